!> What Python sees, through f2py: plain arrays in and out. Every long call releases the GIL.
module bindings
   use, intrinsic :: iso_fortran_env, only: real32, real64
   implicit none (type, external)
   private
   public :: modes, gains, gains_in_air, overlap_window, cross_section, convert, march
   public :: green_factors, green_response

contains

   !> The modes of `n` guides, one after another. Neighbours that differ only in their ground share
   !> most of the work. If `found` sums to more than `room`, the caller asks again with more.
   !> `depth` is how far below the real axis each search went.
   subroutine modes(length, rows, refinement, n, lower, upper, room, s, amplitudes, found, &
                    reflection_km, depth, status)
      use guides, only: guide, all_unpacked
      use rectangles, only: rectangle
      use mode_finder, only: mode, ground_amplitudes
      use searches, only: search, search_next
      !f2py threadsafe
      integer, intent(in) :: length, n, room
      real(real64), intent(in) :: rows(length), refinement
      complex(real64), intent(in) :: lower(n), upper(n)
      complex(real64), intent(out) :: s(room), amplitudes(room, 2, 2)
      integer, intent(out) :: found(n), status(n)
      real(real64), intent(out) :: reflection_km(n), depth(n)
      type(guide) :: g(n)
      type(search) :: last
      type(mode), allocatable :: list(:)
      integer :: i, m, before

      call all_unpacked(rows, refinement, g)
      found = 0
      status = 0
      do i = 1, n
         call search_next(last, g(i), rectangle(lower(i), upper(i)), refinement, list, status(i))
         if (status(i) /= 0) return
         before = sum(found)
         do m = 1, min(size(list), room - before)
            s(before + m) = list(m)%s
            amplitudes(before + m, :, :) = ground_amplitudes(list(m))
         end do
         found(i) = size(list)
         reflection_km(i) = last%col%reflection_km
         depth(i) = -last%box%lower%im
      end do
   end subroutine modes

   !> If only the modes or only their adjoints are `wanted`, they are found in single precision.
   subroutine gains(length, row, refinement, n, s, amplitudes, heights, height_km, wanted, fields, &
                    adjoint_fields, steps, status)
      use guides, only: guide, unpacked
      use height_steps, only: column, plan_column, plan_strides
      use height_gains, only: true_gains
      !f2py threadsafe
      integer, intent(in) :: length, n, heights, wanted(2)
      real(real64), intent(in) :: row(length), refinement, height_km(heights)
      complex(real64), intent(in) :: s(n), amplitudes(n, 2, 2)
      complex(real64), intent(out) :: fields(n, 6, heights), adjoint_fields(n, 6, heights)
      integer, intent(out) :: steps, status
      type(guide) :: g
      type(column) :: col

      g = unpacked(row, refinement)
      if (all(wanted /= 0)) then
         call plan_column(g%medium, g%k, height_km(heights), refinement, col, status)
      else
         call plan_strides(g%medium, g%k, height_km(heights), 1.0_real64, col, status)
      end if
      steps = col%last
      if (status /= 0) return
      call true_gains(g%medium, col, g%ground, s, amplitudes, height_km, wanted /= 0, fields, &
                      adjoint_fields)
   end subroutine gains

   subroutine gains_in_air(k, ground, n, s, amplitudes, heights, height_km, fields, adjoint_fields)
      use height_gains, only: air_gains
      !f2py threadsafe
      integer, intent(in) :: n, heights
      real(real64), intent(in) :: k, height_km(heights)
      complex(real64), intent(in) :: ground, s(n), amplitudes(n, 2, 2)
      complex(real64), intent(out) :: fields(n, 6, heights), adjoint_fields(n, 6, heights)

      call air_gains(k, ground, s, amplitudes, height_km, fields, adjoint_fields)
   end subroutine gains_in_air

   !> Only the first `heights` of the window are set.
   subroutine overlap_window(length, row, reflection_km, height_km, phase, heights, first)
      use guides, only: guide, unpacked
      use windows, only: window, window_of
      !f2py threadsafe
      integer, intent(in) :: length
      real(real64), intent(in) :: row(length), reflection_km
      real(real64), intent(out) :: height_km(121), phase(121), first
      integer, intent(out) :: heights
      type(guide) :: g
      type(window) :: w

      g = unpacked(row, 1.0_real64)
      w = window_of(g%medium, g%k, reflection_km)
      heights = size(w%height_km)
      height_km(:heights) = w%height_km
      phase(:heights) = w%phase
      first = w%first
   end subroutine overlap_window

   subroutine cross_section(length, row, refinement, n, s, amplitudes, points, window_km, phase, &
                            first, rows, height_km, weights, direct, tests, status)
      use guides, only: guide, unpacked
      use height_steps, only: column, plan_strides
      use windows, only: window
      use cross_sections, only: section, lay_out, as_factors
      !f2py threadsafe
      integer, intent(in) :: length, n, points, rows
      real(real64), intent(in) :: row(length), refinement, window_km(points), phase(points), first
      real(real64), intent(in) :: height_km(rows), weights(rows)
      complex(real64), intent(in) :: s(n), amplitudes(n, 2, 2)
      complex(real64), intent(out) :: direct(n, 4, rows + 1), tests(n, 4, rows + 1)
      integer, intent(out) :: status
      type(section) :: cut
      type(guide) :: g
      type(column) :: col

      g = unpacked(row, refinement)
      call plan_strides(g%medium, g%k, window_km(points), 1.0_real64, col, status)
      if (status /= 0) return
      call lay_out(g%medium, col, window(window_km, phase, first), g%ground, s, amplitudes, &
                   height_km, weights, cut)
      call as_factors(cut, weights, direct, tests)
   end subroutine cross_section

   !> For a chain of guides as `modes` gives them, the matrix after each. The matrices follow one
   !> another, column by column.
   subroutine convert(length, rows, refinement, n, counts, reflection_km, total, s, &
                      amplitudes, most_rad, points, nodes, weights, room, matrices, status)
      use guides, only: guide, all_unpacked
      use junctions, only: solved_guide, panel_rule, junction, convert_along
      !f2py threadsafe
      integer, intent(in) :: length, n, counts(n), total, points, room
      real(real64), intent(in) :: rows(length), refinement, reflection_km(n)
      real(real64), intent(in) :: most_rad, nodes(points), weights(points)
      complex(real64), intent(in) :: s(total), amplitudes(total, 2, 2)
      complex(real64), intent(out) :: matrices(room)
      integer, intent(out) :: status
      type(guide) :: g(n)
      type(solved_guide) :: chain(n)
      type(junction) :: found(0:n)
      integer :: i, m, at

      call all_unpacked(rows, refinement, g)
      at = 0
      do i = 1, n
         chain(i)%guide = g(i)
         chain(i)%reflection_km = reflection_km(i)
         chain(i)%s = s(at + 1:at + counts(i))
         chain(i)%amplitudes = amplitudes(at + 1:at + counts(i), :, :)
         at = at + counts(i)
      end do
      call convert_along(chain, panel_rule(most_rad, nodes, weights), found, status)
      if (status /= 0) return
      at = 0
      do i = 1, n - 1
         do m = 1, counts(i)
            matrices(at + 1:at + counts(i + 1)) = found(i)%matrix(:, m)
            at = at + counts(i + 1)
         end do
      end do
   end subroutine convert

   subroutine march(rays, guide_of, guide_before, guides, functions, m, analysis, synthesis, &
                    half_step, fields, midway, lost)
      use local_modes, only: step_rays
      !f2py threadsafe
      integer, intent(in) :: rays, guides, functions, m, guide_of(rays), guide_before(rays)
      complex(real32), intent(in) :: analysis(m, functions, guides), synthesis(functions, m, guides)
      complex(real32), intent(in) :: half_step(m, guides)
      complex(real32), intent(inout) :: fields(functions, rays)
      complex(real32), intent(out) :: midway(m, rays)
      real(real32), intent(out) :: lost(rays)

      call step_rays(guide_of, guide_before, analysis, synthesis, half_step, fields, midway, lost)
   end subroutine march

   subroutine green_factors(nx, sx, ny, sy, cells, kh, eps, first, last, ground, factors)
      use layered_green, only: factorise
      !f2py threadsafe
      integer, intent(in) :: nx, ny, cells, first, last
      complex(real64), intent(in) :: sx(nx), sy(ny), eps(3, 3, cells), ground
      real(real64), intent(in) :: kh(cells)
      complex(real32), intent(out) :: factors(nx, 13, last - first + 2, ny)
      integer :: i

      do i = 1, ny
         call factorise(sx, sy(i), kh, eps, first, last, ground, factors(:, :, :, i))
      end do
   end subroutine green_factors

   subroutine green_response(nx, sx, ny, sy, cells, kh, eps, nodes, factors, field)
      use layered_green, only: respond
      !f2py threadsafe
      integer, intent(in) :: nx, ny, cells, nodes
      complex(real32), intent(in) :: sx(nx), sy(ny), eps(3, 3, cells), factors(nx, 13, nodes, ny)
      real(real32), intent(in) :: kh(cells)
      complex(real32), intent(inout) :: field(nx, 3, cells, ny)
      integer :: i

      do i = 1, ny
         call respond(nx, cells, sx, sy(i), kh, eps, factors(:, :, :, i), field(:, :, :, i))
      end do
   end subroutine green_response

end module bindings
