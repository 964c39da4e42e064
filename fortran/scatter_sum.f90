!> The sum over a patch's places, from every incident mode into each scattered one.
!>
!> The waves are in single precision, whose rounding is a hundredth of the error of a patch's grid.
module scatter_sum
   use constants, only: sp, dp, group, least, largest, scaled
   use travelling_waves, only: rough_wave_factors
   use hankel, only: hankel_factor
   implicit none (type, external)
   private
   public :: add_scatter

   !> In place of the order of a Hankel function.
   integer, parameter, public :: far_field = -1

   !> Places that are worked on together. Their running sums fill eight registers.
   integer, parameter :: batch = 8*group
   !> A pair is passed over in a batch where it is under this share of all, at their strongest.
   real(dp), parameter :: negligible = 1e-7_dp

contains

   !> Add Σ factors(m, w, n) weights(p, w) aₘ(p) bₙ(p), over m, w and the places p, to sums(n).
   !>
   !> A wave is exp(-jκr), with r from the nearest place, times its `hankel_factor`. The work is
   !> least if the modes come by falling size, and the places by falling weight.
   pure subroutine add_scatter(kappa_in, kappa_out, orders, r, weights, factors, sums)
      complex(dp), intent(in) :: kappa_in(:), kappa_out(:), factors(:, :, :)
      integer, intent(in) :: orders(2)
      real(dp), intent(in), contiguous :: r(:, :), weights(:, :)   !! r is (place, leg)
      complex(dp), intent(inout) :: sums(:)
      complex(sp) :: shares(size(factors, 1), size(factors, 2), size(factors, 3))
      real(sp) :: bounds(size(factors, 1), size(factors, 2), size(factors, 3))
      real(sp) :: incident(batch, 2, size(kappa_in)), scattered(batch, 2, size(kappa_out))
      real(sp) :: own(batch, size(weights, 2)), faintest(size(weights, 2))
      real(dp) :: nearest(2), beyond(batch, 2), scales(size(weights, 2)), total
      real(sp) :: gathered(batch, 2, size(sums))
      integer :: used(size(weights, 2), size(kappa_out)), first, points, n, w, sent, heard

      nearest = [least(r(:, 1)), least(r(:, 2))]
      scales = [(max(largest(weights(:, w)), tiny(scales)), w=1, size(weights, 2))]
      call share_out(factors, scales, total, shares, bounds)
      gathered = 0
      used = 0
      do first = 1, size(r, 1), batch
         points = min(batch, size(r, 1) - first + 1)
         if (points < batch .or. first == 1) beyond = 0
         if (points < batch .or. first == 1) own = 0
         do n = 1, 2
            beyond(:points, n) = r(first:first + points - 1, n) - nearest(n)
         end do
         do w = 1, size(weights, 2)
            associate (some => weights(first:first + points - 1, w))
               own(:points, w) = real(some*(1/scales(w)), sp)
               faintest(w) = real(negligible/max(largest(some)/scales(w), negligible/2), sp)
            end associate
         end do
         sent = 0
         heard = 0
         do n = 1, size(kappa_out)
            do w = 1, size(weights, 2)
               do while (used(w, n) < size(kappa_in))
                  if (bounds(used(w, n) + 1, w, n) <= faintest(w)) exit
                  used(w, n) = used(w, n) + 1
               end do
               do while (used(w, n) > 0)
                  if (bounds(used(w, n), w, n) > faintest(w)) exit
                  used(w, n) = used(w, n) - 1
               end do
               sent = max(sent, used(w, n))
               if (used(w, n) > 0) heard = n
            end do
         end do
         call travel(kappa_in(:sent), orders(1), beyond(:, 1), nearest(1), incident)
         call travel(kappa_out(:heard), orders(2), beyond(:, 2), nearest(2), scattered)
         do n = 1, heard
            call gather(used(:, n), shares(:, :, n), incident, own, scattered(:, :, n), &
                        gathered(:, :, n))
         end do
      end do
      do n = 1, size(sums)
         sums(n) = sums(n) + total*cmplx(folded(gathered(:, 1, n)), folded(gathered(:, 2, n)), dp)
      end do
   end subroutine add_scatter

   !> Factors, at their largest weights, as shares of their `total` size. No share is larger than
   !> the bound of an earlier incident mode.
   pure subroutine share_out(factors, scales, total, shares, bounds)
      complex(dp), intent(in) :: factors(:, :, :)
      real(dp), intent(in) :: scales(:)
      real(dp), intent(out) :: total
      complex(sp), intent(out), contiguous :: shares(:, :, :)
      real(sp), intent(out), contiguous :: bounds(:, :, :)
      integer :: m, w

      total = tiny(total)
      do w = 1, size(scales)
         total = total + scales(w)*sum(abs(real(factors(:, w, :))) + abs(aimag(factors(:, w, :))))
      end do
      do w = 1, size(scales)
         shares(:, w, :) = cmplx(scaled(scales(w)/total, factors(:, w, :)), kind=sp)
      end do
      bounds = abs(real(shares)) + abs(aimag(shares))
      do m = size(bounds, 1) - 1, 1, -1
         bounds(m, :, :) = max(bounds(m, :, :), bounds(m + 1, :, :))
      end do
   end subroutine share_out

   !> Add what one scattered mode gains at each place, from the first modes that are `used`.
   pure subroutine gather(used, shares, incident, weights, scattered, gathered)
      integer, intent(in), contiguous :: used(:)
      complex(sp), intent(in), contiguous :: shares(:, :)
      real(sp), intent(in) :: incident(batch, 2, size(shares, 1)), weights(batch, size(used))
      real(sp), intent(in) :: scattered(batch, 2)
      real(sp), intent(inout) :: gathered(batch, 2)
      real(sp) :: re(batch), im(batch), current(batch, 2)
      integer :: m, w

      ! Each sum starts from its first term, since clearing an array would take as long as it does.
      do w = 1, size(used)
         if (w > 1 .and. used(w) == 0) cycle
         re = shares(1, w)%re*incident(:, 1, 1) - shares(1, w)%im*incident(:, 2, 1)
         im = shares(1, w)%re*incident(:, 2, 1) + shares(1, w)%im*incident(:, 1, 1)
         do m = 2, used(w)
            re = re + shares(m, w)%re*incident(:, 1, m) - shares(m, w)%im*incident(:, 2, m)
            im = im + shares(m, w)%re*incident(:, 2, m) + shares(m, w)%im*incident(:, 1, m)
         end do
         if (w == 1) then
            current(:, 1) = weights(:, w)*re
            current(:, 2) = weights(:, w)*im
         else
            current(:, 1) = current(:, 1) + weights(:, w)*re
            current(:, 2) = current(:, 2) + weights(:, w)*im
         end if
      end do
      re = scattered(:, 1)*current(:, 1) - scattered(:, 2)*current(:, 2)
      im = scattered(:, 1)*current(:, 2) + scattered(:, 2)*current(:, 1)
      gathered(:, 1) = gathered(:, 1) + re
      gathered(:, 2) = gathered(:, 2) + im
   end subroutine gather

   !> Modes at the places of a batch, as (place, real or imaginary, mode).
   pure subroutine travel(kappa, order, beyond, nearest, waves)
      complex(dp), intent(in) :: kappa(:)
      integer, intent(in) :: order
      real(dp), intent(in) :: beyond(batch), nearest
      real(sp), intent(out) :: waves(batch, 2, size(kappa))
      complex(dp) :: near(batch)
      integer :: m

      do m = 1, size(kappa)
         call rough_wave_factors(batch, kappa(m), beyond, waves(:, 1, m), waves(:, 2, m))
      end do
      do m = 1, merge(0, size(kappa), order == far_field)
         near = cmplx(waves(:, 1, m), waves(:, 2, m), dp)
         near = near*hankel_factor(order, kappa(m)*(nearest + beyond))
         waves(:, 1, m) = real(real(near), sp)
         waves(:, 2, m) = real(aimag(near), sp)
      end do
   end subroutine travel

   !> `sum`, which would wait for each addition in turn.
   pure real(dp) function folded(values)
      real(sp), intent(in) :: values(group, batch/group)
      real(dp) :: sums(group)
      integer :: i

      sums = 0
      do i = 1, batch/group
         sums = sums + values(:, i)
      end do
      folded = sum(sums)
   end function folded

end module scatter_sum
