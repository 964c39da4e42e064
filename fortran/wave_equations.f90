!> Maxwell's equations in a stratified medium, f' = -jk T(S, z) f, for f = (Ex, Ey, Hx, Hy).
!>
!> A batch of fields is a real array (lane, part, component), where the parts are the real and the
!> imaginary. Each lane has its own S, and the loop over lanes is the one that vectorises.
module wave_equations
   use constants, only: dp, j, plus_product, scaled
   implicit none (type, external)
   private
   public :: level, level_from, transposed, advance, advance_both, vertical_field, split, joined

   integer, parameter, public :: ex = 1, ey = 2, hx = 3, hy = 4

   !> What T needs of ε at one height, once Ez has been eliminated. None of it depends on S.
   type :: level
      complex(dp) :: zz                !! 1/εzz
      complex(dp) :: zx, zy, xz, yz    !! εzx/εzz, and so on
      complex(dp) :: xx, xy, yx, yy    !! εxx - εxz εzx/εzz, and so on
   end type level

   type :: field
      complex(dp) :: ex, ey, hx, hy
   end type field

contains

   pure type(level) function level_from(eps) result(m)
      complex(dp), intent(in) :: eps(3, 3)

      m%zz = 1/eps(3, 3)
      m%zx = eps(3, 1)*m%zz
      m%zy = eps(3, 2)*m%zz
      m%xz = eps(1, 3)*m%zz
      m%yz = eps(2, 3)*m%zz
      m%xx = eps(1, 1) - eps(1, 3)*m%zx
      m%xy = eps(1, 2) - eps(1, 3)*m%zy
      m%yx = eps(2, 1) - eps(2, 3)*m%zx
      m%yy = eps(2, 2) - eps(2, 3)*m%zy
   end function level_from

   !> The level of the transposed permittivity, in which adjoint fields travel.
   elemental type(level) function transposed(m)
      type(level), intent(in) :: m

      transposed = level(zz=m%zz, zx=m%xz, zy=m%yz, xz=m%zx, yz=m%zy, &
                         xx=m%xx, xy=m%yx, yx=m%xy, yy=m%yy)
   end function transposed

   !> Ez = -(S Hy + εzx Ex + εzy Ey)/εzz.
   elemental complex(dp) function vertical_field(m, s_hy, e_x, e_y)
      type(level), intent(in) :: m
      complex(dp), intent(in) :: s_hy, e_x, e_y

      vertical_field = -plus_product(plus_product(m%zx*e_x, m%zy, e_y), m%zz, s_hy)
   end function vertical_field

   !> Carry a batch of fields through one classical Runge-Kutta step of length h.
   !>
   !> In air the method's error is a series in u = (khC)², with C² = ε - S². Adding that back lets
   !> the step be three times as long, and keeps the result a polynomial in S.
   pure subroutine advance(n, first, middle, last, kh, s, f)
      integer, intent(in) :: n
      type(level), value :: first, middle, last
      complex(dp), value :: kh
      real(dp), intent(in) :: s(n, 2)
      real(dp), intent(inout) :: f(n, 2, 4)
      type(field) :: start, k1, k2, k3, k4
      complex(dp) :: sine, half, u, square, sixth, kept
      real(dp) :: air
      integer :: i

      half = -j*kh*0.5_dp
      air = min(max(middle%yy%re, 0.9_dp), 1.1_dp)
      !GCC$ ivdep
      do i = 1, n
         sine = cmplx(s(i, 1), s(i, 2), dp)
         u = kh*kh*(air - sine*sine)
         square = u*u
         sixth = plus_product(half*(1.0_dp/3), half*square, &
                              1.0_dp/360 + scaled(1.0_dp/2520, u) + scaled(7.2e-5_dp, square))
         kept = 1 + square*(scaled(1.0_dp/360, u) + scaled(3e-4_dp, square))
         start = field(cmplx(f(i, 1, ex), f(i, 2, ex), dp), cmplx(f(i, 1, ey), f(i, 2, ey), dp), &
                       cmplx(f(i, 1, hx), f(i, 2, hx), dp), cmplx(f(i, 1, hy), f(i, 2, hy), dp))

         k1 = t_times(first, sine, start)
         k2 = t_times(middle, sine, moved(start, half, k1))
         k3 = t_times(middle, sine, moved(start, half, k2))
         k4 = t_times(last, sine, moved(start, half + half, k3))
         k2 = added(k2, k3)
         start = field(kept*start%ex, kept*start%ey, kept*start%hx, kept*start%hy)
         start = moved(start, sixth, added(added(k1, k4), added(k2, k2)))

         f(i, 1, ex) = start%ex%re
         f(i, 2, ex) = start%ex%im
         f(i, 1, ey) = start%ey%re
         f(i, 2, ey) = start%ey%im
         f(i, 1, hx) = start%hx%re
         f(i, 2, hx) = start%hx%im
         f(i, 1, hy) = start%hy%re
         f(i, 2, hy) = start%hy%im
      end do
   end subroutine advance

   !> `advance` for a batch of modes and for their adjoints.
   pure subroutine advance_both(n, first, middle, last, kh, s, both)
      integer, intent(in) :: n
      type(level), intent(in) :: first, middle, last
      complex(dp), intent(in) :: kh
      real(dp), intent(in) :: s(n, 2)
      real(dp), intent(inout) :: both(n, 2, 4, 2)

      call advance(n, first, middle, last, kh, s, both(:, :, :, 1))
      call advance(n, transposed(first), transposed(middle), transposed(last), kh, -s, &
                   both(:, :, :, 2))
   end subroutine advance_both

   pure type(field) function t_times(m, s, f) result(tf)
      type(level), intent(in) :: m
      complex(dp), intent(in) :: s
      type(field), intent(in) :: f
      complex(dp) :: s_hy

      s_hy = s*f%hy
      tf%ex = plus_product(f%hy, s, vertical_field(m, s_hy, f%ex, f%ey))
      tf%ey = -f%hx
      tf%hx = plus_product(plus_product((s*s - m%yy)*f%ey, -m%yx, f%ex), m%yz, s_hy)
      tf%hy = plus_product(plus_product(m%xx*f%ex, m%xy, f%ey), -m%xz, s_hy)
   end function t_times

   pure type(field) function moved(f, step, slope)
      type(field), intent(in) :: f, slope
      complex(dp), intent(in) :: step

      moved = field(plus_product(f%ex, step, slope%ex), plus_product(f%ey, step, slope%ey), &
                    plus_product(f%hx, step, slope%hx), plus_product(f%hy, step, slope%hy))
   end function moved

   pure type(field) function added(a, b)
      type(field), intent(in) :: a, b

      added = field(a%ex + b%ex, a%ey + b%ey, a%hx + b%hx, a%hy + b%hy)
   end function added

   !> Complex values as (lane, part).
   pure function split(values) result(parts)
      complex(dp), intent(in) :: values(:)
      real(dp) :: parts(size(values), 2)

      parts(:, 1) = real(values, dp)
      parts(:, 2) = aimag(values)
   end function split

   !> The inverse of `split`.
   pure function joined(parts) result(values)
      real(dp), intent(in) :: parts(:, :)
      complex(dp) :: values(size(parts, 1))

      values = cmplx(parts(:, 1), parts(:, 2), dp)
   end function joined

end module wave_equations
