!> A patch that partly shields its own interior (Nunn 1997, eq. 33), for added electrons alone.
!>
!> This is `effective_susceptibility` of `trimpi.plasma.susceptibility`, and holds its tensors by
!> their eigenvalues too, as (height, eigenvalue).
module shielding
   use constants, only: dp, norm_squared, scaled
   implicit none (type, external)
   private
   public :: effective_zz

contains

   !> χ̃zz at each height, for some electrons that each add `unit` to χ.
   pure function effective_zz(electrons, unit, ambient, alpha, upward) result(zz)
      real(dp), intent(in), contiguous :: electrons(:)
      complex(dp), intent(in) :: unit(size(electrons), 3), ambient(size(electrons), 3)
      real(dp), intent(in) :: alpha, upward   !! B's direction has this vertical part
      complex(dp), dimension(size(electrons)) :: zz, change, shielded
      real(dp) :: weights(3)
      integer :: p

      weights = [(1 - upward**2)/2, (1 - upward**2)/2, upward**2]
      zz = 0
      do p = 1, 3
         change = scaled(electrons, unit(:, p))
         shielded = 1 + ambient(:, p) + scaled(alpha, change)
         zz = zz + scaled(weights(p)/norm_squared(shielded), &
                          change*(1 + ambient(:, p))*conjg(shielded))
      end do
   end function effective_zz

end module shielding
