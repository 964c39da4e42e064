!> The legs of a scattered ray, between each end of the path and the places in a patch.
!>
!> A place is u + jv, in km along the patch's axes. Directions are complex numbers of size 1, and
!> point the way that the signal travels. `trimpi.scattering.patch.geometry` defines each result,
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

   !> `area` is the true area of a unit cell at each place.
   pure subroutine trace(geometry, place, length_km, heading, at_end, area, axial_km)
      complex(dp), intent(in) :: geometry(:)
      complex(dp), intent(in), contiguous :: place(:)
      real(dp), intent(out) :: length_km(size(place), 2), area(size(place))
      complex(dp), intent(out) :: heading(size(place), 2), at_end(size(place), 2)
      real(dp), intent(out), optional :: axial_km(size(place), 2)
      real(dp), allocatable :: vectors(:, :), sine(:), cosine(:)
      real(dp) :: frames(3, 3, 0:2)
      integer :: leg, n

      n = size(place)
      if (size(geometry) == flat_length) then
         area = 1
         do leg = 1, 2
            call flat_leg(place, geometry(3), geometry(leg), outwards(leg), &
                          length_km(:, leg), heading(:, leg), at_end(:, leg))
         end do
         if (present(axial_km)) axial_km = length_km*real(at_end, dp)
         return
      end if
      allocate (vectors(n, 3), sine(n), cosine(n))
      frames = reshape(real(geometry(3:), dp), shape(frames))
      call onto_sphere(place, vectors, area)
      do leg = 1, 2
         call sphere_leg(n, vectors, matmul(transpose(frames(:, :, leg)), frames(:, :, 0)), &
                         outwards(leg), sine, cosine, heading(:, leg), at_end(:, leg))
         call arcs(n, sine, cosine, length_km(:, leg))
         if (.not. present(axial_km)) cycle
         call arcs(n, sine*real(at_end(:, leg)*conjg(geometry(leg)), dp), cosine, axial_km(:, leg))
      end do
   end subroutine trace

   !> A straight leg on a plane (Nunn 1997, eq. 47).
   pure subroutine flat_leg(place, turn, from, sense, length_km, heading, at_end)
      complex(dp), intent(in), contiguous :: place(:)
      complex(dp), value :: turn   !! the patch's major axis, with x along the path
      complex(dp), value :: from   !! the end, as x + jy from the patch's centre
      real(dp), value :: sense
      real(dp), intent(out) :: length_km(size(place))
      complex(dp), intent(out) :: heading(size(place)), at_end(size(place))
      complex(dp) :: step
      integer :: i

      do i = 1, size(place)
         step = place(i)*turn - from
         length_km(i) = max(sqrt(norm_squared(step)), 1e-9_dp)
         step = scaled(sense/length_km(i), step)
         at_end(i) = step
         heading(i) = step*conjg(turn)
      end do
   end subroutine flat_leg

   !> Places as unit vectors in the patch's axes.
   pure subroutine onto_sphere(place, vectors, area)
      complex(dp), intent(in), contiguous :: place(:)
      real(dp), intent(out) :: vectors(size(place), 3), area(size(place))
      integer :: i

      vectors(:, 3) = max(sqrt(norm_squared(place)), 1e-9_dp)
      call phase_factors(size(place), -1/earth_radius_km, vectors(:, 3), vectors(:, 1), area)
      do i = 1, size(place)
         area(i) = area(i)/vectors(i, 3)
         vectors(i, 2) = place(i)%re*area(i)
         vectors(i, 3) = place(i)%im*area(i)
         area(i) = area(i)*earth_radius_km
      end do
   end subroutine onto_sphere

   !> A leg along a great circle, with the sine and the cosine of its arc.
   pure subroutine sphere_leg(n, vectors, axes, sense, sine, cosine, heading, at_end)
      integer, intent(in) :: n
      real(dp), intent(in) :: vectors(n, 3)
      real(dp), intent(in) :: axes(3, 3)   !! rows: the end, the path's direction, and its left
      real(dp), value :: sense
      real(dp), intent(out) :: sine(n), cosine(n)
      complex(dp), intent(out) :: heading(n), at_end(n)
      real(dp) :: ahead, left, share, u, v, inverse
      integer :: i

      do i = 1, n
         associate (x => vectors(i, 1), y => vectors(i, 2), z => vectors(i, 3))
            cosine(i) = axes(1, 1)*x + axes(1, 2)*y + axes(1, 3)*z
            ahead = axes(2, 1)*x + axes(2, 2)*y + axes(2, 3)*z
            left = axes(3, 1)*x + axes(3, 2)*y + axes(3, 3)*z
            ! The direction from the end, in axes that are carried from the patch's centre unturned.
            share = (cosine(i) + axes(1, 1))/(1 + x)
            u = y*share - axes(1, 2)
            v = z*share - axes(1, 3)
         end associate
         sine(i) = max(sqrt(ahead**2 + left**2), 1e-13_dp)
         inverse = sense/sine(i)
         at_end(i) = cmplx(ahead*inverse, left*inverse, dp)
         inverse = sense/max(sqrt(u**2 + v**2), 1e-13_dp)
         heading(i) = cmplx(u*inverse, v*inverse, dp)
      end do
   end subroutine sphere_leg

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
