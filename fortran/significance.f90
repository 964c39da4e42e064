!> Which modes carry enough of a scatter to be summed, and how far that scatter is from weak.
!>
!> Overlaps are (scattered mode, incident mode, scattered part, incident part, term), as in
!> `trimpi.scattering.single.coupling`.
module significance
   use constants, only: dp, norm_squared, rising
   implicit none (type, external)
   private
   public :: significant, significant_pairs, crossing_phase, sizes_after

contains

   !> The sizes of modes that have travelled, or as they are for a distance under 0.
   pure function sizes_after(sizes, kappa, travel_km)
      real(dp), intent(in) :: sizes(:), travel_km
      complex(dp), intent(in) :: kappa(:)
      real(dp) :: sizes_after(size(sizes))

      sizes_after = sizes*exp(max(travel_km, 0.0_dp)*aimag(kappa))
   end function sizes_after

   !> The indices by falling size, and how many leave out no more than a share of the sum.
   pure subroutine significant(sizes, share, order, kept)
      real(dp), intent(in) :: sizes(:), share
      integer, intent(out) :: order(size(sizes)), kept
      real(dp) :: spare

      order = rising(-sizes)
      spare = share*sum(sizes)
      do kept = size(sizes), 1, -1
         spare = spare - sizes(order(kept))
         if (spare < 0) exit
      end do
   end subroutine significant

   !> The same for two waves whose modes have these sizes, by the first term of their overlaps.
   pure subroutine significant_pairs(overlaps, incident, scattered, share, order_in, order_out, &
                                     kept)
      complex(dp), intent(in), contiguous :: overlaps(:, :, :, :, :)
      real(dp), intent(in) :: incident(:), scattered(:), share
      integer, intent(out) :: order_in(size(incident)), order_out(size(scattered)), kept(2)
      real(dp) :: sizes(size(scattered), size(incident))
      integer :: part_in, part_out

      sizes = 0
      do part_in = 1, size(overlaps, 4)
         do part_out = 1, size(overlaps, 3)
            sizes = sizes + sqrt(norm_squared(overlaps(:, :, part_out, part_in, 1)))
         end do
      end do
      call significant(incident*matmul(scattered, sizes), share, order_in, kept(1))
      call significant(scattered*matmul(sizes, incident), share, order_out, kept(2))
   end subroutine significant_pairs

   !> The root of what a wave scatters twice over what it scatters once, along a chord of a patch.
   !>
   !> It is in units of the overlaps, whose terms are summed with `weights`. The modes arrive with
   !> given sizes, and are `heard` at a distance beyond the patch.
   pure real(dp) function crossing_phase(overlaps, weights, kappa, chord_km, arriving, heard, &
                                         onward_km)
      complex(dp), intent(in), contiguous :: overlaps(:, :, :, :, :), kappa(:), heard(:)
      real(dp), intent(in) :: weights(:), chord_km, arriving(:), onward_km
      complex(dp) :: straight(size(kappa), size(kappa))
      real(dp) :: crossing(size(kappa), size(kappa)), once(size(kappa)), wanted(size(kappa))
      real(dp) :: twice
      integer :: term, part_in, part_out, m

      ! Straight ahead, the cosine's part counts in full and the sine's not at all.
      straight = 0
      do term = 1, size(weights)
         do part_in = 1, size(overlaps, 4)
            do part_out = 1, min(size(overlaps, 3), 2)
               straight = straight + weights(term)*overlaps(:, :, part_out, part_in, term)
            end do
         end do
      end do
      do m = 1, size(kappa)
         crossing(:, m) = norm_squared(straight(:, m))*chord_km**2 &
                          /(1 + norm_squared(kappa - kappa(m))*(chord_km/2)**2)
      end do
      wanted = norm_squared(heard)*exp(2*onward_km*(aimag(kappa) - maxval(aimag(kappa))))
      once = matmul(crossing, arriving**2)
      twice = sum(matmul(crossing, once)*wanted)
      crossing_phase = 0
      if (twice > 0) crossing_phase = sqrt(twice/sum(once*wanted))
   end function crossing_phase

end module significance
