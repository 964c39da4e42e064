!> A Chebyshev series in S for what the ionosphere does to a wave from below.
!>
!> That is summed up by the six 2x2 minors of the two upgoing solutions at its bottom. They have
!> no poles, unlike reflection coefficients, so a few dozen integrations stand for all others.
module ionosphere_fit
   use constants, only: dp, j, pi, group, norm_squared, padded
   use wave_equations, only: split
   use height_steps, only: column
   use upgoing_waves, only: integrate_minors
   use rectangles, only: rectangle, centre, half_width
   use fit_plans, only: fit_plan
   implicit none (type, external)
   private
   public :: series, fit_minors, minors_at, relative_error

   type :: series
      complex(dp) :: centre
      real(dp) :: half_width
      complex(dp), allocatable :: coefficients(:, :)   !! (minor, degree + 1)
      real(dp) :: worst_error   !! anywhere in the rectangle, against the minors' least size
   end type series

contains

   !> The first four minors at each S, or all six, as (lane, part, minor).
   pure function minors_at(fit, s, count) result(p)
      type(series), intent(in) :: fit
      complex(dp), intent(in) :: s(:)   !! padded
      integer, intent(in) :: count
      real(dp) :: p(size(s), 2, count)
      real(dp) :: twice_x(size(s), 2)

      twice_x = split(s - fit%centre)*(2/fit%half_width)
      associate (terms => size(fit%coefficients, 2))
         call sum_four(size(s), terms, twice_x, fit%coefficients, 0, p(:, :, :4))
         if (count == 6) call sum_four(size(s), terms, twice_x, fit%coefficients, 2, p(:, :, 3:))
      end associate
   end function minors_at

   !> Sum the four Chebyshev series that follow `skipped` others.
   pure subroutine sum_four(n, terms, twice_x, c, skipped, total)
      integer, intent(in) :: n, terms, skipped
      real(dp), intent(in) :: twice_x(group, n/group, 2)
      complex(dp), intent(in) :: c(6, terms)
      real(dp), intent(out) :: total(group, n/group, 2, 4)
      real(dp) :: sums(group, 2, 4), t(group, 2), before(group, 2), re, im
      integer :: g, term, m, i

      do g = 1, n/group
         sums = 0
         t(:, 1) = 1
         t(:, 2) = 0
         before = twice_x(:, g, :)/2
         do term = 1, terms
            do m = 1, 4
               associate (next => c(skipped + m, term))
                  !$omp simd
                  do i = 1, group
                     sums(i, 1, m) = sums(i, 1, m) + next%re*t(i, 1) - next%im*t(i, 2)
                     sums(i, 2, m) = sums(i, 2, m) + next%re*t(i, 2) + next%im*t(i, 1)
                  end do
               end associate
            end do
            !$omp simd private(re, im)
            do i = 1, group
               re = twice_x(i, g, 1)*t(i, 1) - before(i, 1) - twice_x(i, g, 2)*t(i, 2)
               im = twice_x(i, g, 1)*t(i, 2) - before(i, 2) + twice_x(i, g, 2)*t(i, 1)
               before(i, 1) = t(i, 1)
               before(i, 2) = t(i, 2)
               t(i, 1) = re
               t(i, 2) = im
            end do
         end do
         total(:, g, :, :) = sums
      end do
   end subroutine sum_four

   !> Interpolate the minors over their trend, at `n` Chebyshev nodes along a rectangle's middle.
   pure type(series) function fit_minors(col, box, plan, n) result(fit)
      type(column), intent(in) :: col
      type(rectangle), intent(in) :: box
      integer, intent(in) :: n
      type(fit_plan), intent(in) :: plan
      real(dp) :: x(n), log_scale(n), scale(n), chebyshev(n, 0:n - 1), parts(12, n), sums(12)
      complex(dp) :: p(n, 6), factor(n)
      integer :: i, m, degree

      fit%centre = centre(box)
      fit%half_width = plan%stretch*half_width(box)
      x = [(cos(pi*(i - 0.5_dp)/n), i=1, n)]
      call integrate_minors(col, fit%centre + fit%half_width*x, p, log_scale)
      ! The minors' size may change by ten orders along a rectangle, and the small would drown in
      ! the large. Dividing out its exponential trend moves no zero.
      log_scale = log_scale - x*sum(log_scale*x)*2/n
      scale = exp(log_scale - maxval(log_scale))
      factor = scale
      if (abs(plan%drift%im) > 0) factor = factor*exp(-j*plan%drift%im*fit%half_width*x)
      do m = 1, 6
         parts(m, :) = real(p(:, m)*factor, dp)
         parts(m + 6, :) = aimag(p(:, m)*factor)
      end do

      chebyshev(:, 0) = 1
      chebyshev(:, 1) = x
      do degree = 2, n - 1
         chebyshev(:, degree) = 2*x*chebyshev(:, degree - 1) - chebyshev(:, degree - 2)
      end do
      allocate (fit%coefficients(6, n))
      do degree = 0, n - 1
         sums = 0
         do i = 1, n
            sums = sums + parts(:, i)*chebyshev(i, degree)
         end do
         sums = sums*merge(1, 2, degree == 0)/n
         fit%coefficients(:, degree + 1) = cmplx(sums(:6), sums(7:), dp)
      end do
      call drop_noise(fit, box%upper)
      fit%worst_error = truncation(fit, box%upper)/minval(scale)
   end function fit_minors

   !> Cut the series where its error at `corner` is least. Off the line of nodes, terms that are
   !> only rounding noise grow with their degree.
   pure subroutine drop_noise(fit, corner)
      type(series), intent(inout) :: fit
      complex(dp), intent(in) :: corner
      real(dp) :: growth, envelope, error, least
      integer :: n, best

      growth = ellipse(fit, corner)
      envelope = 0
      least = huge(least)
      best = size(fit%coefficients, 2)
      do n = size(fit%coefficients, 2), 4, -2
         envelope = max(envelope, sum(norm_squared(fit%coefficients(:, n - 1:n))))
         error = sqrt(envelope)*growth**n
         if (error < least) best = n
         least = min(least, error)
      end do
      if (best < size(fit%coefficients, 2)) fit%coefficients = fit%coefficients(:, :best)
   end subroutine drop_noise

   !> An estimate of the fit's error at each S, against the size of the minors about there.
   !>
   !> All six vanish at a mode that is trapped above a dense layer, so their size is also taken
   !> a little way off.
   pure function relative_error(fit, s) result(error)
      type(series), intent(in) :: fit
      complex(dp), intent(in) :: s(:)
      real(dp) :: error(size(s))
      real(dp), allocatable :: sizes(:)
      complex(dp) :: beside(size(s))

      if (size(s) == 0) return
      beside = s - sign(0.2_dp*fit%half_width/size(fit%coefficients, 2), s%re - fit%centre%re)
      sizes = sqrt(sum(sum(minors_at(fit, padded([s, beside]), 6)**2, 3), 2))
      error = truncation(fit, s)/max(sizes(:size(s)), sizes(size(s) + 1:2*size(s))/4)
   end function relative_error

   !> The size of the last two terms at S.
   elemental real(dp) function truncation(fit, s)
      type(series), intent(in) :: fit
      complex(dp), intent(in) :: s
      integer :: n

      n = size(fit%coefficients, 2)
      truncation = sqrt(sum(norm_squared(fit%coefficients(:, n - 1:))))*ellipse(fit, s)**n
   end function truncation

   !> The factor by which each Chebyshev polynomial exceeds the one before, at S.
   elemental real(dp) function ellipse(fit, s)
      type(series), intent(in) :: fit
      complex(dp), intent(in) :: s
      complex(dp) :: x
      real(dp) :: axis

      x = (s - fit%centre)/fit%half_width
      axis = max(1.0_dp, (sqrt(norm_squared(x - 1)) + sqrt(norm_squared(x + 1)))/2)
      ellipse = axis + sqrt(axis**2 - 1)
   end function ellipse

end module ionosphere_fit
