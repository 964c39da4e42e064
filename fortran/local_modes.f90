!> One step of a march through a patch, in which every ray has the modes of its own plasma.
!>
!> Between steps a ray's field is held in one basis of functions of height that all rays share.
!> Projecting it onto the next step's modes is the mode conversion. Single precision is enough,
!> since the basis itself leaves out far more than its rounding.
module local_modes
   use constants, only: sp
   implicit none (type, external)
   private
   public :: step_rays

contains

   !> `lost` is the size of what a ray's field would lose, were it converted into its new guide and
   !> straight back. With a complete set of modes that would be nothing.
   pure subroutine step_rays(guide_of, guide_before, analysis, synthesis, half_step, fields, &
                             midway, lost)
      integer, intent(in) :: guide_of(:), guide_before(:)         !! (ray), counted from 1
      complex(sp), intent(in), contiguous :: analysis(:, :, :)    !! (mode, function, guide)
      complex(sp), intent(in), contiguous :: synthesis(:, :, :)   !! (function, mode, guide)
      complex(sp), intent(in), contiguous :: half_step(:, :)      !! (mode, guide); exp(-jκh/2)
      complex(sp), intent(inout), contiguous :: fields(:, :)      !! (function, ray)
      complex(sp), intent(out), contiguous :: midway(:, :)        !! (mode, ray)
      real(sp), intent(out) :: lost(:)                            !! (ray)
      complex(sp) :: amplitudes(size(midway, 1)), left_out(size(fields, 1))
      integer :: ray

      lost = 0
      do ray = 1, size(guide_of)
         associate (now => guide_of(ray), before => guide_before(ray))
            amplitudes = times(analysis(:, :, now), fields(:, ray))
            if (now /= before) then
               left_out = fields(:, ray) - times(synthesis(:, :, now), amplitudes)
               left_out = times(synthesis(:, :, before), times(analysis(:, :, before), left_out))
               lost(ray) = sqrt(sum(left_out%re**2 + left_out%im**2))
            end if
            midway(:, ray) = half_step(:, now)*amplitudes
            fields(:, ray) = times(synthesis(:, :, now), half_step(:, now)*midway(:, ray))
         end associate
      end do
   end subroutine step_rays

   !> A matrix times a vector. Taking the vector's two parts in turn lets the loop be vectorised.
   pure function times(matrix, x) result(y)
      complex(sp), intent(in), contiguous :: matrix(:, :), x(:)
      complex(sp), dimension(size(matrix, 1)) :: y, by_im
      integer :: i

      y = 0
      by_im = 0
      do i = 1, size(x)
         y = y + cmplx(x(i)%re*matrix(:, i)%re, x(i)%re*matrix(:, i)%im, sp)
         by_im = by_im + cmplx(x(i)%im*matrix(:, i)%re, x(i)%im*matrix(:, i)%im, sp)
      end do
      y = y + cmplx(-by_im%im, by_im%re, sp)
   end function times

end module local_modes
