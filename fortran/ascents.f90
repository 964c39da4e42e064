!> Modes and their adjoints on their way up from the ground, to one rising height after another.
!>
!> Fields are batches of `wave_equations`, as (lane, part, component, adjoint?). No field depends
!> on which other heights are asked for.
module ascents
   use constants, only: dp, padded
   use dielectric, only: plasma, air_permittivity
   use wave_equations, only: level, transposed, advance, split, ex, hy
   use height_steps, only: column, level_at
   use upgoing_waves, only: descend, checkpoint_stride, keep_within
   use trapped_modes, only: fields_from_below
   use free_space, only: ground_waves, rise
   implicit none (type, external)
   private
   public :: ascent, from_the_ground, rise_in_air, rise_to

   type :: ascent
      logical :: wanted(2)                            !! the modes, and their adjoints
      complex(dp) :: ground
      complex(dp), allocatable :: s(:)                !! padded
      complex(dp), allocatable :: amplitudes(:, :, :) !! (mode, Hy or Hx at the ground, adjoint?)
      real(dp), allocatable :: sines(:, :, :)         !! (lane, part, adjoint?)
      real(dp), allocatable :: weights(:, :, :, :)    !! the amplitudes, in lanes
      real(dp) :: station_km = 0
      real(dp), allocatable :: at_station(:, :, :)    !! the ground's TM and TE wave
      integer :: node = -1
      real(dp), allocatable :: at_node(:, :, :, :)
      real(dp), allocatable :: checkpoints(:, :, :, :, :)
      real(dp), allocatable :: known(:, :, :, :, :)   !! in a valley: see `fields_from_below`
      integer, allocatable :: known_to(:)
   end type ascent

   !> In air, each height is reached from the multiple of this many radians below it.
   real(dp), parameter :: station_rad = 4.8_dp

