!> exp(-jκr) for many distances r, written so that it vectorises.
module travelling_waves
   use constants, only: sp, dp, pi, earth_radius_km
   implicit none (type, external)
   private
   public :: phase_factors, rough_wave_factors, wave_table, mode_sum, ring_km

   real(dp), parameter :: taylor(0:15) = 1/gamma(1.0_dp + [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, &
                                                           11, 12, 13, 14, 15])
   !> Adding this and taking it away again rounds to a whole number.
   real(dp), parameter :: rounder = 1.5_dp*2.0_dp**52

contains

   !> exp(-jκr) for a real κ, to 1e-9, and to rounding where κr is under a radian.
   pure subroutine phase_factors(n, wavenumber, r, re, im)
      integer, intent(in) :: n
      real(dp), intent(in) :: wavenumber, r(n)
      real(dp), intent(out) :: re(n), im(n)
      integer :: i, order
      real(dp) :: turns, x, cosine, sine, turns_per_km

      turns_per_km = wavenumber/(2*pi)
      do i = 1, n
         turns = turns_per_km*r(i)
         x = pi*(((turns + rounder) - rounder) - turns)   ! half of the phase
         cosine = taylor(14)
         sine = taylor(15)
         do order = 12, 0, -2
            cosine = taylor(order) - x*x*cosine
            sine = taylor(order + 1) - x*x*sine
         end do
         sine = sine*x
         re(i) = cosine*cosine - sine*sine
         im(i) = 2*sine*cosine
      end do
   end subroutine phase_factors

   !> exp(-jκr) to 1e-9 of its largest value, for Im κ ≤ 0 and r ≥ 0.
   pure subroutine wave_factors(n, wavenumber, r, re, im)
      integer, intent(in) :: n
      complex(dp), intent(in) :: wavenumber
      real(dp), intent(in) :: r(n)
      real(dp), intent(out) :: re(n), im(n)
      integer :: i, order
      real(dp) :: x, decay

      call phase_factors(n, wavenumber%re, r, re, im)
      ! Two short chains of dependent products overlap better than one long one.
      do i = 1, n
         x = max(wavenumber%im*r(i), -60.0_dp)/64
         decay = taylor(7)
         do order = 6, 0, -1
            decay = taylor(order) + x*decay
         end do
         do order = 1, 6
            decay = decay*decay
         end do
         re(i) = decay*re(i)
         im(i) = decay*im(i)
      end do
   end subroutine wave_factors

   !> `wave_factors` to 1e-6, however large the phase, in a third of the time.
   pure subroutine rough_wave_factors(n, wavenumber, r, re, im)
      integer, intent(in) :: n
      complex(dp), intent(in) :: wavenumber
      real(dp), intent(in) :: r(n)
      real(sp), intent(out) :: re(n), im(n)
      real(sp), parameter :: terms(0:11) = real(taylor(:11), sp)
      real(dp) :: turns, turns_per_km
      real(sp) :: x, cosine, sine, loss, per_km
      integer :: i, order

      turns_per_km = wavenumber%re*(0.5_dp/pi)
      per_km = real(wavenumber%im/16, sp)
      do i = 1, n
         turns = turns_per_km*r(i)
         x = real(pi, sp)*real(((turns + rounder) - rounder) - turns, sp)
         cosine = terms(10)
         sine = terms(11)
         do order = 8, 0, -2
            cosine = terms(order) - x*x*cosine
            sine = terms(order + 1) - x*x*sine
         end do
         sine = sine*x
         re(i) = cosine*cosine - sine*sine
         im(i) = 2*sine*cosine
      end do
      do i = 1, n
         ! The decay less 1 keeps its accuracy as it is squared.
         x = max(per_km*real(r(i), sp), -1.0_sp)
         loss = terms(6)
         do order = 5, 1, -1
            loss = terms(order) + x*loss
         end do
         loss = x*loss
         do order = 1, 4
            loss = loss*(2 + loss)
         end do
         re(i) = re(i) + loss*re(i)
         im(i) = im(i) + loss*im(i)
      end do
   end subroutine rough_wave_factors

   !> exp(-jκr) as (mode, distance), for r ≥ 0.
   pure subroutine wave_table(wavenumbers, r, waves)
      complex(dp), intent(in) :: wavenumbers(:)
      real(dp), intent(in), contiguous :: r(:)
      complex(dp), intent(out) :: waves(:, :)
      integer, parameter :: batch = 64
      real(dp) :: re(batch), im(batch)
      integer :: first, n, m

      do first = 0, size(r) - 1, batch
         n = min(batch, size(r) - first)
         do m = 1, size(wavenumbers)
            call wave_factors(n, wavenumbers(m), r(first + 1:first + n), re, im)
            waves(m, first + 1:first + n) = cmplx(re(:n), im(:n), dp)
         end do
      end do
   end subroutine wave_table

   !> Σ aₘ exp(-jκₘr) at each distance r ≥ 0.
   pure function mode_sum(wavenumbers, amplitudes, r) result(total)
      complex(dp), intent(in) :: wavenumbers(:), amplitudes(:)
      real(dp), intent(in), contiguous :: r(:)
      complex(dp) :: total(size(r))
      integer, parameter :: batch = 64
      real(dp) :: re(batch), im(batch), least_damping
      integer :: first, last, n, m

      ! The weakest damping is taken out, so that a faint field keeps its relative accuracy.
      least_damping = maxval(aimag(wavenumbers))
      total = 0
      do first = 1, size(r), batch
         last = min(first + batch - 1, size(r))
         n = last - first + 1
         do m = 1, size(wavenumbers)
            call wave_factors(n, wavenumbers(m) - cmplx(0, least_damping, dp), r(first:last), &
                              re, im)
            total(first:last) = total(first:last) + amplitudes(m)*cmplx(re(:n), im(:n), dp)
         end do
      end do
      total = total*exp(least_damping*r)
   end function mode_sum

   !> a |sin(r/a)|. A wave spreads over the sphere as its inverse root (Nunn 1997, eq. 5).
   elemental real(dp) function ring_km(r)
      real(dp), intent(in) :: r
      real(dp) :: x, sine
      integer :: order

      x = r*(1/(pi*earth_radius_km))
      x = pi*(x - ((x + rounder) - rounder))
      sine = taylor(15)
      !GCC$ unroll 7
      do order = 13, 1, -2
         sine = taylor(order) - x*x*sine
      end do
      ring_km = max(earth_radius_km*abs(sine*x), 1e-3_dp)
   end function ring_km

end module travelling_waves
