!> The TM and the TE wave that meet the ground's conditions, carried up through air.
!>
!> On the flattened earth both obey Airy's equation, which is summed here as a Taylor series.
!> The waves do not mix, so one batch of fields holds both: (Ex, Hy) is TM and (Ey, Hx) is TE.
module free_space
   use constants, only: dp, flattening_per_km, norm_squared, plus_product
   use dielectric, only: air_permittivity
   use wave_equations, only: ex, ey, hx, hy
   implicit none (type, external)
   private
   public :: ground_waves, rise

   !> A series of this many terms is good to 1e-10 over this many radians.
   integer, parameter :: terms = 28
   real(dp), parameter :: longest_step = 5.2_dp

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
   !>
   !> TE: u = Ey has u'' + k²(ε - S²)u = 0. TM: u = Hy/√ε has the same equation, with
   !> 3ε'²/(4ε²k²) added to S².
   pure subroutine rise(k, s, from_km, to_km, f)
      real(dp), intent(in) :: k, from_km, to_km
      complex(dp), intent(in) :: s(:)
      real(dp), intent(inout) :: f(size(s), 2, 4)
      real(dp) :: u(size(s), 2), du(size(s), 2), n, tilt, shift

      du(:, 1) = -k*f(:, 2, hx)
      du(:, 2) = k*f(:, 1, hx)
      call airy(k, s, 0.0_dp, from_km, to_km, f(:, :, ey), du)
      f(:, 1, hx) = du(:, 2)/k
      f(:, 2, hx) = -du(:, 1)/k

      n = sqrt(air_permittivity(from_km))
      tilt = flattening_per_km/(2*n*n)
      u = f(:, :, hy)/n
      du(:, 1) = k*n*f(:, 2, ex) - tilt*u(:, 1)
      du(:, 2) = -k*n*f(:, 1, ex) - tilt*u(:, 2)
      shift = 0.75_dp*(flattening_per_km/(k*air_permittivity((from_km + to_km)/2)))**2
      call airy(k, s, shift, from_km, to_km, u, du)
      n = sqrt(air_permittivity(to_km))
      tilt = flattening_per_km/(2*n*n)
      f(:, :, hy) = u*n
      f(:, 1, ex) = -(du(:, 2) + tilt*u(:, 2))/(k*n)
      f(:, 2, ex) = (du(:, 1) + tilt*u(:, 1))/(k*n)
   end subroutine rise

   !> Solve u'' + k²(ε - S² - shift)u = 0 for u and du = u'.
   pure subroutine airy(k, s, shift, from_km, to_km, u, du)
      real(dp), intent(in) :: k, shift, from_km, to_km
      complex(dp), intent(in) :: s(:)
      real(dp), intent(inout) :: u(size(s), 2), du(size(s), 2)
      real(dp) :: h, a(size(s), 2), cosine
      integer :: steps, step

      if (abs(to_km - from_km) < 1e-12_dp) return
      cosine = sqrt(sqrt(maxval(norm_squared(1 - s*s))) + 0.1_dp)
      steps = ceiling(k*cosine*abs(to_km - from_km)/longest_step)
      h = (to_km - from_km)/steps
      a(:, 1) = (k*h)**2*(real(s*s, dp) + shift - air_permittivity(from_km))
      a(:, 2) = (k*h)**2*aimag(s*s)
      du = du*h
      do step = 1, steps
         call taylor_step(size(s), a, -k*k*h**3*flattening_per_km, u, du)
         a(:, 1) = a(:, 1) - k*k*h**3*flattening_per_km
      end do
      du = du/h
   end subroutine airy

   !> Carry u'' = (a + b t) u from t = 0 to t = 1.
   pure subroutine taylor_step(n, a, b, u, du)
      integer, intent(in) :: n
      real(dp), intent(in) :: a(n, 2), b
      real(dp), intent(inout) :: u(n, 2), du(n, 2)
      integer :: i, order
      real(dp), parameter :: inverse_factorial(0:terms) = [(1/gamma(i + 1.0_dp), i=0, terms)]
      complex(dp) :: factor, oldest, older, old, new, total, slope

      do i = 1, n
         factor = cmplx(a(i, 1), a(i, 2), dp)
         oldest = 0
         older = cmplx(u(i, 1), u(i, 2), dp)
         old = cmplx(du(i, 1), du(i, 2), dp)
         total = older + old
         slope = old
         !GCC$ unroll 28
         do order = 2, terms
            ! The derivative of this order.
            new = plus_product(scaled((order - 2)*b, oldest), factor, older)
            total = total + scaled(inverse_factorial(order), new)
            slope = slope + scaled(inverse_factorial(order - 1), new)
            oldest = older
            older = old
            old = new
         end do
         u(i, 1) = total%re
         u(i, 2) = total%im
         du(i, 1) = slope%re
         du(i, 2) = slope%im
      end do
   end subroutine taylor_step

   !> x z in two multiplications. Fortran would first make x complex, and use four.
   elemental complex(dp) function scaled(x, z)
      real(dp), intent(in) :: x
      complex(dp), intent(in) :: z

      scaled = cmplx(x*z%re, x*z%im, dp)
   end function scaled

end module free_space
