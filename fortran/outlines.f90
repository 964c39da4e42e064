!> How an ellipse about a patch's centre looks from the two ends of the path.
module outlines
   use constants, only: dp, pi, least, largest
   use rays, only: trace
   implicit none (type, external)
   private
   public :: view_of, fastest_turns

contains

   !> For each leg, the three values of `trimpi.scattering.patch.geometry.View`.
   pure function view_of(geometry, rim) result(view)
      complex(dp), intent(in) :: geometry(:)
      complex(dp), intent(in), contiguous :: rim(:)
      real(dp) :: view(3, 2), length_km(size(rim), 2), area(size(rim))
      complex(dp) :: at_end(size(rim), 2), before, here
      integer :: leg, i, windings
      logical :: straddles

      call trace(geometry, rim, length_km, area, at_end=at_end)
      do leg = 1, 2
         windings = 0
         straddles = .false.
         here = at_end(size(rim), leg)
         do i = 1, size(rim)
            before = here
            here = at_end(i, leg)
            if (before%im > 0 .eqv. here%im > 0) cycle
            straddles = straddles .or. before%re > 0 .or. here%re > 0
            if (aimag(here*conjg(before)) > 0 .neqv. here%im > 0) cycle
            windings = windings + merge(1, -1, here%im > 0)
         end do
         here = at_end(maxloc(real(at_end(:, leg), dp), 1), leg)
         view(1, leg) = merge(0.0_dp, least(length_km(:, leg)), windings /= 0)
         view(2, leg) = largest(length_km(:, leg))
         view(3, leg) = merge(0.0_dp, 180/pi*atan2(here%im, here%re), straddles)
      end do
   end function view_of

   !> The fastest that the phase of any pair of modes turns along each axis, in radians per km.
   pure function fastest_turns(heading_in, heading_out, kappa_in, kappa_out) result(rates)
      complex(dp), intent(in), contiguous :: heading_in(:), heading_out(:)
      complex(dp), intent(in) :: kappa_in(:), kappa_out(:)
      real(dp) :: rates(2), ours(2), theirs(2), along(size(heading_in), 2)
      integer :: m, n

      ours = [minval(real(kappa_in, dp)), maxval(real(kappa_in, dp))]
      theirs = [minval(real(kappa_out, dp)), maxval(real(kappa_out, dp))]
      along = 0
      do m = 1, 2
         do n = 1, 2
            along(:, 1) = max(along(:, 1), &
                              abs(ours(m)*real(heading_in) - theirs(n)*real(heading_out)))
            along(:, 2) = max(along(:, 2), &
                              abs(ours(m)*aimag(heading_in) - theirs(n)*aimag(heading_out)))
         end do
      end do
      rates = [largest(along(:, 1)), largest(along(:, 2))]
   end function fastest_turns

end module outlines
