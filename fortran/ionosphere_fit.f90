!> A Chebyshev series in S for what the ionosphere does to a wave from below.
!>
!> That is summed up by the six 2x2 minors of the two upgoing solutions at its bottom. They have
!> no poles, unlike reflection coefficients, so a few dozen integrations stand for all others.
!> Most of what they gather in the thinnest plasma is the phase of air, which would only lengthen
!> the series. So they are carried back up through air, to the plan's height.
module ionosphere_fit
   use constants, only: dp, j, group, norm_squared, padded
   use wave_equations, only: split
   use height_steps, only: column
   use chebyshev, only: nodes_of, polynomials_at, coefficients_of, ellipse
   use upgoing_waves, only: pair_at_top, carry_down, minors_of, orthonormalise
   use free_space, only: air_gap, planned_gap, cross
   use dense_plasma, only: skip_dense_plasma
   use rectangles, only: rectangle, centre, half_width
   use fit_plans, only: fit_plan
   implicit none (type, external)
   private
   public :: series, fit_minors, minors_at, holds_at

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
   pure type(series) function fit_minors(col, box, plan, n, tolerance) result(fit)
      type(column), intent(in) :: col
      type(rectangle), intent(in) :: box
      integer, intent(in) :: n
      type(fit_plan), intent(in) :: plan
      real(dp), intent(in) :: tolerance   !! for `skip_dense_plasma`
      real(dp) :: x(n), pair(n, 2, 4, 2), log_scale(n), scale(n), parts(12, n)
      complex(dp) :: s(n), p(n, 6), factor(n)
      type(air_gap) :: gap
      integer :: m, node

      fit%centre = centre(box)
      fit%half_width = plan%stretch*half_width(box)
      x = nodes_of(n)
      s = fit%centre + fit%half_width*x
      if (plan%is_surveyed .or. col%has_valley .or. n < 24) then
         node = col%last
         pair = pair_at_top(col, n)
      else
         call skip_dense_plasma(col, fit%centre, fit%half_width, x, growth_at(fit, box%upper), &
                                tolerance, node, pair)
      end if
      log_scale = 0
      scale = 1
      call carry_down(col, node, 0, s, pair, log_scale)
      gap = planned_gap(col%k, s, col%bottom_km, plan%height_km)
      call cross(gap, s, pair(:, :, :, 1))
      call cross(gap, s, pair(:, :, :, 2))
      if (gap%steps > 0) call orthonormalise(n, pair, scale)
      log_scale = log_scale + log(scale)
      p = minors_of(n, pair)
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
      parts = coefficients_of(n, polynomials_at(x, n), parts)
      fit%coefficients = cmplx(parts(:6, :), parts(7:, :), dp)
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

      growth = growth_at(fit, corner)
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

   !> Whether the fit's estimated error at each S is under a share of the minors' size about there.
   !>
   !> All six vanish at a mode that is trapped above a dense layer, so their size is also taken
   !> a little way off.
   pure logical function holds_at(fit, s, share)
      type(series), intent(in) :: fit
      complex(dp), intent(in) :: s(:)
      real(dp), intent(in) :: share
      real(dp) :: least(size(s))
      complex(dp) :: beside(size(s))

      holds_at = .true.
      if (size(s) == 0) return
      least = truncation(fit, s)/share
      if (all(sizes(s, 4) > least)) return
      beside = s - sign(0.2_dp*fit%half_width/size(fit%coefficients, 2), s%re - fit%centre%re)
      holds_at = all(max(sizes(s, 6), sizes(beside, 6)/4) > least)

   contains

      pure function sizes(at, minors)
         complex(dp), intent(in) :: at(:)
         integer, intent(in) :: minors
         real(dp) :: sizes(size(at)), squares(size(padded(at)))

         squares = sum(sum(minors_at(fit, padded(at), minors)**2, 3), 2)
         sizes = sqrt(squares(:size(at)))
      end function sizes
   end function holds_at

   !> The size of the last two terms at S.
   elemental real(dp) function truncation(fit, s)
      type(series), intent(in) :: fit
      complex(dp), intent(in) :: s
      integer :: n

      n = size(fit%coefficients, 2)
      truncation = sqrt(sum(norm_squared(fit%coefficients(:, n - 1:))))*growth_at(fit, s)**n
   end function truncation

   !> The factor by which each Chebyshev polynomial exceeds the one before, at S.
   elemental real(dp) function growth_at(fit, s)
      type(series), intent(in) :: fit
      complex(dp), intent(in) :: s

      growth_at = ellipse((s - fit%centre)*(1/fit%half_width))
   end function growth_at

end module ionosphere_fit
