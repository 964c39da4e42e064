!> The TM and the TE wave that meet the ground's conditions, carried up through air.
!>
!> On the flattened earth both obey Airy's equation, which is summed here as a Taylor series.
!> The waves do not mix, so one batch of fields holds both: (Ex, Hy) is TM and (Ey, Hx) is TE.
module free_space
   use constants, only: dp, group, flattening_per_km, norm_squared
   use dielectric, only: air_permittivity
   use wave_equations, only: ex, ey, hx, hy
   implicit none (type, external)
   private
   public :: ground_waves, air_gap, planned_gap, cross, rise

   !> Over more radians than this, the terms of a series would cancel to worse than 1e-11.
   real(dp), parameter :: longest_step = 9
   integer, parameter :: highest_degree = 20

   !> Equal steps from one height to another. Over each, ε changes by -b/(kh)².
   type :: air_gap
      real(dp) :: k, from_km, to_km, h, b
      integer :: steps = 0, degree
      real(dp) :: series(4, 0:highest_degree)
   end type air_gap

contains

   !> The two waves at the ground, scaled to Hy = 1 and Hx = 1.
   !>
   !> With q = sqrt(ng² - S²), the conditions are Ex = -q Hy/ng² and Hx = q Ey.
   pure function ground_waves(ground, s) result(f)
      complex(dp), intent(in) :: ground   !! ng², with Im(ng² - S²) < 0
      complex(dp), intent(in) :: s(:)
      real(dp) :: f(size(s), 2, 4)
      complex(dp) :: square, q, impedance, inverse
      real(dp) :: modulus, root
      integer :: i

      inverse = 1/ground
      do i = 1, size(s)
         ! The complex square root is written out so that the loop vectorises.
         square = ground - s(i)*s(i)
         modulus = sqrt(norm_squared(square))
         root = sqrt((modulus + square%re)/2)
         q = cmplx(root, square%im/(2*root), dp)
         impedance = -q*inverse
         f(i, 1, ex) = impedance%re
         f(i, 2, ex) = impedance%im
         f(i, 1, ey) = q%re/modulus
         f(i, 2, ey) = -q%im/modulus
      end do
      f(:, 1, hx:hy) = 1
      f(:, 2, hx:hy) = 0
   end function ground_waves

   !> Carry both waves from one height to another.
   pure subroutine rise(k, s, from_km, to_km, f)
      real(dp), intent(in) :: k, from_km, to_km
      complex(dp), intent(in) :: s(:)   !! padded
      real(dp), intent(inout) :: f(size(s), 2, 4)

      call cross(planned_gap(k, s, from_km, to_km), s, f)
   end subroutine rise

   !> The steps for waves that are no steeper than those with these S.
   pure type(air_gap) function planned_gap(k, s, from_km, to_km) result(gap)
      real(dp), intent(in) :: k, from_km, to_km
      complex(dp), intent(in) :: s(:)
      real(dp) :: radians

      if (abs(to_km - from_km) < 1e-12_dp) return
      radians = k*abs(to_km - from_km)*sqrt(sqrt(maxval(norm_squared(1 - s*s))) + 0.1_dp)
      gap%k = k
      gap%from_km = from_km
      gap%to_km = to_km
      gap%steps = ceiling(radians/longest_step)
      gap%degree = min(2*ceiling(2.5_dp + 0.83_dp*radians/gap%steps), highest_degree)
      gap%h = (to_km - from_km)/gap%steps
      gap%b = -k*k*gap%h**3*flattening_per_km
      gap%series = step_series(gap%b, gap%degree)
   end function planned_gap

   !> TE: u = Ey has u'' + k²(ε - S²)u = 0. TM: u = Hy/√ε has the same equation, with
   !> 3ε'²/(4ε²k²) added to S². Since ε is linear, that only lifts the solution a little.
   pure subroutine cross(gap, s, f)
      type(air_gap), intent(in) :: gap
      complex(dp), intent(in) :: s(:)   !! padded
      real(dp), intent(inout) :: f(size(s), 2, 4)
      real(dp) :: u(size(s), 2, 4), a(size(s), 2), lift
      integer :: step

      if (gap%steps == 0) return
      associate (k => gap%k, h => gap%h, b => gap%b)
         a(:, 1) = (k*h)**2*(real(s*s, dp) - air_permittivity(gap%from_km))
         a(:, 2) = (k*h)**2*aimag(s*s)
         lift = 0.75_dp*flattening_per_km/(k*air_permittivity((gap%from_km + gap%to_km)/2))**2/h
         call to_airy(size(s), k*h, h, gap%from_km, f, u)
         call nudge_tm(size(s), a, -b*lift/2, lift, u)
         do step = 1, gap%steps
            call take_step(size(s), gap%degree, gap%series, a, u)
            a(:, 1) = a(:, 1) + b
         end do
         call nudge_tm(size(s), a, -b*lift/2, -lift, u)
         call from_airy(size(s), k*h, h, gap%to_km, u, f)
      end associate
   end subroutine cross

   !> Each wave's u in the place of Hy or Ey, and its change over a step in that of Ex or Hx.
   pure subroutine to_airy(n, kh, h, height_km, f, u)
      integer, intent(in) :: n
      real(dp), intent(in) :: kh, h, height_km, f(n, 2, 4)
      real(dp), intent(out) :: u(n, 2, 4)

      associate (index => sqrt(air_permittivity(height_km)))
         u(:, :, ey) = f(:, :, ey)
         u(:, :, hx) = times_j(n, kh, f(:, :, hx))
         u(:, :, hy) = f(:, :, hy)*(1/index)
         u(:, :, ex) = times_j(n, -kh*index, f(:, :, ex)) &
                       - h*flattening_per_km/(2*index**2)*u(:, :, hy)
      end associate
   end subroutine to_airy

   pure subroutine from_airy(n, kh, h, height_km, u, f)
      integer, intent(in) :: n
      real(dp), intent(in) :: kh, h, height_km, u(n, 2, 4)
      real(dp), intent(out) :: f(n, 2, 4)

      associate (index => sqrt(air_permittivity(height_km)))
         f(:, :, ey) = u(:, :, ey)
         f(:, :, hx) = times_j(n, -1/kh, u(:, :, hx))
         f(:, :, hy) = u(:, :, hy)*index
         f(:, :, ex) = times_j(n, 1/(kh*index), &
                               u(:, :, ex) + h*flattening_per_km/(2*index**2)*u(:, :, hy))
      end associate
   end subroutine from_airy

   pure function times_j(n, factor, z)
      integer, intent(in) :: n
      real(dp), intent(in) :: factor, z(n, 2)
      real(dp) :: times_j(n, 2)

      times_j(:, 1) = -factor*z(:, 2)
      times_j(:, 2) = factor*z(:, 1)
   end function times_j

   !> A leapfrog step of u'' = (a + offset) u for the TM wave, over a tiny distance.
   pure subroutine nudge_tm(n, a, offset, distance, u)
      integer, intent(in) :: n
      real(dp), intent(in) :: a(n, 2), offset, distance
      real(dp), intent(inout) :: u(n, 2, 4)

      u(:, :, hy) = u(:, :, hy) + distance/2*u(:, :, ex)
      u(:, 1, ex) = u(:, 1, ex) + distance*((a(:, 1) + offset)*u(:, 1, hy) - a(:, 2)*u(:, 2, hy))
      u(:, 2, ex) = u(:, 2, ex) + distance*((a(:, 1) + offset)*u(:, 2, hy) + a(:, 2)*u(:, 1, hy))
      u(:, :, hy) = u(:, :, hy) + distance/2*u(:, :, ex)
   end subroutine nudge_tm

   !> The matrix that takes (u, u') of u'' = (a + b t) u from t = 0 to 1, as (element, power of a).
   !>
   !> Its terms in aᵖ bᑫ come from the power 2p + 3q of t, or the next for a start with a slope.
   pure function step_series(b, degree) result(series)
      real(dp), intent(in) :: b
      integer, intent(in) :: degree
      real(dp) :: series(4, 0:highest_degree)
      integer :: p, q, n
      real(dp), parameter :: divisor(0:2*highest_degree + 2) = &
                             [1.0_dp, 1.0_dp, (1.0_dp/(n*(n - 1)), n=2, 2*highest_degree + 2)]
      real(dp) :: terms(2, 0:highest_degree), lower(2)

      series = 0
      terms = 0
      terms(:, 0) = 1
      do q = 0, 2*degree/3
         lower = 0
         do p = 0, (2*degree - 3*q)/2
            n = 2*p + 3*q
            lower = (lower + merge(1.0_dp, b, q == 0)*terms(:, p))*divisor(n:n + 1)
            terms(:, p) = lower
            series(1:2, p) = series(1:2, p) + lower
            series(3:4, p) = series(3:4, p) + lower*[n, n + 1]
         end do
      end do
   end function step_series

   !> Sum the series for each a by Goertzel's recurrence, which is real, and step both waves.
   pure subroutine take_step(n, degree, series, a, u)
      integer, intent(in) :: n, degree   !! even
      real(dp), intent(in) :: series(4, 0:degree), a(group, n/group, 2)
      real(dp), intent(inout) :: u(group, n/group, 2, 4)
      real(dp) :: twice(group), square(group), odd(group, 4), even(group, 4), before(group, 2, 2)
      integer :: g, p, e, i, wave
      integer, parameter :: waves(2, 2) = reshape([ey, hx, hy, ex], [2, 2])

      do g = 1, n/group
         twice = 2*a(:, g, 1)
         square = a(:, g, 1)**2 + a(:, g, 2)**2
         odd = 0
         even = 0
         do p = degree, 2, -2
            do e = 1, 4
               !$omp simd
               do i = 1, group
                  even(i, e) = series(e, p) - square(i)*even(i, e) + twice(i)*odd(i, e)
                  odd(i, e) = series(e, p - 1) - square(i)*odd(i, e) + twice(i)*even(i, e)
               end do
            end do
         end do
         ! These become the real and the imaginary parts of the matrix.
         do e = 1, 4
            !$omp simd
            do i = 1, group
               even(i, e) = series(e, 0) - square(i)*even(i, e) + a(i, g, 1)*odd(i, e)
               odd(i, e) = a(i, g, 2)*odd(i, e)
            end do
         end do
         do wave = 1, 2
            before(:, :, 1) = u(:, g, :, waves(1, wave))
            before(:, :, 2) = u(:, g, :, waves(2, wave))
            do e = 1, 2
               !$omp simd
               do i = 1, group
                  u(i, g, 1, waves(e, wave)) = &
                     even(i, 2*e - 1)*before(i, 1, 1) - odd(i, 2*e - 1)*before(i, 2, 1) &
                     + even(i, 2*e)*before(i, 1, 2) - odd(i, 2*e)*before(i, 2, 2)
                  u(i, g, 2, waves(e, wave)) = &
                     even(i, 2*e - 1)*before(i, 2, 1) + odd(i, 2*e - 1)*before(i, 1, 1) &
                     + even(i, 2*e)*before(i, 2, 2) + odd(i, 2*e)*before(i, 1, 2)
               end do
            end do
         end do
      end do
   end subroutine take_step

end module free_space
