!> How a field on evenly spaced rays spreads across them.
module sideways
   use constants, only: sp, dp, pi
   use travelling_waves, only: phase_factors
   implicit none (type, external)
   private
   public :: spread_factors

contains

   !> exp(-jL(√(κ² - q²) - κ)) as (sine, harmonic), for κ = kS and a wavenumber q across the rays.
   !> Where q is beyond `own_within` of k, S gives way to 1.
   pure subroutine spread_factors(spacing_km, k, sines, own_within, length_km, factors)
      real(dp), intent(in) :: spacing_km, k, sines(:), own_within, length_km
      complex(sp), intent(out) :: factors(:, 0:)
      real(dp), dimension(size(sines)) :: kappa, square, re, im
      real(dp) :: q
      integer :: harmonic, rays

      rays = size(factors, 2)
      do harmonic = 0, rays/2
         q = 2*pi*harmonic/(rays*spacing_km)
         kappa = k*(1 + (sines - 1)*exp(-min((q/(own_within*k))**4, 50.0_dp)))
         square = kappa**2 - q**2
         call phase_factors(size(sines), length_km, sqrt(max(square, 0.0_dp)) - kappa, re, im)
         factors(:, harmonic) = cmplx(re, im, sp)
         if (q > minval(kappa)) then
            re = exp(-length_km*sqrt(max(-square, 0.0_dp)))
            factors(:, harmonic) = factors(:, harmonic)*real(re, sp)
         end if
         factors(:, modulo(-harmonic, rays)) = factors(:, harmonic)
      end do
   end subroutine spread_factors

end module sideways
