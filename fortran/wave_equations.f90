!> Maxwell's equations in a stratified medium, f' = -jk T(S, z) f, for f = (Ex, Ey, Hx, Hy).
!>
!> A batch of fields is a real array (lane, part, component), where the parts are the real and the
!> imaginary. Each lane has its own S, and the loop over lanes is the one that vectorises.
module wave_equations
   use constants, only: sp, dp, j, plus_product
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
   pure subroutine advance(n, first, middle, last, kh, s, f, is_rough)
      integer, intent(in) :: n
      type(level), intent(in) :: first, middle, last
      complex(dp), intent(in) :: kh
      real(dp), intent(in) :: s(n, 2)
      real(dp), intent(inout) :: f(n, 2, 4)
      logical, intent(in) :: is_rough   !! whether single precision will do

      if (is_rough) then
         call single_step(n, first, middle, last, kh, s, f)
      else
         call double_step(n, first, middle, last, kh, s, f)
      end if
   end subroutine advance

   pure subroutine single_step(n, first, middle, last, kh, s, f)
      integer, parameter :: wp = sp
      include "runge_kutta.inc"
   end subroutine single_step

   pure subroutine double_step(n, first, middle, last, kh, s, f)
      integer, parameter :: wp = dp
      include "runge_kutta.inc"
   end subroutine double_step

   !> `advance` for a batch of modes and for their adjoints.
   pure subroutine advance_both(n, first, middle, last, kh, s, both, is_rough)
      integer, intent(in) :: n
      type(level), intent(in) :: first, middle, last
      complex(dp), intent(in) :: kh
      real(dp), intent(in) :: s(n, 2)
      real(dp), intent(inout) :: both(n, 2, 4, 2)
      logical, intent(in) :: is_rough

      call advance(n, first, middle, last, kh, s, both(:, :, :, 1), is_rough)
      call advance(n, transposed(first), transposed(middle), transposed(last), kh, -s, &
                   both(:, :, :, 2), is_rough)
   end subroutine advance_both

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
