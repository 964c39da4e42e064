!> The heights at which the wave equations are stepped, from the bottom of the ionosphere upwards.
!>
!> The steps end where anything reflected from above would be damped away before it came back.
!> At night the whistler wave is hardly damped, so the last few steps leave the real axis. The
!> profile is analytic there, and at complex heights every upgoing wave dies quickly. That is an
!> exact radiation condition: S does not depend on where the top is put.
module height_steps
   use constants, only: dp, norm_squared, success, no_reflection, too_many_steps
   use dielectric, only: plasma, layer_at, permittivity, air_permittivity, log_slopes, response_size
   use wave_equations, only: level, level_from
   use booker_quartic, only: largest_index, wave_separation
   implicit none (type, external)
   private
   public :: column, plan_column, plan_strides, level_at

   type :: node
      complex(dp) :: height_km
      type(level) :: here, midway   !! at the node, and halfway down to the one before
   end type node

   type :: column
      real(dp) :: k                 !! free-space wavenumber, per km
      real(dp) :: bottom_km         !! the plasma below this is taken for air
      real(dp) :: faint_km          !! up to here it has at most the `faint_response`
      real(dp) :: reflection_km     !! roughly where steep waves turn back
      logical :: has_valley         !! whether the density falls again above a dense layer
      logical :: is_rough = .false.   !! whether its steps may be taken in single precision
      integer :: last_real, last    !! nodes after `last_real` have complex heights
      type(node), allocatable :: nodes(:)   !! (0:), of which 0:last are in use
   end type column

   !> A susceptibility as small as the first moves S by under 1e-6.
   real(dp), parameter :: negligible_response = 2e-5_dp, faint_response = 2e-3_dp
   !> Under this susceptibility steps lengthen, up to this factor, with the same error in each.
   real(dp), parameter :: thin_response = 0.05_dp, most_thinness = 2.5_dp
   !> Beyond this, the series in `advance` no longer serves steep waves.
   real(dp), parameter :: longest_step_rad = 1
   !> Nepers lost on the way to the top and back.
   real(dp), parameter :: round_trip_loss = 9
   !> After this round-trip loss the fields are reported as zero.
   real(dp), parameter :: extinction = 24
   !> The structure of a profile above this height is ignored, once the whistler wave is free.
   real(dp), parameter :: structure_ceiling_km = 150
   !> A layer is a barrier from this |X/U|. Above this height no duct is fed from the guide.
   real(dp), parameter :: least_barrier = 0.2_dp, highest_duct_km = 110
   !> A magnetic field is nearly level up to a dip of about 17°.
   real(dp), parameter :: least_sine_of_dip = 0.3_dp
   real(dp), parameter :: ceiling_km = 400
   integer, parameter :: most_steps = 50000

