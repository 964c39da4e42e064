!> The heights over which a guide's fields count in an overlap, and panels that resolve them.
!>
!> A product of two whistler waves oscillates for ever. Fading it out a little above the
!> reflection gives its mean value, which an abrupt end would not.
module windows
   use constants, only: dp, pi, norm_squared
   use dielectric, only: plasma, whistler_response
   implicit none (type, external)
   private
   public :: window, window_of, fade_at, panel_edges, cell_km

   type :: window
      real(dp), allocatable :: height_km(:)   !! evenly spaced from 0, but for the last
      real(dp), allocatable :: phase(:)       !! what a product of two of its waves has gathered
      real(dp) :: first                       !! where the fade begins. It ends at the last phase.
   end type window

   !> `bindings.f90` makes room for as many.
   integer, parameter :: most_heights = 121
   !> A product is faded out over this many radians, or else this height.
   real(dp), parameter :: fade_rad = 28, longest_fade_km = 30
   !> The whistler wave's index is held to what it is where B is this steep.
   real(dp), parameter :: least_sine_of_dip = 0.3_dp
   !> At a low frequency, panels must still follow the profile.
   real(dp), parameter :: least_per_km = 0.8_dp
   !> A panel that fits the air has room to spare in the lowest plasma. It can be halved into cells.
   real(dp), parameter :: air_share = 0.9_dp
   integer, parameter :: cells = 32

contains

   pure type(window) function window_of(medium, k, reflection_km) result(w)
      type(plasma), intent(in) :: medium
      real(dp), intent(in) :: k, reflection_km
      real(dp) :: z(most_heights), phase(most_heights), below, above, last
      integer :: i

      z = [((reflection_km + longest_fade_km)*i/(most_heights - 1), i=0, most_heights - 1)]
      phase(1) = 0
      above = rate(z(1))
      last = huge(last)
      do i = 2, most_heights
         below = above
         above = rate(z(i))
         phase(i) = phase(i - 1) + (below + above)/2*z(2)
         if (z(i - 1) <= reflection_km .and. reflection_km < z(i)) then
            w%first = phase(i - 1) + (below + above)/2*(reflection_km - z(i - 1))
            last = w%first + fade_rad
         end if
         if (phase(i) >= last) then
            z(i) = z(i - 1) + (last - phase(i - 1))*2/(below + above)
            phase(i) = last
            exit
         end if
      end do
      allocate (w%height_km, source=z(:min(i, most_heights)))
      allocate (w%phase, source=phase(:min(i, most_heights)))

   contains

      pure real(dp) function rate(height_km)
         real(dp), intent(in) :: height_km

         rate = sqrt(norm_squared(whistler_response(medium, height_km)))
         rate = 2*k*sqrt(1 + rate/max(abs(medium%direction(3)), least_sine_of_dip))
         rate = max(rate, least_per_km)
      end function rate
   end function window_of

   !> What multiplies each of the two fields in a product.
   elemental real(dp) function fade_at(w, height_km) result(fade)
      type(window), intent(in) :: w
      real(dp), intent(in) :: height_km

      fade = (phase_at(w, height_km) - w%first)/(w%phase(size(w%phase)) - w%first)
      fade = merge(1.0_dp, cos(pi/2*fade), fade <= 0)
   end function fade_at

   pure real(dp) function cell_km(k, most_rad)
      real(dp), intent(in) :: k, most_rad

      cell_km = air_share*most_rad/max(2*k, least_per_km)/cells
   end function cell_km

   !> Whole panels up to the window's top, each halved until it holds at most `most_rad`.
   !>
   !> The edges are counted in cells, and stay put when the guide changes a little.
   pure function panel_edges(w, k, most_rad) result(edges)
      type(window), intent(in) :: w
      real(dp), intent(in) :: k, most_rad
      real(dp) :: cell
      integer, allocatable :: edges(:)
      integer :: edge, width

      cell = cell_km(k, most_rad)
      edges = [0]
      edge = 0
      do while (edge*cell < w%height_km(size(w%height_km)))
         width = 2**trailz(ior(edge, cells))
         do while (width > 1)
            if (phase_at(w, (edge + width)*cell) - phase_at(w, edge*cell) <= most_rad) exit
            width = width/2
         end do
         edge = edge + width
         edges = [edges, edge]
      end do
   end function panel_edges

   elemental real(dp) function phase_at(w, height_km) result(phase)
      type(window), intent(in) :: w
      real(dp), intent(in) :: height_km
      real(dp) :: share
      integer :: i

      i = min(int(height_km/w%height_km(2)) + 1, size(w%height_km) - 1)
      share = min((height_km - w%height_km(i))/(w%height_km(i + 1) - w%height_km(i)), 1.0_dp)
      phase = w%phase(i) + share*(w%phase(i + 1) - w%phase(i))
   end function phase_at

end module windows
