!> What Python sees, through f2py: plain arrays in and out. Every long call releases the GIL.
module bindings
   use, intrinsic :: iso_fortran_env, only: real32, real64
   implicit none (type, external)
   private
   public :: modes, gains, electric, gains_in_air, overlap_window, cross_section, convert
   public :: gains_at_ground, carried, path_sum
   public :: quotient, waves_at, spreading, geomagnetic
   public :: rays_to, hankels, scatter, diffraction, march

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

   subroutine gains(length, row, refinement, n, s, amplitudes, heights, height_km, fields, &
                    adjoint_fields, steps, status)
      use guides, only: guide, unpacked
      use height_steps, only: column, plan_column
      use height_gains, only: true_gains
      !f2py threadsafe
      integer, intent(in) :: length, n, heights
      real(real64), intent(in) :: row(length), refinement, height_km(heights)
      complex(real64), intent(in) :: s(n), amplitudes(n, 2, 2)
      complex(real64), intent(out) :: fields(n, 6, heights), adjoint_fields(n, 6, heights)
      integer, intent(out) :: steps, status
      type(guide) :: g
      type(column) :: col

      g = unpacked(row, refinement)
      call plan_column(g%medium, g%k, height_km(heights), refinement, col, status)
      steps = col%last
      if (status /= 0) return
      call true_gains(g%medium, col, g%ground, s, amplitudes, height_km, fields, adjoint_fields)
   end subroutine gains

   subroutine electric(length, row, refinement, n, s, amplitudes, heights, height_km, is_adjoint, &
                       e, status)
      use guides, only: guide, unpacked
      use height_steps, only: column, plan_strides
      use height_gains, only: electric_field
      !f2py threadsafe
      integer, intent(in) :: length, n, heights, is_adjoint
      real(real64), intent(in) :: row(length), refinement, height_km(heights)
      complex(real64), intent(in) :: s(n), amplitudes(n, 2, 2)
      complex(real64), intent(out) :: e(n, heights, 3)
      integer, intent(out) :: status
      type(guide) :: g
      type(column) :: col

      g = unpacked(row, refinement)
      call plan_strides(g%medium, g%k, height_km(heights), 1.0_real64, col, status)
      if (status /= 0) return
      call electric_field(g%medium, col, g%ground, s, amplitudes, height_km, is_adjoint /= 0, e)
   end subroutine electric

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
                            first, rows, height_km, weights, direct, tests, decay, status)
      use guides, only: guide, unpacked
      use height_steps, only: column, plan_strides
      use windows, only: window
      use cross_sections, only: section, lay_out, as_factors
      !f2py threadsafe
      integer, intent(in) :: length, n, points, rows
      real(real64), intent(in) :: row(length), refinement, window_km(points), phase(points), first
      real(real64), intent(in) :: height_km(rows), weights(rows)
      complex(real64), intent(in) :: s(n), amplitudes(n, 2, 2)
      complex(real64), intent(out) :: direct(n, 4, rows + 1), tests(n, 4, rows + 1), decay(n)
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
      decay = cut%decay
   end subroutine cross_section

   !> For a chain of guides as `modes` gives them, the matrix after each one that is `wanted`. The
   !> matrices follow one another, column by column.
   subroutine convert(length, rows, refinement, n, counts, reflection_km, wanted, total, s, &
                      amplitudes, most_rad, points, nodes, weights, room, matrices, status)
      use guides, only: guide, all_unpacked
      use junctions, only: solved_guide, panel_rule, junction, convert_along
      !f2py threadsafe
      integer, intent(in) :: length, n, counts(n), wanted(n - 1), total, points, room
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
      call convert_along(chain, wanted /= 0, panel_rule(most_rad, nodes, weights), found, status)
      if (status /= 0) return
      at = 0
      do i = 1, n - 1
         do m = 1, merge(counts(i), 0, wanted(i) /= 0)
            matrices(at + 1:at + counts(i + 1)) = found(i)%matrix(:, m)
            at = at + counts(i + 1)
         end do
      end do
   end subroutine convert

   subroutine quotient(n, m, overlap, own, matrix)
      use conversions, only: divided
      !f2py threadsafe
      integer, intent(in) :: n, m
      complex(real64), intent(in) :: overlap(n, m), own(n, n)
      complex(real64), intent(out) :: matrix(n, m)

      matrix = divided(overlap, own)
   end subroutine quotient

   !> `first` is (mode, part of the antenna), and the amplitudes are too.
   subroutine carried(n, counts, start_km, total, kappa, room, matrices, m, parts, first, &
                      amplitudes)
      use paths, only: carry_along
      !f2py threadsafe
      integer, intent(in) :: n, counts(n), total, room, m, parts
      real(real64), intent(in) :: start_km(n)
      complex(real64), intent(in) :: kappa(total), matrices(room), first(m, parts)
      complex(real64), intent(out) :: amplitudes(total, parts)
      integer :: part

      amplitudes(:m, :) = first
      do part = 1, parts
         call carry_along(counts, start_km, kappa, matrices, amplitudes(:, part))
      end do
   end subroutine carried

   subroutine path_sum(n, counts, start_km, modes, kappa, amplitudes, points, r, total)
      use paths, only: sum_along
      !f2py threadsafe
      integer, intent(in) :: n, counts(n), modes, points
      real(real64), intent(in) :: start_km(n), r(points)
      complex(real64), intent(in) :: kappa(modes), amplitudes(modes)
      complex(real64), intent(out) :: total(points)

      call sum_along(counts, start_km, kappa, amplitudes, r, total)
   end subroutine path_sum

   !> The six components at the ground, for the modes of `n` guides one after another.
   subroutine gains_at_ground(k, n, counts, ground, total, s, amplitudes, fields, adjoint_fields)
      use height_gains, only: air_gains
      integer, intent(in) :: n, counts(n), total
      real(real64), intent(in) :: k
      complex(real64), intent(in) :: ground(n), s(total), amplitudes(total, 2, 2)
      complex(real64), intent(out) :: fields(total, 6, 1), adjoint_fields(total, 6, 1)
      integer :: i, first, last

      last = 0
      do i = 1, n
         first = last + 1
         last = last + counts(i)
         call air_gains(k, ground(i), s(first:last), amplitudes(first:last, :, :), [0.0_real64], &
                        fields(first:last, :, :), adjoint_fields(first:last, :, :))
      end do
   end subroutine gains_at_ground

   subroutine waves_at(n, wavenumbers, points, r, waves)
      use travelling_waves, only: wave_table
      !f2py threadsafe
      integer, intent(in) :: n, points
      complex(real64), intent(in) :: wavenumbers(n)
      real(real64), intent(in) :: r(points)
      complex(real64), intent(out) :: waves(n, points)

      call wave_table(wavenumbers, r, waves)
   end subroutine waves_at

   subroutine spreading(points, r, factor)
      use travelling_waves, only: ring_km
      !f2py threadsafe
      integer, intent(in) :: points
      real(real64), intent(in) :: r(points)
      real(real64), intent(out) :: factor(points)

      factor = 1/sqrt(ring_km(r))
   end subroutine spreading

   subroutine geomagnetic(terms, surface, radial, n, places, fields)
      use geomagnetism, only: field_at
      !f2py threadsafe
      integer, intent(in) :: terms, n
      complex(real64), intent(in) :: surface(terms, terms), radial(terms, terms)
      real(real64), intent(in) :: places(3, n)
      real(real64), intent(out) :: fields(3, n)
      integer :: i

      do i = 1, n
         fields(:, i) = field_at(surface, radial, places(:, i))
      end do
   end subroutine geomagnetic

   subroutine rays_to(length, geometry, n, place, length_km, heading, at_end, axial_km, area)
      use rays, only: trace
      !f2py threadsafe
      integer, intent(in) :: length, n
      complex(real64), intent(in) :: geometry(length), place(n)
      real(real64), intent(out) :: length_km(n, 2), axial_km(n, 2), area(n)
      complex(real64), intent(out) :: heading(n, 2), at_end(n, 2)

      call trace(geometry, place, length_km, area, heading, at_end, axial_km)
   end subroutine rays_to

   subroutine hankels(n, x, factors)
      use hankel, only: hankel_factor
      !f2py threadsafe
      integer, intent(in) :: n
      complex(real64), intent(in) :: x(n)
      complex(real64), intent(out) :: factors(n, 2)

      factors(:, 1) = hankel_factor(0, x)
      factors(:, 2) = hankel_factor(1, x)
   end subroutine hankels

   !> `weights` is (place, term). Only the modes that are kept are summed, and the others get 0.
   !> Their indices count from 0.
   subroutine scatter(length, geometry, points, place, cell_km2, terms, weights, m, sent, &
                      kappa_in, amplitudes_in, start_in, part_in, ms, kept_in, n, heard, &
                      kappa_out, amplitudes_out, start_out, part_out, ns, kept_out, parts_out, &
                      parts_in, overlaps, least_share, is_near, sums)
      use patch_sum, only: wave, scatter_once
      !f2py threadsafe
      integer, intent(in) :: length, points, terms, m, sent, ms, n, heard, ns, parts_out, parts_in
      integer, intent(in) :: part_in, part_out, kept_in(ms), kept_out(ns), is_near
      complex(real64), intent(in) :: geometry(length), place(points), kappa_in(m), kappa_out(n)
      complex(real64), intent(in) :: amplitudes_in(m, sent), amplitudes_out(n, heard)
      complex(real64), intent(in) :: overlaps(n, m, parts_out, parts_in, terms)
      real(real64), intent(in) :: cell_km2(points), weights(points, terms)
      real(real64), intent(in) :: start_in, start_out, least_share
      complex(real64), intent(out) :: sums(n)
      complex(real64) :: kept(ns)
      type(wave) :: incident, scattered

      incident = wave(kappa_in(kept_in + 1), amplitudes_in(kept_in + 1, :), start_in, part_in)
      scattered = wave(kappa_out(kept_out + 1), amplitudes_out(kept_out + 1, :), start_out, &
                       part_out)
      call scatter_once(geometry, place, cell_km2, least_share, weights, incident, scattered, &
                        overlaps(kept_out + 1, kept_in + 1, :, :, :), is_near /= 0, kept)
      sums = 0
      sums(kept_out + 1) = kept
   end subroutine scatter

   subroutine diffraction(rays, spacing_km, k, n, sines, own_within, length_km, factors)
      use sideways, only: spread_factors
      integer, intent(in) :: rays, n
      real(real64), intent(in) :: spacing_km, k, sines(n), own_within, length_km
      complex(real32), intent(out) :: factors(n, rays)

      call spread_factors(spacing_km, k, sines, own_within, length_km, factors)
   end subroutine diffraction

   subroutine march(rays, guide_of, guide_before, guides, modes_in, functions, m, analysis, &
                    synthesis, half_step, fields, midway, lost)
      use local_modes, only: step_rays
      !f2py threadsafe
      integer, intent(in) :: rays, guides, functions, m, modes_in(guides)
      !f2py integer, intent(hide), depend(half_step) :: m = shape(half_step, 0)
      !f2py integer, intent(hide), depend(fields) :: functions = shape(fields, 0)
      integer, intent(in) :: guide_of(rays), guide_before(rays)
      real(real32), intent(in) :: analysis(2*m, functions, guides)
      real(real32), intent(in) :: synthesis(2*functions, m, guides)
      complex(real32), intent(in) :: half_step(m, guides)
      complex(real32), intent(inout) :: fields(functions, rays)
      complex(real32), intent(out) :: midway(m, rays)
      real(real32), intent(out) :: lost(rays)

      call step_rays(guide_of, guide_before, modes_in, analysis, synthesis, half_step, fields, &
                     midway, lost)
   end subroutine march

end module bindings
