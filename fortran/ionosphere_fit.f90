!> A Chebyshev series in S for what the ionosphere does to a wave from below.
!>
!> That is summed up by the six 2x2 minors of the two upgoing solutions at its bottom. They have
!> no poles, unlike reflection coefficients, so a few dozen integrations stand for all others.
module ionosphere_fit
   use constants, only: dp, j, pi, norm_squared, plus_product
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

   !> The first `count` minors at each S, as (lane, part, minor).
   pure function minors_at(fit, s, count) result(p)
      type(series), intent(in) :: fit
      complex(dp), intent(in) :: s(:)
      integer, intent(in) :: count   !! even
      real(dp) :: p(size(s), 2, count)
      real(dp) :: x(size(s), 2)
      integer :: m

      x = split(s - fit%centre)/fit%half_width
      do m = 1, count, 2
         call clenshaw(size(s), x, fit%coefficients(m:m + 1, :), p(:, :, m:m + 1))
      end do
   end function minors_at

   !> Sum two Chebyshev series of an even number of terms, by Clenshaw's recurrence.
   pure subroutine clenshaw(n, x, c, total)
      integer, intent(in) :: n
      real(dp), intent(in) :: x(n, 2)
      complex(dp), intent(in) :: c(:, :)
      real(dp), intent(out) :: total(n, 2, 2)
      real(dp) :: odd(n, 2, 2)
      complex(dp) :: twice_x, b_even, b_odd, c_even, c_odd
      integer :: term, m, i

      total = 0
      odd = 0
      do term = size(c, 2), 2, -2
         do m = 1, 2
            c_odd = c(m, term)
            c_even = c(m, term - 1)
            do i = 1, n
               twice_x = cmplx(2*x(i, 1), 2*x(i, 2), dp)
               b_even = cmplx(total(i, 1, m), total(i, 2, m), dp)
               b_odd = plus_product(c_odd - cmplx(odd(i, 1, m), odd(i, 2, m), dp), twice_x, b_even)
               b_even = plus_product(c_even - b_even, twice_x, b_odd)
               odd(i, 1, m) = b_odd%re
               odd(i, 2, m) = b_odd%im
               total(i, 1, m) = b_even%re
               total(i, 2, m) = b_even%im
            end do
         end do
      end do
      do m = 1, 2
         total(:, 1, m) = total(:, 1, m) - x(:, 1)*odd(:, 1, m) + x(:, 2)*odd(:, 2, m)
         total(:, 2, m) = total(:, 2, m) - x(:, 1)*odd(:, 2, m) - x(:, 2)*odd(:, 1, m)
      end do
   end subroutine clenshaw

   !> Interpolate the minors over their trend, at `n` Chebyshev nodes along a rectangle's middle.
   pure type(series) function fit_minors(col, box, plan, n) result(fit)
      type(column), intent(in) :: col
      type(rectangle), intent(in) :: box
      integer, intent(in) :: n   !! a multiple of `group`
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
      real(dp) :: sizes(2*size(s))
      complex(dp) :: beside(size(s))

      beside = s - sign(0.2_dp*fit%half_width/size(fit%coefficients, 2), s%re - fit%centre%re)
      sizes = sqrt(sum(sum(minors_at(fit, [s, beside], 6)**2, 3), 2))
      error = truncation(fit, s)/max(sizes(:size(s)), sizes(size(s) + 1:)/4)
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
