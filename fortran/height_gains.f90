!> The fields of modes and of their adjoints, against height. Heights must rise.
!>
!> Six components are (mode, component, height), in the order Ex, Ey, Ez, Hx, Hy, Hz.
module height_gains
   use constants, only: dp, padded
   use dielectric, only: plasma
   use wave_equations, only: level, transposed, vertical_field, ex, ey, hx, hy
   use height_steps, only: column
   use ascents, only: ascent, from_the_ground, rise_in_air, rise_to
   implicit none (type, external)
   private
   public :: air_gains, true_gains

contains

   !> The fields as they would be if the plasma were not there.
   pure subroutine air_gains(k, ground, s, amplitudes, height_km, fields, adjoint_fields)
      real(dp), intent(in) :: k, height_km(:)
      complex(dp), intent(in) :: ground, s(:)
      complex(dp), intent(in) :: amplitudes(:, :, :)   !! (mode, Hy or Hx at the ground, adjoint?)
      complex(dp), intent(out) :: fields(:, :, :), adjoint_fields(:, :, :)
      real(dp) :: f(size(padded(s)), 2, 4, 2)
      type(ascent) :: a
      type(level) :: here
      integer :: i

      call from_the_ground(ground, s, amplitudes, [.true., .true.], a)
      do i = 1, size(height_km)
         call rise_in_air(a, k, height_km(i), f, here)
         call complete(here, s, f(:, :, :, 1), fields(:, :, i))
         call complete(here, -s, f(:, :, :, 2), adjoint_fields(:, :, i))
      end do
   end subroutine air_gains

   !> The true fields, inside the plasma too. They are zero above the column's last real node.
   pure subroutine true_gains(medium, col, ground, s, amplitudes, height_km, wanted, fields, &
                              adjoint_fields)
      type(plasma), intent(in) :: medium
      type(column), intent(in) :: col
      complex(dp), intent(in) :: ground, s(:), amplitudes(:, :, :)
      real(dp), intent(in) :: height_km(:)
      logical, intent(in) :: wanted(2)   !! the modes, and their adjoints. The rest is left unset.
      complex(dp), intent(out) :: fields(:, :, :), adjoint_fields(:, :, :)
      real(dp) :: f(size(padded(s)), 2, 4, 2)
      type(ascent) :: a
      type(level) :: here
      integer :: i

      call from_the_ground(ground, s, amplitudes, wanted, a)
      do i = 1, size(height_km)
         call rise_to(a, medium, col, height_km(i), f, here)
         if (wanted(1)) call complete(here, s, f(:, :, :, 1), fields(:, :, i))
         if (wanted(2)) call complete(transposed(here), -s, f(:, :, :, 2), adjoint_fields(:, :, i))
      end do
   end subroutine true_gains

   !> All six components from the four horizontal ones.
   pure subroutine complete(m, s, f, six)
      type(level), intent(in) :: m
      complex(dp), intent(in) :: s(:)
      real(dp), intent(in), contiguous :: f(:, :, :)
      complex(dp), intent(out) :: six(size(s), 6)
      integer :: i

      do i = 1, size(s)
         six(i, 1) = cmplx(f(i, 1, ex), f(i, 2, ex), dp)
         six(i, 2) = cmplx(f(i, 1, ey), f(i, 2, ey), dp)
         six(i, 4) = cmplx(f(i, 1, hx), f(i, 2, hx), dp)
         six(i, 5) = cmplx(f(i, 1, hy), f(i, 2, hy), dp)
         six(i, 3) = vertical_field(m, s(i)*six(i, 5), six(i, 1), six(i, 2))
         six(i, 6) = s(i)*six(i, 2)
      end do
   end subroutine complete

end module height_gains
