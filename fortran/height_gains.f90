!> The fields of modes and of their adjoints, against height. Heights must rise.
!>
!> Six components are (mode, component, height), in the order Ex, Ey, Ez, Hx, Hy, Hz. The four
!> horizontal ones are batches of `wave_equations`, as (lane, part, component, adjoint?, height).
module height_gains
   use constants, only: dp, padded
   use dielectric, only: plasma, air_permittivity
   use wave_equations, only: level, transposed, advance, advance_both, &
                             vertical_field, split, ex, ey, hx, hy
   use height_steps, only: column, level_at
   use upgoing_waves, only: descend, checkpoint_stride, keep_within
   use trapped_modes, only: fields_from_below
   use free_space, only: ground_waves, rise
   implicit none (type, external)
   private
   public :: air_gains, true_gains, electric_field, horizontal_fields

   !> In air, each height is reached from the multiple of this many radians below it. So no field
   !> depends on which other heights are asked for.
   real(dp), parameter :: station_rad = 4.8_dp

contains

   !> The fields as they would be if the plasma were not there (Airy functions).
   pure subroutine air_gains(k, ground, s, amplitudes, height_km, fields, adjoint_fields)
      real(dp), intent(in) :: k, height_km(:)
      complex(dp), intent(in) :: ground, s(:)
      complex(dp), intent(in) :: amplitudes(:, :, :)   !! (mode, Hy or Hx at the ground, adjoint?)
      complex(dp), intent(out) :: fields(:, :, :), adjoint_fields(:, :, :)
      real(dp), allocatable :: f(:, :, :, :, :)
      type(level), allocatable :: levels(:)

      allocate (f(size(padded(s)), 2, 4, 2, size(height_km)), levels(size(height_km)))
      call cross_air(k, ground, padded(s), amplitudes, height_km, f, levels)
      call complete_all(levels, s, f, fields, adjoint_fields)
   end subroutine air_gains

   !> The true fields, inside the plasma too. They are zero above the column's last real node.
   pure subroutine true_gains(medium, col, ground, s, amplitudes, height_km, fields, adjoint_fields)
      type(plasma), intent(in) :: medium
      type(column), intent(in) :: col
      complex(dp), intent(in) :: ground, s(:), amplitudes(:, :, :)
      real(dp), intent(in) :: height_km(:)
      complex(dp), intent(out) :: fields(:, :, :), adjoint_fields(:, :, :)
      real(dp), allocatable :: f(:, :, :, :, :)
      type(level), allocatable :: levels(:)

      call horizontal_fields(medium, col, ground, s, amplitudes, height_km, f, levels, &
                             [.true., .true.])
      call complete_all(levels, s, f, fields, adjoint_fields)
   end subroutine true_gains

   !> The true Ex, Ey and Ez of the modes or of their adjoints, in half the time of `true_gains`.
   pure subroutine electric_field(medium, col, ground, s, amplitudes, height_km, is_adjoint, e)
      type(plasma), intent(in) :: medium
      type(column), intent(in) :: col
      complex(dp), intent(in) :: ground, s(:), amplitudes(:, :, :)
      real(dp), intent(in) :: height_km(:)
      logical, intent(in) :: is_adjoint
      complex(dp), intent(out) :: e(:, :, :)   !! (mode, height, component)
      real(dp), allocatable :: f(:, :, :, :, :)
      type(level), allocatable :: levels(:)
      complex(dp) :: six(size(s), 6)
      integer :: i

      call horizontal_fields(medium, col, ground, s, amplitudes, height_km, f, levels, &
                             [.not. is_adjoint, is_adjoint])
      do i = 1, size(levels)
         if (is_adjoint) then
            call complete(transposed(levels(i)), -s, f(:, :, :, 2, i), six)
         else
            call complete(levels(i), s, f(:, :, :, 1, i), six)
         end if
         e(:, i, :) = six(:, :3)
      end do
   end subroutine electric_field

   !> The horizontal parts of `true_gains`, and the levels that give the vertical ones. Only the
   !> sides that are `wanted`, of the modes and their adjoints, are right.
   pure subroutine horizontal_fields(medium, col, ground, s, amplitudes, height_km, f, levels, &
                                     wanted)
      type(plasma), intent(in) :: medium
      type(column), intent(in) :: col
      complex(dp), intent(in) :: ground, s(:), amplitudes(:, :, :)
      real(dp), intent(in) :: height_km(:)
      real(dp), allocatable, intent(out) :: f(:, :, :, :, :)
      type(level), allocatable, intent(out) :: levels(:)
      logical, intent(in) :: wanted(2)
      integer :: low

      allocate (f(size(padded(s)), 2, 4, 2, size(height_km)), levels(size(height_km)))
      low = count(height_km <= col%bottom_km)
      call cross_air(col%k, ground, padded(s), amplitudes, height_km(:low), f(:, :, :, :, :low), &
                     levels(:low))
      if (low == size(height_km)) return
      call climb(medium, col, ground, padded(s), amplitudes, height_km(low + 1:), wanted, &
                 f(:, :, :, :, low + 1:), levels(low + 1:))
   end subroutine horizontal_fields

   pure subroutine cross_air(k, ground, s, amplitudes, height_km, f, levels)
      real(dp), intent(in) :: k, height_km(:)
      complex(dp), intent(in) :: ground, s(:), amplitudes(:, :, :)
      real(dp), intent(out) :: f(size(s), 2, 4, 2, size(height_km))
      type(level), intent(out) :: levels(:)
      real(dp) :: at_station(size(s), 2, 4), waves(size(s), 2, 4), weights(size(s), 2, 2, 2), z
      integer :: i

      weights = in_lanes(size(s), amplitudes)
      at_station = ground_waves(ground, s)
      z = 0
      do i = 1, size(height_km)
         do while (z + station_rad/k < height_km(i))
            call rise(k, s, z, z + station_rad/k, at_station)
            z = z + station_rad/k
         end do
         waves = at_station
         call rise(k, s, z, height_km(i), waves)
         call mix(size(s), waves, weights, f(:, :, :, :, i))
         levels(i) = level(1/air_permittivity(height_km(i)), 0, 0, 0, 0, 0, 0, 0, 0)
      end do
   end subroutine cross_air

   !> Integrate modes and adjoints upwards from the bottom of the ionosphere.
   !>
   !> Going up is unstable, since rounding starts the waves that grow that way. They are removed
   !> at each checkpoint, with the upgoing solutions that were kept on the way down.
   pure subroutine climb(medium, col, ground, s, amplitudes, height_km, wanted, fields, levels)
      type(plasma), intent(in) :: medium
      type(column), intent(in) :: col
      complex(dp), intent(in) :: ground, s(:), amplitudes(:, :, :)
      real(dp), intent(in) :: height_km(:)
      logical, intent(in) :: wanted(2)
      real(dp), intent(out) :: fields(size(s), 2, 4, 2, size(height_km))
      type(level), intent(out) :: levels(:)
      real(dp) :: sines(size(s), 2), f(size(s), 2, 4, 2), waves(size(s), 2, 4), z
      real(dp), allocatable :: checkpoints(:, :, :, :, :), known(:, :, :, :, :)
      integer, allocatable :: known_to(:)
      type(level) :: midway
      complex(dp) :: kh
      integer :: i, c, m, next

      if (col%has_valley) then
         call fields_from_below(col, ground, s, amplitudes, checkpoints, known_to, known)
      else
         call descend(col, s, 0, checkpoints)
         known_to = [(-1, m=1, size(s))]
      end if
      sines = split(s)
      waves = ground_waves(ground, s)
      call rise(col%k, s, 0.0_dp, col%bottom_km, waves)
      call mix(size(s), waves, in_lanes(size(s), amplitudes), f)

      next = 1
      do i = 0, col%last_real - 1
         if (mod(i, checkpoint_stride) == 0) then
            c = i/checkpoint_stride
            call keep_within(size(s), checkpoints(:, :, :, :, c), f)
            do m = 1, size(amplitudes, 1)
               if (c <= known_to(m)) f(m, :, :, :) = known(m, :, :, :, c)
            end do
         end if
         associate (lower => col%nodes(i), upper => col%nodes(i + 1))
            z = lower%height_km%re
            do while (height_km(next) <= upper%height_km%re)
               fields(:, :, :, :, next) = f
               levels(next) = level_at(medium, height_km(next))
               midway = level_at(medium, (z + height_km(next))/2)
               kh = col%k*(height_km(next) - z)
               if (wanted(1)) call advance(size(s), lower%here, midway, levels(next), kh, sines, &
                                           fields(:, :, :, 1, next), col%is_rough)
               if (wanted(2)) call advance(size(s), transposed(lower%here), transposed(midway), &
                                           transposed(levels(next)), kh, -sines, &
                                           fields(:, :, :, 2, next), col%is_rough)
               next = next + 1
               if (next > size(height_km)) return
            end do
            call advance_both(size(s), lower%here, upper%midway, upper%here, &
                              col%k*(upper%height_km - z), sines, f, col%is_rough)
         end associate
      end do
      fields(:, :, :, :, next:) = 0
      levels(next:) = col%nodes(col%last_real)%here
   end subroutine climb

   !> Amplitudes as (lane, part, TM or TE, adjoint?). Spare lanes get zero.
   pure function in_lanes(n, amplitudes) result(weights)
      integer, intent(in) :: n
      complex(dp), intent(in) :: amplitudes(:, :, :)
      real(dp) :: weights(n, 2, 2, 2)

      weights = 0
      weights(:size(amplitudes, 1), 1, :, :) = real(amplitudes, dp)
      weights(:size(amplitudes, 1), 2, :, :) = aimag(amplitudes)
   end function in_lanes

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

   pure subroutine complete_all(levels, s, f, fields, adjoint_fields)
      type(level), intent(in) :: levels(:)
      complex(dp), intent(in) :: s(:)
      real(dp), intent(in), contiguous :: f(:, :, :, :, :)
      complex(dp), intent(out) :: fields(:, :, :), adjoint_fields(:, :, :)
      integer :: i

      do i = 1, size(levels)
         call complete(levels(i), s, f(:, :, :, 1, i), fields(:, :, i))
         call complete(transposed(levels(i)), -s, f(:, :, :, 2, i), adjoint_fields(:, :, i))
      end do
   end subroutine complete_all

   !> All six components from the four horizontal ones.
   pure subroutine complete(m, s, f, six)
      type(level), intent(in) :: m
      complex(dp), intent(in) :: s(:)
      real(dp), intent(in), contiguous :: f(:, :, :)
      complex(dp), intent(out) :: six(size(s), 6)
      integer :: i

      do i = 1, size(s)
         six(i, 1) = cmplx(f(i, 1, ex), f(i, 2, ex), dp)
         six(i, 2) = cmplx(f(i, 1, ey), f(i, 2, ey), dp)
         six(i, 4) = cmplx(f(i, 1, hx), f(i, 2, hx), dp)
         six(i, 5) = cmplx(f(i, 1, hy), f(i, 2, hy), dp)
         six(i, 3) = vertical_field(m, s(i)*six(i, 5), six(i, 1), six(i, 2))
         six(i, 6) = s(i)*six(i, 2)
      end do
   end subroutine complete

end module height_gains
