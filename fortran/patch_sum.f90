!> What a patch scatters once, from one wave into each mode of another.
!>
!> The height integral of Nunn (1997), eq. 54, is done beforehand, as overlaps that each multiply
!> one weight for each place. `trimpi.scattering.single.coupling` defines their parts and terms.
module patch_sum
   use constants, only: dp, j, least, largest
   use rays, only: trace
   use travelling_waves, only: ring_km
   use scatter_sum, only: add_scatter, far_field
   implicit none (type, external)
   private
   public :: wave, scatter_once

   !> As `trimpi.waveguide.waves.Wave`. Its amplitudes are (mode, part of the antenna), where part 0
   !> is constant, and parts 1 and 2 go as the cosine and the sine of the heading.
   type :: wave
      complex(dp), allocatable :: kappa(:), amplitudes(:, :)
      real(dp) :: start_km
      integer :: first_part
   end type wave

contains

   !> `terms` is (place, term of the series). No place is taken to be nearer to an end than
   !> `least_share` of its cell's width.
   pure subroutine scatter_once(geometry, place, cell_km2, least_share, terms, incident, &
                                scattered, overlaps, is_near, sums)
      complex(dp), intent(in) :: geometry(:), overlaps(:, :, :, :, :)
      complex(dp), intent(in), contiguous :: place(:)
      real(dp), intent(in), contiguous :: cell_km2(:), terms(:, :)
      real(dp), intent(in) :: least_share
      type(wave), intent(in) :: incident, scattered
      logical, intent(in) :: is_near
      complex(dp), intent(out) :: sums(:)
      real(dp), allocatable :: r(:, :), area(:), spread(:), weights(:, :)
      complex(dp), allocatable :: heading(:, :), at_end(:, :), factors(:, :, :, :)
      complex(dp) :: a(size(incident%kappa), size(incident%amplitudes, 2)), &
                     b(size(scattered%kappa), size(scattered%amplitudes, 2))
      integer :: parts(size(b, 2)*size(a, 2)*size(terms, 2)*size(overlaps, 3))
      integer, allocatable :: chosen(:)
      integer :: n, leg, sent, heard, term, part, w, m

      n = size(place)
      allocate (r(n, 2), area(n), spread(n), weights(n, size(parts)))
      allocate (factors(size(a, 1), size(parts), size(b, 1), size(overlaps, 4)))
      ! What is not allocated is absent, so `trace` spares the directions that no part needs.
      if (size(overlaps, 3) > 1) allocate (heading(n, 2))
      if (is_turning(incident) .or. is_turning(scattered)) allocate (at_end(n, 2))
      call trace(geometry, place, r, area, heading, at_end)
      do leg = 1, 2
         if (least(r(:, leg))**2 > least_share**2*largest(cell_km2)) cycle
         r(:, leg) = max(r(:, leg), least_share*sqrt(cell_km2))
      end do
      area = area*cell_km2/sqrt(ring_km(r(:, 1))*ring_km(r(:, 2)))
      if (allocated(heading)) heading(:, 2) = heading(:, 2)*conjg(heading(:, 1))
      a = amplitudes_at(incident, least(r(:, 1)))
      b = amplitudes_at(scattered, least(r(:, 2)))

      w = 0
      do sent = 1, size(a, 2)
         do heard = 1, size(b, 2)
            spread = area
            call weigh(spread, incident%first_part + sent - 1, at_end, 1)
            call weigh(spread, scattered%first_part + heard - 1, at_end, 2)
            do term = 1, size(terms, 2)
               do part = 1, size(overlaps, 3)
                  w = w + 1
                  parts(w) = part
                  weights(:, w) = spread*terms(:, term)
                  call weigh(weights(:, w), part - 1, heading, 2)
                  do leg = 1, size(overlaps, 4)
                     do m = 1, size(b, 1)
                        factors(:, w, m, leg) = overlaps(m, :, part, leg, term) &
                                                *a(:, sent)*b(m, heard)
                     end do
                  end do
               end do
            end do
         end do
      end do
      sums = 0
      if (.not. is_near) then
         call add_scatter(incident%kappa, scattered%kappa, [far_field, far_field], r, weights, &
                          sum(factors, 4), sums)
         return
      end if
      ! The vertical part of a field spreads as H₀. The level ones turn with the ray, and go as H₁.
      do leg = 1, size(overlaps, 4)
         do part = 0, 1
            chosen = pack([(w, w=1, size(parts))], min(parts - 1, 1) == part)
            call add_scatter(incident%kappa, scattered%kappa, [leg - 1, part], r, &
                             weights(:, chosen), factors(:, chosen, :, leg), sums)
         end do
      end do
   end subroutine scatter_once

   pure function amplitudes_at(w, distance_km) result(amplitudes)
      type(wave), intent(in) :: w
      real(dp), intent(in) :: distance_km
      complex(dp) :: amplitudes(size(w%kappa), size(w%amplitudes, 2))
      integer :: m

      do m = 1, size(w%kappa)
         amplitudes(m, :) = w%amplitudes(m, :)*exp(-j*w%kappa(m)*(distance_km - w%start_km))
      end do
   end function amplitudes_at

   pure logical function is_turning(w)
      type(wave), intent(in) :: w

      is_turning = w%first_part + size(w%amplitudes, 2) > 1
   end function is_turning

   !> Multiply by 1, by the cosine or by the sine of a leg's directions, for part 0, 1 or 2.
   pure subroutine weigh(weights, part, directions, leg)
      real(dp), intent(inout), contiguous :: weights(:)
      integer, intent(in) :: part, leg
      complex(dp), allocatable, intent(in) :: directions(:, :)

      if (part == 1) weights = weights*real(directions(:, leg), dp)
      if (part == 2) weights = weights*aimag(directions(:, leg))
   end subroutine weigh

end module patch_sum
