!> A wave along a run of uniform segments. The modes of all the segments follow one another.
module paths
   use constants, only: dp, j
   use travelling_waves, only: mode_sum
   implicit none (type, external)
   private
   public :: carry_along, sum_along

contains

   !> The amplitudes at the start of each segment, from those of the first.
   !>
   !> The boundaries' matrices follow one another too, as (after, before).
   pure subroutine carry_along(counts, start_km, kappa, matrices, amplitudes)
      integer, intent(in) :: counts(:)
      real(dp), intent(in) :: start_km(:)
      complex(dp), intent(in), contiguous :: kappa(:), matrices(:)
      complex(dp), intent(inout), contiguous :: amplitudes(:)
      complex(dp) :: arriving
      integer :: i, m, last, at

      last = 0
      at = 0
      do i = 1, size(counts) - 1
         last = last + counts(i)
         amplitudes(last + 1:last + counts(i + 1)) = 0
         do m = last - counts(i) + 1, last
            arriving = amplitudes(m)*exp(-j*kappa(m)*(start_km(i + 1) - start_km(i)))
            associate (next => amplitudes(last + 1:last + counts(i + 1)))
               next = next + arriving*matrices(at + 1:at + counts(i + 1))
            end associate
            at = at + counts(i + 1)
         end do
      end do
   end subroutine carry_along

   !> Σ a exp(-jκ(r - start)) at rising distances, each over the modes of its own segment.
   pure subroutine sum_along(counts, start_km, kappa, amplitudes, r, total)
      integer, intent(in) :: counts(:)
      real(dp), intent(in) :: start_km(:), r(:)
      complex(dp), intent(in) :: kappa(:), amplitudes(:)
      complex(dp), intent(out) :: total(size(r))
      integer, parameter :: most = 512   !! distances at once, whose copies are on the stack
      integer :: i, before, first, last

      i = 1
      before = 0
      first = 1
      do while (first <= size(r))
         last = min(first + most - 1, size(r))
         if (i < size(counts)) last = first - 1 + count(r(first:last) < start_km(i + 1))
         if (last < first) then
            before = before + counts(i)
            i = i + 1
            cycle
         end if
         total(first:last) = mode_sum(kappa(before + 1:before + counts(i)), &
                                      amplitudes(before + 1:before + counts(i)), &
                                      r(first:last) - start_km(i))
         first = last + 1
      end do
   end subroutine sum_along

end module paths
