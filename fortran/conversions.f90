!> Matrices that turn the amplitudes before a boundary into those after it, as (after, before).
module conversions
   use constants, only: dp, j, norm_squared
   implicit none (type, external)
   private
   public :: divided, across_a_coast

   !> A mode with less of its norm than this inside the window is trapped above it.
   real(dp), parameter :: least_share = 0.5_dp
   !> A difference in S under the first is too uncertain to divide by. Under the second it gives
   !> only a rough answer, since two searches of one ionosphere may differ by some 10⁻⁸.
   real(dp), parameter :: least_gap = 3e-6_dp, sure_gap = 2e-4_dp

contains

   !> own⁻¹ overlap, where `own` is the overlap of a guide's modes with themselves.
   !>
   !> That should be the identity. Dividing by the one that a quadrature gives cancels its error,
   !> so equal guides meet with no change. A mode that is trapped in a valley lies mostly above
   !> the window, so its own overlap says nothing about the quadrature. It keeps its norm.
   pure function divided(overlap, own) result(x)
      complex(dp), intent(in) :: overlap(:, :), own(:, :)
      complex(dp), allocatable :: x(:, :), rows(:, :)
      integer :: n, i, other

      n = size(own, 1)
      allocate (rows(n + size(overlap, 2), n), x(n, size(overlap, 2)))
      rows(:n, :) = transpose(own)
      rows(n + 1:, :) = transpose(overlap)
      do i = 1, n
         if (norm_squared(own(i, i)) >= least_share**2) cycle
         rows(:n, i) = 0
         rows(i, :) = 0
         rows(i, i) = 1
      end do
      ! Gauss-Jordan elimination. The matrix is too small to be worth a call to LAPACK.
      do i = 1, n
         other = i - 1 + maxloc(norm_squared(rows(i, i:)), 1)
         if (other /= i) rows(:, [i, other]) = rows(:, [other, i])
         rows(i + 1:, i) = rows(i + 1:, i)*(1/rows(i, i))
         do other = 1, n
            if (other /= i) call subtract(rows(i, other), rows(i + 1:, i), rows(i + 1:, other))
         end do
      end do
      x = transpose(rows(n + 1:, :))
   end function divided

   pure subroutine subtract(factor, row, from)
      complex(dp), value :: factor
      complex(dp), intent(in), contiguous :: row(:)
      complex(dp), intent(inout), contiguous :: from(:)

      from = from - factor*row
   end subroutine subtract

   !> Where only the ground changes. If `is_sure` is false, the overlap must be integrated instead.
   !>
   !> A mode that hardly feels the ground keeps nearly its S, and the closed form is then 0/0. But
   !> crossing and coming back leaves such a mode whole, which gives the missing factor. That also
   !> serves a mode that crosses nearly whole, by a gap that is in doubt.
   pure subroutine across_a_coast(k, s, ground, a, next_s, next_ground, next_a, matrix, is_sure)
      real(dp), intent(in) :: k
      complex(dp), intent(in) :: s(:), ground, next_s(:), next_ground
      complex(dp), intent(in) :: a(:, :, :), next_a(:, :, :)   !! (mode, Hy or Hx, adjoint?)
      complex(dp), intent(out) :: matrix(size(next_s), size(s))
      logical, intent(out) :: is_sure
      complex(dp), allocatable :: back(:, :)
      complex(dp) :: rough
      logical :: is_near(size(next_s), size(s))
      integer :: m, n

      allocate (back(size(s), size(next_s)))
      call closed_overlap(k, s, ground, a(:, :, 1), next_s, next_ground, next_a(:, :, 2), matrix)
      call closed_overlap(k, next_s, next_ground, next_a(:, :, 1), s, ground, a(:, :, 2), back)
      do m = 1, size(s)
         is_near(:, m) = norm_squared(next_s - s(m)) < least_gap**2
      end do
      is_sure = all(count(is_near, 1) <= 1) .and. all(count(is_near, 2) <= 1) &
                .and. abs(next_ground/ground - 1) > least_gap
      if (.not. is_sure) return
      do m = 1, size(s)
         n = findloc(is_near(:, m), .true., 1)
         if (n > 0) then
            rough = sum(conjg(next_a(n, :, 1))*a(m, :, 1))/sum(norm_squared(next_a(n, :, 1)))
            ! The true gap has opposite signs in the two directions, and its stand-in has not.
            back(m, n) = -back(m, n)
            matrix(n, m) = made_whole(n, back(m, :), matrix(:, m), rough)
            is_sure = is_sure .and. norm_squared(matrix(n, m) - rough) < 0.1_dp*norm_squared(rough)
         else
            n = findloc(norm_squared(next_s - s(m)) < sure_gap**2 &
                        .and. norm_squared(back(m, :)*matrix(:, m) - 1) < 0.01_dp, .true., 1)
            if (n > 0) matrix(n, m) = made_whole(n, back(m, :), matrix(:, m), matrix(n, m))
         end if
      end do
   end subroutine across_a_coast

   !> `across(n)`, if it and `back(n)` share the one factor that brings their mode back whole.
   pure complex(dp) function made_whole(n, back, across, rough) result(element)
      integer, intent(in) :: n
      complex(dp), intent(in) :: back(:), across(:)
      complex(dp), intent(in) :: rough   !! gives the sign
      complex(dp) :: missing

      missing = 1 - sum(back(:n - 1)*across(:n - 1)) - sum(back(n + 1:)*across(n + 1:))
      element = sqrt(missing*across(n)/back(n))
      if (real(element*conjg(rough), dp) < 0) element = -element
   end function made_whole

   !> The overlap of modes with adjoints under the same ionosphere, as (adjoint, mode).
   !>
   !> By Lorentz's theorem, the part above the ground is the flux (E × H̃ - Ẽ × H)·z through its
   !> surface over jk(S̃ - S). Each `a` is Hy and Hx there. Below it, fields go as exp(jkqz).
   pure subroutine closed_overlap(k, s, ground, a, other_s, other_ground, other_a, total)
      real(dp), intent(in) :: k
      complex(dp), intent(in) :: s(:), ground, a(:, :), other_s(:), other_ground, other_a(:, :)
      complex(dp), intent(out) :: total(:, :)
      complex(dp), dimension(size(other_s)) :: other_q, other_ey, tm, flux, below, gap
      complex(dp) :: q, ey
      integer :: m

      other_q = sqrt(other_ground - other_s*other_s)
      other_ey = other_a(:, 2)/other_q
      do m = 1, size(s)
         q = sqrt(ground - s(m)*s(m))
         ey = a(m, 2)/q
         tm = a(m, 1)*other_a(:, 1)
         flux = tm*(other_q*(1/other_ground) - q/ground) + a(m, 2)*other_ey - ey*other_a(:, 2)
         below = tm*(other_s*(1/other_ground) + s(m)/ground) - (s(m) + other_s)*ey*other_ey
         gap = other_s - s(m)
         ! Such an element is only compared with its counterpart, and by its flux alone.
         where (norm_squared(gap) < least_gap**2) gap = least_gap**4
         total(:, m) = (flux/gap + below/(other_q + q))*(-j/k)
      end do
   end subroutine closed_overlap

end module conversions
