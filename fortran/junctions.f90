!> The conversions along a chain of guides.
!>
!> A matrix depends on its own two guides alone. Each guide is laid out once, on the panels of both
!> its boundaries, which are mostly the same.
module junctions
   use constants, only: dp, success
   use guides, only: guide, differ_only_in_ground
   use height_steps, only: column, plan_strides
   use windows, only: window, window_of, panel_edges, cell_km
   use cross_sections, only: section, lay_out, overlap
   use conversions, only: divided, across_a_coast
   implicit none (type, external)
   private
   public :: solved_guide, panel_rule, junction, convert_along

   type :: solved_guide
      type(guide) :: guide
      real(dp) :: reflection_km
      complex(dp), allocatable :: s(:), amplitudes(:, :, :)
   end type solved_guide

   type :: panel_rule
      real(dp) :: most_rad   !! of a product of two waves in one panel
      real(dp), allocatable :: nodes(:), weights(:)   !! between 0 and 1
   end type panel_rule

   type :: junction
      complex(dp), allocatable :: matrix(:, :)   !! (after, before)
      integer, allocatable :: panels(:, :)       !! (lower or upper edge, panel), in cells
   end type junction

   !> A guide's modes on some panels, which may overlap.
   type :: panelled
      integer, allocatable :: panels(:, :)
      type(section) :: cut
   end type panelled

   !> The errors of a section mostly cancel, so its steps and panels are this many times as long.
   real(dp), parameter :: stride = 1.4_dp

contains

   !> The junction after each guide but the last has its matrix set.
   pure subroutine convert_along(chain, rule, found, status)
      type(solved_guide), intent(in) :: chain(:)
      type(panel_rule), intent(in) :: rule
      type(junction), intent(out) :: found(0:size(chain))
      integer, intent(out) :: status
      type(window) :: w(size(chain))
      type(panelled) :: sections(0:1)
      integer :: i

      do i = 0, size(chain)
         allocate (found(i)%panels(2, 0))
      end do
      do i = 1, size(chain) - 1
         call try_as_a_coast(chain(i), chain(i + 1), found(i)%matrix)
         if (allocated(found(i)%matrix)) cycle
         if (.not. allocated(w(i)%phase)) w(i) = own_window(chain(i))
         w(i + 1) = own_window(chain(i + 1))
         found(i)%panels = common_panels(w(i), w(i + 1), chain(i)%guide%k, stride*rule%most_rad)
      end do
      status = success
      do i = 1, size(chain)
         if (.not. allocated(w(i)%phase)) cycle
         associate (before => sections(mod(i - 1, 2)), own => sections(mod(i, 2)))
            own%panels = union(found(i - 1)%panels, found(i)%panels)
            call fill(chain(i), w(i), rule, own, status)
            if (status /= success) return
            if (size(found(i - 1)%panels) == 0) cycle
            call integrate(before, own, size(rule%nodes), found(i - 1))
         end associate
      end do
   end subroutine convert_along

   !> Leaves `matrix` unallocated unless the closed form holds.
   pure subroutine try_as_a_coast(before, after, matrix)
      type(solved_guide), intent(in) :: before, after
      complex(dp), allocatable, intent(out) :: matrix(:, :)
      logical :: is_sure

      if (.not. differ_only_in_ground(before%guide, after%guide)) return
      allocate (matrix(size(after%s), size(before%s)))
      call across_a_coast(after%guide%k, before%s, before%guide%ground, before%amplitudes, &
                          after%s, after%guide%ground, after%amplitudes, matrix, is_sure)
      if (.not. is_sure) deallocate (matrix)
   end subroutine try_as_a_coast

   pure type(window) function own_window(g)
      type(solved_guide), intent(in) :: g

      own_window = window_of(g%guide%medium, g%guide%k, g%reflection_km)
   end function own_window

   !> Those that resolve the waves of both guides, up to where the second's end.
   pure function common_panels(before, after, k, most_rad) result(panels)
      type(window), intent(in) :: before, after
      real(dp), intent(in) :: k, most_rad
      integer, allocatable :: panels(:, :), own(:), other(:), edges(:)

      allocate (own, source=panel_edges(after, k, most_rad))
      allocate (other, source=panel_edges(before, k, most_rad))
      edges = [0]
      do while (maxval(edges) < maxval(own))
         edges = [edges, minval([own, other], [own, other] > maxval(edges))]
      end do
      allocate (panels(2, size(edges) - 1))
      panels(1, :) = edges(:size(edges) - 1)
      panels(2, :) = edges(2:)
   end function common_panels

   pure function union(first, second)
      integer, intent(in) :: first(:, :), second(:, :)
      integer, allocatable :: union(:, :), new(:)
      integer :: p

      allocate (new, source=pack([(p, p=1, size(second, 2))], places(second, first) == 0))
      allocate (union(2, size(first, 2) + size(new)))
      union(:, :size(first, 2)) = first
      union(:, size(first, 2) + 1:) = second(:, new)
   end function union

   !> Where each panel is among some others, or 0.
   pure function places(panels, among)
      integer, intent(in) :: panels(:, :), among(:, :)
      integer :: places(size(panels, 2)), p

      do p = 1, size(places)
         places(p) = findloc(among(1, :) == panels(1, p) .and. among(2, :) == panels(2, p), &
                             .true., 1)
      end do
   end function places

   pure subroutine fill(g, w, rule, own, status)
      type(solved_guide), intent(in) :: g
      type(window), intent(in) :: w
      type(panel_rule), intent(in) :: rule
      type(panelled), intent(inout) :: own
      integer, intent(out) :: status
      real(dp) :: lower(size(own%panels, 2)), width(size(own%panels, 2))
      type(column) :: col
      integer :: p

      call plan_strides(g%guide%medium, g%guide%k, maxval(w%height_km), stride, col, status)
      if (status /= success) return
      lower = cell_km(g%guide%k, stride*rule%most_rad)*own%panels(1, :)
      width = cell_km(g%guide%k, stride*rule%most_rad)*own%panels(2, :) - lower
      call lay_out(g%guide%medium, col, w, g%guide%ground, g%s, g%amplitudes, &
                   [(lower(p) + width(p)*rule%nodes, p=1, size(lower))], &
                   [(width(p)*rule%weights, p=1, size(lower))], own%cut)
   end subroutine fill

   pure subroutine integrate(old, new, nodes, boundary)
      type(panelled), intent(in) :: old, new
      integer, intent(in) :: nodes
      type(junction), intent(inout) :: boundary

      associate (own => rows(new))
         boundary%matrix = divided(overlap(old%cut, rows(old), new%cut, own), &
                                   overlap(new%cut, own, new%cut, own))
      end associate

   contains

      pure function rows(side)
         type(panelled), intent(in) :: side
         integer :: rows(nodes*size(boundary%panels, 2)), at(size(boundary%panels, 2)), i, p

         at = places(boundary%panels, side%panels)
         rows = [((nodes*(at(p) - 1) + i, i=1, nodes), p=1, size(at))]
      end function rows
   end subroutine integrate

end module junctions
