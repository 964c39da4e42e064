!> The modes of one guide after another. Guides that differ only in their ground share the work.
module searches
   use constants, only: dp, success
   use guides, only: guide, differ_only_in_ground
   use height_steps, only: column, plan_column
   use rectangles, only: rectangle
   use fit_plans, only: within_reach
   use mode_finder, only: mode, fit_store, find_modes
   implicit none (type, external)
   private
   public :: search, search_next

   !> What the last guide's search leaves.
   type :: search
      type(guide), allocatable :: guide
      type(column) :: col
      type(rectangle) :: asked, box   !! the second is the part that a fit can reach
      type(fit_store) :: fits
   end type search

contains

   pure subroutine search_next(last, g, asked, refinement, modes, status)
      type(search), intent(inout) :: last
      type(guide), intent(in) :: g
      type(rectangle), intent(in) :: asked
      real(dp), intent(in) :: refinement
      type(mode), allocatable, intent(out) :: modes(:)
      integer, intent(out) :: status
      logical :: is_alike

      is_alike = allocated(last%guide)
      if (is_alike) is_alike = differ_only_in_ground(last%guide, g)
      if (is_alike) then
         is_alike = abs(asked%lower - last%asked%lower) + abs(asked%upper - last%asked%upper) <= 0
      else
         call plan_column(g%medium, g%k, 0.0_dp, refinement, last%col, status)
         if (status /= success) return
         last%guide = g
      end if
      if (.not. is_alike) then
         last%asked = asked
         last%box = within_reach(last%col, asked)
         last%fits = fit_store()
      end if
      call find_modes(last%col, g%ground, last%box, refinement, last%fits, modes, status)
   end subroutine search_next

end module searches
