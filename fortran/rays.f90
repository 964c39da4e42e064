!> The legs of a scattered ray, between each end of the path and the places in a patch.
!>
!> A place is u + jv, in km along the patch's axes. Directions are complex numbers of size 1, and
!> point the way that the signal travels. `trimpi.scattering.geometry` defines each result,
!> and packs the geometry. The last axis of a result is the leg, with the transmitter's first.
module rays
   use constants, only: dp, pi, earth_radius_km, norm_squared, scaled
   use travelling_waves, only: phase_factors
   implicit none (type, external)
   private
   public :: trace

   !> The signal travels away from the first end, and towards the second.
   real(dp), parameter :: outwards(2) = [1, -1]
   integer, parameter :: flat_length = 3

contains

   !> `area` is the true area of a unit cell at each place. `axial_km` needs `at_end`.
   pure subroutine trace(geometry, place, length_km, area, heading, at_end, axial_km)
      complex(dp), intent(in) :: geometry(:)
      complex(dp), intent(in), contiguous :: place(:)
      real(dp), intent(out) :: length_km(size(place), 2), area(size(place))
      complex(dp), intent(out), optional :: heading(size(place), 2), at_end(size(place), 2)
      real(dp), intent(out), optional :: axial_km(size(place), 2)
      integer, parameter :: batch = 128
      real(dp) :: axes(3, 3, 2), vectors(batch, 3), seen(batch, 3), sine(batch)
      integer :: leg, first, last, n

      if (size(geometry) == flat_length) then
         call trace_flat(geometry, place, length_km, heading, at_end, axial_km)
         area = 1
         return
      end if
      axes(:, :, 1) = patch_axes(geometry(1), geometry(2))
      axes(:, :, 2) = patch_axes(geometry(1) - geometry(3), geometry(2))
      do first = 1, size(place), batch
         last = min(first + batch - 1, size(place))
         n = last - first + 1
         call onto_sphere(place(first:last), vectors(:n, 1), vectors(:n, 2), vectors(:n, 3), &
                          area(first:last))
         do leg = 1, 2
            associate (x => vectors(:n, 1), y => vectors(:n, 2), z => vectors(:n, 3), &
                       a => axes(:, :, leg), cosine => seen(:n, 1), ahead => seen(:n, 2), &
                       left => seen(:n, 3))
               cosine = a(1, 1)*x + a(1, 2)*y + a(1, 3)*z
               ahead = a(2, 1)*x + a(2, 2)*y + a(2, 3)*z
               left = a(3, 1)*x + a(3, 2)*y + a(3, 3)*z
               sine(:n) = max(sqrt(ahead**2 + left**2), 1e-13_dp)
               call arcs(n, sine, cosine, length_km(first:last, leg))
               ! The direction from the end, in axes that are carried from the centre unturned.
               if (present(heading)) heading(first:last, leg) = &
                  direction(outwards(leg), y*(cosine + a(1, 1)) - a(1, 2)*(1 + x), &
                            z*(cosine + a(1, 1)) - a(1, 3)*(1 + x))
               if (present(at_end)) at_end(first:last, leg) = &
                  scaled(outwards(leg)/sine(:n), cmplx(ahead, left, dp))
               if (.not. present(axial_km)) cycle
               sine(:n) = outwards(leg)*(ahead*geometry(3 + leg)%re + left*geometry(3 + leg)%im)
               call arcs(n, sine, cosine, axial_km(first:last, leg))
            end associate
         end do
      end do
   end subroutine trace

   !> Straight legs on a plane (Nunn 1997, eq. 47).
   pure subroutine trace_flat(geometry, place, length_km, heading, at_end, axial_km)
      complex(dp), intent(in) :: geometry(flat_length)
      complex(dp), intent(in), contiguous :: place(:)
      real(dp), intent(out) :: length_km(size(place), 2)
      complex(dp), intent(out), optional :: heading(size(place), 2), at_end(size(place), 2)
      real(dp), intent(out), optional :: axial_km(size(place), 2)
      complex(dp) :: from, turn
      integer :: leg

      turn = geometry(3)
      do leg = 1, 2
         from = geometry(leg)*conjg(turn)
         length_km(:, leg) = max(sqrt(norm_squared(place - from)), 1e-9_dp)
         associate (sense => outwards(leg), length => length_km(:, leg))
            if (present(heading)) heading(:, leg) = scaled(sense/length, place - from)
            if (present(at_end)) at_end(:, leg) = scaled(sense/length, place - from)*turn
            if (present(axial_km)) axial_km(:, leg) = length*real(at_end(:, leg), dp)
         end associate
      end do
   end subroutine trace_flat

   !> As columns, a patch's centre, its major axis and its minor one. Their rows are an end, the
   !> path's direction there, and its left. The patch lies along + j across from that end.
   pure function patch_axes(centre_km, turn) result(axes)
      complex(dp), intent(in) :: centre_km, turn
      real(dp) :: axes(3, 3), ahead(3), left(3)

      associate (along => centre_km%re/earth_radius_km, across => centre_km%im/earth_radius_km)
         axes(:, 1) = [cos(across)*cos(along), cos(across)*sin(along), sin(across)]
         ahead = [-sin(along), cos(along), 0.0_dp]
         left = [-sin(across)*cos(along), -sin(across)*sin(along), cos(across)]
      end associate
      axes(:, 2) = turn%re*ahead + turn%im*left
      axes(:, 3) = turn%re*left - turn%im*ahead
   end function patch_axes

   !> Places as unit vectors in the patch's axes.
   pure subroutine onto_sphere(place, x, y, z, area)
      complex(dp), intent(in), contiguous :: place(:)
      real(dp), intent(out), dimension(size(place)) :: x, y, z, area
      integer :: i

      z = max(sqrt(norm_squared(place)), 1e-9_dp)
      call phase_factors(size(place), -1/earth_radius_km, z, x, area)
      do i = 1, size(place)
         area(i) = area(i)/z(i)
         y(i) = place(i)%re*area(i)
         z(i) = place(i)%im*area(i)
         area(i) = area(i)*earth_radius_km
      end do
   end subroutine onto_sphere

   elemental complex(dp) function direction(sense, u, v)
      real(dp), intent(in) :: sense, u, v

      direction = scaled(sense/max(sqrt(u**2 + v**2), 1e-13_dp), cmplx(u, v, dp))
   end function direction

   !> The earth's radius times atan2(y, x), to 1e-7 km, written so that it vectorises.
   pure subroutine arcs(n, y, x, arc_km)
      integer, intent(in) :: n
      real(dp), intent(in) :: y(n), x(n)
      real(dp), intent(out) :: arc_km(n)
      real(dp), parameter :: series(0:11) = 1.0_dp/[1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23]
      real(dp) :: less, more, turned, t, angle
      integer :: i, order

      do i = 1, n
         less = min(abs(x(i)), abs(y(i)))
         more = max(abs(x(i)), abs(y(i)), tiny(more))
         ! An eighth of a turn is taken off if that leaves a smaller angle.
         turned = 0.5_dp + sign(0.5_dp, less - tan(pi/8)*more)
         t = (less - turned*more)/(more + turned*less)
         angle = series(11)
         do order = 10, 0, -1
            angle = series(order) - t*t*angle
         end do
         ! From the first eighth of the circle to its first quarter, and then to its upper half.
         angle = pi/4 + sign(t*angle + (turned - 1)*(pi/4), abs(y(i)) - abs(x(i)))
         arc_km(i) = earth_radius_km*sign(pi/2 - sign(pi/2 - angle, x(i)), y(i))
      end do
   end subroutine arcs

end module rays
