!> What Python sees, through f2py: plain arrays in and out. Every call releases the GIL.
module bindings
   use, intrinsic :: iso_fortran_env, only: real64
   implicit none (type, external)
   private
   public :: modes, modes_of_many, gains, gains_in_air, overlap_window, cross_section
   public :: conversion, coast, quotient
   public :: field_sum, spreading
   public :: flat_rays, sphere_rays, scatter, march

contains

   !> One ionosphere over several grounds. `found` may exceed `room`, in which case the caller asks
   !> again with more. `depth` is how far below the real axis the search went.
   subroutine modes(k, knots, species, knot_km, log_x, log_z, y, direction, n, grounds, &
                    refinement, lower, upper, room, s, amplitudes, found, reflection_km, depth, &
                    status)
      use dielectric, only: plasma
      use height_steps, only: column, plan_column
      use rectangles, only: rectangle
      use fit_plans, only: within_reach
      use mode_finder, only: mode, fit_store, find_modes, ground_amplitudes
      !f2py threadsafe
      integer, intent(in) :: knots, species, n, room
      real(real64), intent(in) :: k, knot_km(knots), log_x(knots, species), log_z(knots, species)
      real(real64), intent(in) :: y(species), direction(3), refinement
      complex(real64), intent(in) :: grounds(n), lower, upper
      complex(real64), intent(out) :: s(room, n), amplitudes(room, 2, 2, n)
      integer, intent(out) :: found(n), status
      real(real64), intent(out) :: reflection_km, depth
      type(column) :: col
      type(rectangle) :: box
      type(fit_store) :: fits
      type(mode), allocatable :: list(:)
      integer :: i, m

      found = 0
      depth = 0
      call plan_column(plasma(knot_km, log_x, log_z, y, direction, refinement), k, 0.0_real64, &
                       refinement, col, status)
      reflection_km = col%reflection_km
      if (status /= 0) return
      box = within_reach(col, rectangle(lower, upper))
      depth = -box%lower%im
      do i = 1, n
         call find_modes(col, grounds(i), box, refinement, fits, list, status)
         if (status /= 0) return
         found(i) = size(list)
         do m = 1, min(found(i), room)
            s(m, i) = list(m)%s
            amplitudes(m, :, :, i) = ground_amplitudes(list(m))
         end do
      end do
   end subroutine modes

   !> `modes` for several guides, in one stretch without the GIL.
   subroutine modes_of_many(n, k, knots, species, knot_km, log_x, log_z, y, direction, ground, &
                            refinement, lower, upper, room, s, amplitudes, found, reflection_km, &
                            depth, status)
      !f2py threadsafe
      integer, intent(in) :: n, knots, species, room
      real(real64), intent(in) :: k(n), knot_km(n, knots), y(n, species), direction(n, 3)
      real(real64), intent(in) :: log_x(n, knots, species), log_z(n, knots, species), refinement
      complex(real64), intent(in) :: ground(n), lower(n), upper(n)
      complex(real64), intent(out) :: s(room, n), amplitudes(room, 2, 2, n)
      integer, intent(out) :: found(n), status(n)
      real(real64), intent(out) :: reflection_km(n), depth(n)
      integer :: i

      do i = 1, n
         call modes(k(i), knots, species, knot_km(i, :), log_x(i, :, :), log_z(i, :, :), y(i, :), &
                    direction(i, :), 1, ground(i:i), refinement, lower(i), upper(i), room, &
                    s(:, i), amplitudes(:, :, :, i), found(i:i), reflection_km(i), depth(i), &
                    status(i))
      end do
   end subroutine modes_of_many

   subroutine gains(k, knots, species, knot_km, log_x, log_z, y, direction, ground, refinement, &
                    n, s, amplitudes, heights, height_km, fields, adjoint_fields, steps, status)
      use dielectric, only: plasma
      use height_steps, only: column, plan_column
      use height_gains, only: true_gains
      !f2py threadsafe
      integer, intent(in) :: knots, species, n, heights
      real(real64), intent(in) :: k, knot_km(knots), log_x(knots, species), log_z(knots, species)
      real(real64), intent(in) :: y(species), direction(3), refinement, height_km(heights)
      complex(real64), intent(in) :: ground, s(n), amplitudes(n, 2, 2)
      complex(real64), intent(out) :: fields(n, 6, heights), adjoint_fields(n, 6, heights)
      integer, intent(out) :: steps, status
      type(plasma) :: medium
      type(column) :: col

      medium = plasma(knot_km, log_x, log_z, y, direction, refinement)
      call plan_column(medium, k, height_km(heights), refinement, col, status)
      steps = col%last
      if (status /= 0) return
      call true_gains(medium, col, ground, s, amplitudes, height_km, fields, adjoint_fields)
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

   !> Only the first `heights` of the window, and the first `count` of its edges, are set.
   subroutine overlap_window(k, knots, species, knot_km, log_x, log_z, y, direction, least_per_km, &
                             reflection_km, cell_km, cells, most_rad, room, height_km, phase, &
                             heights, first, edges, count)
      use dielectric, only: plasma
      use windows, only: window, window_of, panel_edges
      !f2py threadsafe
      integer, intent(in) :: knots, species, cells, room
      real(real64), intent(in) :: k, knot_km(knots), log_x(knots, species), log_z(knots, species)
      real(real64), intent(in) :: y(species), direction(3), least_per_km, reflection_km
      real(real64), intent(in) :: cell_km, most_rad
      real(real64), intent(out) :: height_km(121), phase(121), first
      integer, intent(out) :: heights, edges(room), count
      type(window) :: w
      integer, allocatable :: found(:)

      w = window_of(plasma(knot_km, log_x, log_z, y, direction, 1.0_real64), k, least_per_km, &
                    reflection_km)
      heights = size(w%height_km)
      height_km(:heights) = w%height_km
      phase(:heights) = w%phase
      first = w%first
      allocate (found, source=panel_edges(w, cell_km, cells, most_rad))
      count = size(found)
      edges(:count) = found
   end subroutine overlap_window

   !> `lanes` is `n`, padded. `stride` lengthens the steps.
   subroutine cross_section(k, knots, species, knot_km, log_x, log_z, y, direction, ground, &
                            refinement, n, s, amplitudes, points, window_km, phase, first, rows, &
                            height_km, weights, lanes, stride, section, status)
      use dielectric, only: plasma
      use height_steps, only: column, plan_strides
      use windows, only: window
      use cross_sections, only: lay_out
      !f2py threadsafe
      integer, intent(in) :: knots, species, n, points, rows, lanes
      real(real64), intent(in) :: k, knot_km(knots), log_x(knots, species), log_z(knots, species)
      real(real64), intent(in) :: y(species), direction(3), refinement
      real(real64), intent(in) :: window_km(points), phase(points), first
      real(real64), intent(in) :: height_km(rows), weights(rows), stride
      complex(real64), intent(in) :: ground, s(n), amplitudes(n, 2, 2)
      real(real64), intent(out) :: section(lanes, 2, 3, 2, rows + 1)
      integer, intent(out) :: status
      type(plasma) :: medium
      type(column) :: col

      medium = plasma(knot_km, log_x, log_z, y, direction, refinement)
      call plan_strides(medium, k, window_km(points), refinement, stride, col, status)
      if (status /= 0) return
      call lay_out(medium, col, window(window_km, phase, first), ground, s, amplitudes, height_km, &
                   weights, section)
   end subroutine cross_section

   !> From two sections, each with the places of their common panels among its own, from 0.
   subroutine conversion(k, nodes, m, s_before, ground_before, lanes_before, rows_before, before, &
                         panels, panels_before, n, s_after, ground_after, lanes_after, rows_after, &
                         after, panels_after, matrix)
      use cross_sections, only: overlap
      use conversions, only: divided
      !f2py threadsafe
      integer, intent(in) :: nodes, m, lanes_before, rows_before, n, lanes_after, rows_after, panels
      real(real64), intent(in) :: k, before(lanes_before, 2, 3, 2, rows_before)
      real(real64), intent(in) :: after(lanes_after, 2, 3, 2, rows_after)
      complex(real64), intent(in) :: s_before(m), ground_before, s_after(n), ground_after
      integer, intent(in) :: panels_before(panels), panels_after(panels)
      complex(real64), intent(out) :: matrix(n, m)
      integer :: old(nodes*panels), next(nodes*panels), i, p

      old = [((nodes*panels_before(p) + i, i=1, nodes), p=1, panels)]
      next = [((nodes*panels_after(p) + i, i=1, nodes), p=1, panels)]
      matrix = divided(overlap(k, s_before, ground_before, before, old, s_after, ground_after, &
                               after, next), &
                       overlap(k, s_after, ground_after, after, next, s_after, ground_after, &
                               after, next))
   end subroutine conversion

   subroutine coast(k, ground_before, m, s_before, before, ground_after, n, s_after, after, &
                    matrix, sure)
      use conversions, only: across_a_coast
      !f2py threadsafe
      integer, intent(in) :: m, n
      real(real64), intent(in) :: k
      complex(real64), intent(in) :: ground_before, s_before(m), before(m, 2, 2)
      complex(real64), intent(in) :: ground_after, s_after(n), after(n, 2, 2)
      complex(real64), intent(out) :: matrix(n, m)
      logical, intent(out) :: sure

      call across_a_coast(k, s_before, ground_before, before, s_after, ground_after, after, &
                          matrix, sure)
   end subroutine coast

   subroutine quotient(n, m, overlap, own, matrix)
      use conversions, only: divided
      !f2py threadsafe
      integer, intent(in) :: n, m
      complex(real64), intent(in) :: overlap(n, m), own(n, n)
      complex(real64), intent(out) :: matrix(n, m)

      matrix = divided(overlap, own)
   end subroutine quotient

   subroutine field_sum(n, wavenumbers, amplitudes, points, r, total)
      use travelling_waves, only: mode_sum
      !f2py threadsafe
      integer, intent(in) :: n, points
      complex(real64), intent(in) :: wavenumbers(n), amplitudes(n)
      real(real64), intent(in) :: r(points)
      complex(real64), intent(out) :: total(points)

      total = mode_sum(wavenumbers, amplitudes, r)
   end subroutine field_sum

   subroutine spreading(points, r, factor)
      use travelling_waves, only: spread_on_sphere
      !f2py threadsafe
      integer, intent(in) :: points
      real(real64), intent(in) :: r(points)
      real(real64), intent(out) :: factor(points)

      call spread_on_sphere(r, factor)
   end subroutine spreading

   !> Results are (place, leg), with the transmitter's leg first.
   subroutine flat_rays(n, place, turn, transmitter, receiver, length_km, heading, at_end, axial_km)
      use rays, only: flat_leg
      !f2py threadsafe
      integer, intent(in) :: n
      complex(real64), intent(in) :: place(n), turn, transmitter, receiver
      real(real64), intent(out) :: length_km(n, 2), axial_km(n, 2)
      complex(real64), intent(out) :: heading(n, 2), at_end(n, 2)

      call flat_leg(place, turn, transmitter, 1.0_real64, &
                    length_km(:, 1), heading(:, 1), at_end(:, 1), axial_km(:, 1))
      call flat_leg(place, turn, receiver, -1.0_real64, &
                    length_km(:, 2), heading(:, 2), at_end(:, 2), axial_km(:, 2))
   end subroutine flat_rays

   subroutine sphere_rays(n, place, transmitter, incident_turn, receiver, scattered_turn, &
                          length_km, heading, at_end, axial_km, area)
      use rays, only: onto_sphere, sphere_leg
      !f2py threadsafe
      integer, intent(in) :: n
      real(real64), intent(in) :: transmitter(3, 3), receiver(3, 3)
      complex(real64), intent(in) :: place(n), incident_turn, scattered_turn
      real(real64), intent(out) :: length_km(n, 2), axial_km(n, 2), area(n)
      complex(real64), intent(out) :: heading(n, 2), at_end(n, 2)
      real(real64), allocatable :: vectors(:, :)

      allocate (vectors(3, n))
      call onto_sphere(place, vectors, area)
      call sphere_leg(vectors, transmitter, incident_turn, 1.0_real64, &
                      length_km(:, 1), heading(:, 1), at_end(:, 1), axial_km(:, 1))
      call sphere_leg(vectors, receiver, scattered_turn, -1.0_real64, &
                      length_km(:, 2), heading(:, 2), at_end(:, 2), axial_km(:, 2))
   end subroutine sphere_rays

   subroutine scatter(m, kappa_in, n, kappa_out, points, r_in, r_out, terms, weights, sums)
      use scatter_sum, only: pair_sums
      !f2py threadsafe
      integer, intent(in) :: m, n, points, terms
      complex(real64), intent(in) :: kappa_in(m), kappa_out(n)
      real(real64), intent(in) :: r_in(points), r_out(points), weights(points, terms)
      complex(real64), intent(out) :: sums(n, m, terms)

      call pair_sums(kappa_in, kappa_out, r_in, r_out, weights, sums)
   end subroutine scatter

   subroutine march(rays, guide_of, guide_before, guides, modes_in, functions, m, analysis, &
                    synthesis, half_step, fields, midway, lost)
      use local_modes, only: step_rays
      !f2py threadsafe
      integer, intent(in) :: rays, guides, functions, m, modes_in(guides)
      !f2py integer, intent(hide), depend(half_step) :: m = shape(half_step, 0)
      !f2py integer, intent(hide), depend(fields) :: functions = shape(fields, 0)
      integer, intent(in) :: guide_of(rays), guide_before(rays)
      real(real64), intent(in) :: analysis(2*m, functions, guides)
      real(real64), intent(in) :: synthesis(2*functions, m, guides)
      complex(real64), intent(in) :: half_step(m, guides)
      complex(real64), intent(inout) :: fields(functions, rays)
      complex(real64), intent(out) :: midway(m, rays)
      real(real64), intent(out) :: lost(rays)

      call step_rays(guide_of, guide_before, modes_in, analysis, synthesis, half_step, fields, &
                     midway, lost)
   end subroutine march

end module bindings