contains

   !> Choose the steps. They stay real up to `reach_km` unless the fields have died before it.
   !> `refinement` divides every step's length and tightens both ends.
   pure subroutine plan_column(medium, k, reach_km, refinement, col, status)
      type(plasma), intent(in) :: medium
      real(dp), intent(in) :: k, reach_km, refinement
      type(column), intent(out) :: col
      integer, intent(out) :: status
      real(dp) :: z, h, loss, needed, damping, distance, previous_damping, probed_km, smooth_km, &
                  valley_km, duct_km

      col%k = k
      ! An error in S spoils a path's phase in proportion to k, and above 24 kHz more modes beat.
      col%bottom_km = ionosphere_bottom(medium, &
                                        negligible_response/(max(2*k, 1.0_dp)**2*refinement**4))
      col%faint_km = ionosphere_bottom(medium, faint_response/refinement**4)
      col%reflection_km = col%faint_km
      col%last = 0
      allocate (col%nodes(0:191))
      z = col%bottom_km
      col%nodes(0) = node(z, level_at(medium, z), level_at(medium, z))

      smooth_km = min(medium%knot_km(size(medium%knot_km) - 1), structure_ceiling_km)
      call find_valley(medium, valley_km, duct_km)
      ! A stray reflection moves S in proportion to the wavelength.
      needed = round_trip_loss + max(0.0_dp, log(0.5_dp/k)) + 4*log(refinement)
      loss = 0
      previous_damping = 0
      probed_km = z
      status = success
      do
         h = min(step_length(medium, col, loss)/refinement, longest_step_rad/k)
         h = min(h, next_kink(medium, z, h) - z)
         call add_step(col, medium, layer_at(medium, z + h/2), cmplx(h, 0, dp))
         z = z + h
         col%has_valley = z > valley_km
         if (z > ceiling_km) status = no_reflection
         if (col%last > most_steps) status = too_many_steps
         if (status /= success) return
         if (mod(col%last, 3) /= 0) cycle

         associate (m => col%nodes(col%last)%here)
            if (sum(norm_squared([m%xx - 1, m%yy - 1, m%xy, m%yx])) < 0.3_dp) then
               damping = 0
               distance = 0
            else
               call wave_separation(m, damping, distance)
            end if
            if (distance < 1.5_dp .and. loss < round_trip_loss/2) col%reflection_km = z
            loss = loss + k*(z - probed_km)*(damping + previous_damping)/2
            if (z < duct_km) loss = 0
            previous_damping = damping
            probed_km = z
            if (z < reach_km .and. loss < extinction) then
               needed = max(needed, loss + 7)
            else if (loss >= needed) then
               col%last_real = col%last
               return
            else if (z >= smooth_km .and. is_free(m, k*distance, distance, &
                                                  steepness(medium, layer_at(medium, z)))) then
               exit
            end if
         end associate
      end do
      call add_complex_tail(col, medium, (needed - loss)/(k*distance), refinement)
   end subroutine plan_column

   !> `plan_column` with steps `stride` times as long and in single precision, where that is safe.
   !>
   !> In a valley, and in the plasma under a nearly level magnetic field, modes can be trapped.
   !> Such a resonance is too sharp to be followed by other steps than those that found it.
   pure subroutine plan_strides(medium, k, reach_km, stride, col, status)
      type(plasma), intent(in) :: medium
      real(dp), intent(in) :: k, reach_km, stride
      type(column), intent(out) :: col
      integer, intent(out) :: status

      if (abs(medium%direction(3)) > least_sine_of_dip) then
         call plan_column(medium, k, reach_km, medium%refinement/stride, col, status)
         col%is_rough = .true.
         if (.not. col%has_valley) return
      end if
      call plan_column(medium, k, reach_km, medium%refinement, col, status)
   end subroutine plan_strides

   !> Where the electrons first thin out above a dense layer, and the top of any duct there.
   !>
   !> Waves enter such a duct at the edge of a patch or a segment, however opaque the layer is. So
   !> what they lose below it is no reason to end the column.
   pure subroutine find_valley(medium, valley_km, duct_km)
      type(plasma), intent(in) :: medium
      real(dp), intent(out) :: valley_km, duct_km
      real(dp) :: log_peak
      integer :: i

      valley_km = huge(valley_km)
      duct_km = 0
      log_peak = -huge(log_peak)
      do i = 1, size(medium%knot_km)
         associate (z => medium%knot_km(i), log_x => medium%log_x(i, 1), &
                    log_z => medium%log_z(i, 1))
            if (log_x > log_peak) then
               if (log_x > max(log_z, 0.0_dp) + log(least_barrier)) log_peak = log_x
            else if (log_x < log_peak - 0.3_dp) then
               valley_km = min(valley_km, z)
               if (z > highest_duct_km) exit
               if (exp(log_x) < 1.5_dp*hypot(1 + medium%y(1), exp(log_z))) duct_km = z
            end if
         end associate
      end do
   end subroutine find_valley

   pure type(level) function level_at(medium, height_km)
      type(plasma), intent(in) :: medium
      real(dp), intent(in) :: height_km

      level_at = level_from(permittivity(medium, layer_at(medium, height_km), &
                                         cmplx(height_km, 0, dp)))
   end function level_at

   !> The height at which the plasma's response first reaches `threshold`.
   pure real(dp) function ionosphere_bottom(medium, threshold) result(low)
      type(plasma), intent(in) :: medium
      real(dp), intent(in) :: threshold
      real(dp) :: high
      integer :: i

      low = 0
      high = ceiling_km
      do i = 1, size(medium%knot_km)
         if (response_size(medium, medium%knot_km(i)) > threshold) then
            high = medium%knot_km(i)
            exit
         end if
         low = medium%knot_km(i)
      end do
      do while (high - low > 1e-3_dp)
         if (response_size(medium, (low + high)/2) > threshold) then
            high = (low + high)/2
         else
            low = (low + high)/2
         end if
      end do
   end function ionosphere_bottom

   !> A step short against the waves, the profile's scale height, and the distance to the
   !> resonance at εzz = 0. Errors matter less in thin plasma, and after much `loss`.
   pure real(dp) function step_length(medium, col, loss) result(h)
      type(plasma), intent(in) :: medium
      type(column), intent(in) :: col
      real(dp), intent(in) :: loss
      real(dp) :: scale_rate, resonance_rate, response, thinness

      associate (m => col%nodes(col%last)%here, z => col%nodes(col%last)%height_km%re)
         scale_rate = steepness(medium, layer_at(medium, z))
         resonance_rate = scale_rate*sqrt(norm_squared(1 - m%zz))
         response = sum(norm_squared([m%xx, m%yy, 1/m%zz] - air_permittivity(z)))/3
         thinness = min(max(sqrt(sqrt(thin_response/sqrt(response))), 1.0_dp), most_thinness)
         h = thinness*(1 + 0.12_dp*min(loss, round_trip_loss)) &
             /max(col%k/0.42_dp, col%k*largest_index(m)/0.45_dp, scale_rate/0.45_dp, &
                  resonance_rate/0.3_dp, 1.0_dp)
      end associate
   end function step_length

   !> A bound on |d ln χ/dz| in a layer, per km.
   pure real(dp) function steepness(medium, layer)
      type(plasma), intent(in) :: medium
      integer, intent(in) :: layer
      real(dp) :: slopes(2*size(medium%y))

      slopes = abs(log_slopes(medium, layer))
      steepness = maxval(slopes(:size(medium%y)) + slopes(size(medium%y) + 1:))
   end function steepness

   !> The first knot within `h` above `z` at which the profile bends enough to spoil a step.
   pure real(dp) function next_kink(medium, z, h) result(height_km)
      type(plasma), intent(in) :: medium
      real(dp), intent(in) :: z, h
      integer :: knot

      do knot = layer_at(medium, z + 1e-9_dp) + 1, size(medium%knot_km) - 1
         height_km = medium%knot_km(knot) + 1e-12_dp
         if (height_km > z + h) exit
         if (h*maxval(abs(log_slopes(medium, knot) - log_slopes(medium, knot - 1))) > 0.02_dp) then
            return
         end if
      end do
      height_km = z + h
   end function next_kink

   !> Whether the waves are above their turning points and the resonance, and vary slowly, so that
   !> no singularity lies between the real axis and the complex tail.
   pure logical function is_free(m, separation_per_km, distance, scale_rate)
      type(level), intent(in) :: m
      real(dp), intent(in) :: separation_per_km, distance, scale_rate

      is_free = distance > 2.5_dp .and. scale_rate < 0.3_dp*separation_per_km &
                .and. real(1/m%zz, dp) < -4
   end function is_free

   !> Go on along a ray into the lower half plane, on which travelling and evanescent waves both
   !> decay. `length_km` is how far they would need if they decayed at their full wavenumber.
   pure subroutine add_complex_tail(col, medium, length_km, refinement)
      type(column), intent(inout) :: col
      type(plasma), intent(in) :: medium
      real(dp), intent(in) :: length_km, refinement
      complex(dp), parameter :: heading = (0.8_dp, -0.6_dp)
      real(dp) :: remaining_km, h, first_index, largest
      integer :: layer

      col%last_real = col%last
      layer = layer_at(medium, col%nodes(col%last)%height_km%re)
      first_index = largest_index(col%nodes(col%last)%here)
      remaining_km = length_km/abs(heading%im)
      do while (remaining_km > 0)
         largest = largest_index(col%nodes(col%last)%here)
         h = 0.7_dp/(col%k*largest*refinement)
         call add_step(col, medium, layer, h*heading)
         remaining_km = remaining_km - h*max(1.0_dp, largest/first_index)
      end do
   end subroutine add_complex_tail

   pure subroutine add_step(col, medium, layer, h)
      type(column), intent(inout) :: col
      type(plasma), intent(in) :: medium
      integer, intent(in) :: layer   !! the one that holds the step's midpoint
      complex(dp), intent(in) :: h
      type(node), allocatable :: longer(:)
      complex(dp) :: z

      if (col%last == ubound(col%nodes, 1)) then
         allocate (longer(0:2*col%last))
         longer(:col%last) = col%nodes
         call move_alloc(longer, col%nodes)
      end if
      z = col%nodes(col%last)%height_km + h
      col%last = col%last + 1
      associate (new => col%nodes(col%last))
         new%height_km = z
         new%midway = level_from(permittivity(medium, layer, z - h/2))
         if (abs(z%im) > 0) then
            new%here = level_from(permittivity(medium, layer, z))
         else
            new%here = level_at(medium, z%re)
         end if
      end associate
   end subroutine add_step

end module height_steps
