!> Steps that follow smooth curves, and are smooth in them: see `staircase` in `stepwise.py`.
module staircases
   use constants, only: dp
   implicit none (type, external)
   private
   public :: soft_staircase

contains

   !> The value of each curve in each of `cells` equal cells, which is a power of two.
   !>
   !> A cell's halves begin to part at the cost `first`, and have their own means at `last`.
   pure subroutine soft_staircase(curves, cost, first, last, values, cells)
      real(dp), intent(in), contiguous :: curves(0:, :)   !! (point, curve)
      real(dp), intent(in) :: cost(:), first, last        !! one cost for each of 2ⁿ gaps
      real(dp), intent(out) :: values(:, :)               !! (cell, curve), with room for all gaps
      integer, intent(out) :: cells
      real(dp) :: parting(size(curves, 2)), split(size(cost))
      integer :: width, cell, at

      cells = 1
      width = size(cost)
      values(1, :) = mean(0, width)
      do while (width > 1)
         split(:cells) = [(share_split(sum(cost(at + 1:at + width))), at=0, size(cost) - 1, width)]
         if (all(split(:cells) <= 0)) exit
         width = width/2
         do cell = cells, 1, -1
            at = (2*cell - 1)*width
            parting = split(cell)*(mean(at, at + width) - mean(at - width, at))/2
            values(2*cell, :) = values(cell, :) + parting
            values(2*cell - 1, :) = values(cell, :) - parting
         end do
         cells = 2*cells
      end do

   contains

      !> By the trapezoidal rule, between two points.
      pure function mean(left, right)
         integer, intent(in) :: left, right
         real(dp) :: mean(size(curves, 2))

         mean = (sum(curves(left:right, :), 1) - (curves(left, :) + curves(right, :))/2) &
                /(right - left)
      end function mean

      pure real(dp) function share_split(spent)
         real(dp), intent(in) :: spent
         real(dp) :: t

         t = min(max((spent - first)/(last - first), 0.0_dp), 1.0_dp)
         share_split = t**3*(10 - 15*t + 6*t*t)
      end function share_split
   end subroutine soft_staircase

end module staircases