contains

   pure subroutine from_the_ground(ground, s, amplitudes, wanted, a)
      complex(dp), intent(in) :: ground, s(:), amplitudes(:, :, :)
      logical, intent(in) :: wanted(2)
      type(ascent), intent(out) :: a
      integer :: side

      a%wanted = wanted
      a%ground = ground
      a%s = padded(s)
      a%amplitudes = amplitudes
      a%at_station = ground_waves(ground, a%s)
      allocate (a%sines(size(a%s), 2, 2), a%weights(size(a%s), 2, 2, 2), source=0.0_dp)
      do side = 1, 2
         if (.not. wanted(side)) cycle
         a%sines(:, :, side) = (3 - 2*side)*split(a%s)
         a%weights(:size(s), 1, :, side) = real(amplitudes(:, :, side), dp)
         a%weights(:size(s), 2, :, side) = aimag(amplitudes(:, :, side))
      end do
   end subroutine from_the_ground

   !> The fields as they would be if the plasma were not there (Airy functions).
   pure subroutine rise_in_air(a, k, height_km, f, here)
      type(ascent), intent(inout) :: a
      real(dp), intent(in) :: k, height_km
      real(dp), intent(out) :: f(size(a%s), 2, 4, 2)
      type(level), intent(out) :: here
      real(dp) :: waves(size(a%s), 2, 4)

      do while (a%station_km + station_rad/k < height_km)
         call rise(k, a%s, a%station_km, a%station_km + station_rad/k, a%at_station)
         a%station_km = a%station_km + station_rad/k
      end do
      waves = a%at_station
      call rise(k, a%s, a%station_km, height_km, waves)
      call mix(size(a%s), waves, a%weights, f)
      here = level(1/air_permittivity(height_km), 0, 0, 0, 0, 0, 0, 0, 0)
   end subroutine rise_in_air

   !> The true fields, inside the plasma too. They are zero above the column's last real node.
   pure subroutine rise_to(a, medium, col, height_km, f, here)
      type(ascent), intent(inout) :: a
      type(plasma), intent(in) :: medium
      type(column), intent(in) :: col
      real(dp), intent(in) :: height_km
      real(dp), intent(out) :: f(size(a%s), 2, 4, 2)
      type(level), intent(out) :: here

      if (height_km <= col%bottom_km) then
         call rise_in_air(a, col%k, height_km, f, here)
      else if (height_km > col%nodes(col%last_real)%height_km%re) then
         f = 0
         here = col%nodes(col%last_real)%here
      else
         if (a%node < 0) call enter(a, col)
         do while (height_km > col%nodes(a%node + 1)%height_km%re)
            associate (upper => col%nodes(a%node + 1))
               call step_up(col, a%node, upper%midway, upper%here, upper%height_km%re, a%sines, &
                            a%wanted, a%at_node)
            end associate
            a%node = a%node + 1
            call purify(a, col)
         end do
         f = a%at_node
         here = level_at(medium, height_km)
         associate (midway => level_at(medium, (col%nodes(a%node)%height_km%re + height_km)/2))
            call step_up(col, a%node, midway, here, height_km, a%sines, a%wanted, f)
         end associate
      end if
   end subroutine rise_to

   !> Go to the bottom of the ionosphere.
   pure subroutine enter(a, col)
      type(ascent), intent(inout) :: a
      type(column), intent(in) :: col
      type(level) :: air
      real(dp) :: f(size(a%s), 2, 4, 2)

      if (col%has_valley) then
         call fields_from_below(col, a%ground, a%s, a%amplitudes, a%checkpoints, a%known_to, &
                                a%known)
      else
         call descend(col, a%s, a%checkpoints)
      end if
      call rise_in_air(a, col%k, col%bottom_km, f, air)
      a%at_node = f
      a%node = 0
      call purify(a, col)
   end subroutine enter

   !> Going up is unstable, since rounding starts the waves that grow that way. They are removed
   !> at each checkpoint, with the upgoing solutions that were kept on the way down.
   pure subroutine purify(a, col)
      type(ascent), intent(inout) :: a
      type(column), intent(in) :: col
      integer :: c, m

      c = a%node/checkpoint_stride
      if (mod(a%node, checkpoint_stride) /= 0) return
      call keep_within(size(a%s), a%checkpoints(:, :, :, :, c), a%at_node)
      do m = 1, merge(size(a%amplitudes, 1), 0, col%has_valley)
         if (c <= a%known_to(m)) a%at_node(m, :, :, :) = a%known(m, :, :, :, c)
      end do
   end subroutine purify

   !> Carry fields from a node to a height that is no farther than the next.
   pure subroutine step_up(col, node, midway, last, height_km, sines, wanted, f)
      type(column), intent(in) :: col
      integer, intent(in) :: node
      type(level), intent(in) :: midway, last
      real(dp), intent(in) :: height_km
      real(dp), intent(in), contiguous :: sines(:, :, :)
      logical, intent(in) :: wanted(2)
      real(dp), intent(inout) :: f(size(sines, 1), 2, 4, 2)

      associate (first => col%nodes(node)%here, n => size(sines, 1), &
                 kh => col%k*(height_km - col%nodes(node)%height_km))
         if (wanted(1)) call advance(n, first, midway, last, kh, sines(:, :, 1), f(:, :, :, 1), &
                                     col%is_rough)
         if (wanted(2)) call advance(n, transposed(first), transposed(midway), transposed(last), &
                                     kh, sines(:, :, 2), f(:, :, :, 2), col%is_rough)
      end associate
   end subroutine step_up

   !> The ground's TM wave times one weight, plus its TE wave times the other.
   pure subroutine mix(n, waves, weights, f)
      integer, intent(in) :: n
      real(dp), intent(in) :: waves(n, 2, 4), weights(n, 2, 2, 2)
      real(dp), intent(out) :: f(n, 2, 4, 2)
      integer :: c, side, w

      do side = 1, 2
         do c = 1, 4
            w = merge(1, 2, c == ex .or. c == hy)
            f(:, 1, c, side) = waves(:, 1, c)*weights(:, 1, w, side) &
                               - waves(:, 2, c)*weights(:, 2, w, side)
            f(:, 2, c, side) = waves(:, 1, c)*weights(:, 2, w, side) &
                               + waves(:, 2, c)*weights(:, 1, w, side)
         end do
      end do
   end subroutine mix

end module ascents
