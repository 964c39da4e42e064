!> Every zero of the modal function in a rectangle.
module roots
   use constants, only: dp, norm_squared, success, count_failed, roots_missing
   use rectangles, only: rectangle, holds, halves
   use modal_function, only: waveguide, determinant_and_slope
   use zero_count, only: contour, count_zeros, from_outside
   implicit none (type, external)
   private
   public :: find_zeros

   !> Newton's method converges quadratically, so the error after the first of these steps is
   !> rounding. Up to the second, the last two steps may show that it is under `settled`.
   real(dp), parameter :: last_step = 1e-8_dp, longest_last_step = 3e-6_dp, settled = 1e-12_dp
   real(dp), parameter :: smallest_rectangle = 1e-9_dp
   integer, parameter :: most_iterations = 14

contains

   !> Add to `zeros` until it has as many in `box` as the argument principle counts there.
   !>
   !> Where the guesses do not lead to all of them, the rectangle is halved and each half is
   !> counted afresh. Anything short of the full count is a failure.
   pure recursive subroutine find_zeros(guide, box, zeros, status)
      type(waveguide), intent(in) :: guide
      type(rectangle), intent(in) :: box
      complex(dp), allocatable, intent(inout) :: zeros(:)   !! allocated; those already known
      integer, intent(out) :: status
      complex(dp), allocatable :: guesses(:)
      type(rectangle) :: parts(2)
      type(contour) :: edge
      logical :: resolved

      call count_zeros(guide, box, edge, guesses, resolved)
      status = merge(success, count_failed, resolved)
      if (.not. resolved) return
      if (count(holds(box, zeros)) < size(guesses)) then
         call polish(guide, box, edge, unclaimed(guesses, pack(zeros, holds(box, zeros))), zeros)
      end if
      if (count(holds(box, zeros)) == size(guesses)) return

      status = roots_missing
      if (count(holds(box, zeros)) > size(guesses)) return
      if (abs(box%upper - box%lower) < smallest_rectangle) return
      parts = halves(box, level=.false.)
      call find_zeros(guide, parts(2), zeros, status)
      if (status == success .and. count(holds(box, zeros)) < size(guesses)) then
         call find_zeros(guide, parts(1), zeros, status)
      end if
      if (status == success .and. count(holds(box, zeros)) /= size(guesses)) status = roots_missing
   end subroutine find_zeros

   !> The guesses that are left when each known zero has taken its nearest.
   pure function unclaimed(guesses, known) result(left)
      complex(dp), intent(in) :: guesses(:), known(:)
      complex(dp) :: left(size(guesses) - size(known))
      logical :: free(size(guesses))
      integer :: i

      free = .true.
      do i = 1, size(known)
         free(minloc(norm_squared(guesses - known(i)), 1, mask=free)) = .false.
      end do
      left = pack(guesses, free)
   end function unclaimed

   !> The Aberth-Ehrlich iteration: Newton's method for all guesses at once, each with the others
   !> and the known zeros divided out, so that no two arrive at the same zero. All that lies
   !> outside is divided out too, which leaves a polynomial.
   pure subroutine polish(guide, box, edge, guesses, zeros)
      type(waveguide), intent(in) :: guide
      type(rectangle), intent(in) :: box
      type(contour), intent(in) :: edge
      complex(dp), intent(in) :: guesses(:)
      complex(dp), allocatable, intent(inout) :: zeros(:)
      complex(dp) :: s(size(guesses) + size(zeros)), d(size(guesses)), slope(size(guesses)), step
      real(dp) :: moved(size(guesses)), before   !! the squares of the steps
      logical :: arrived(size(guesses)), is_new(size(guesses))
      integer :: iteration, n, total, i

      ! The first n are on their way. Those that have arrived follow, and then the known ones.
      n = size(guesses)
      total = n + count(holds(box, zeros))
      s(:total) = [guesses, pack(zeros, holds(box, zeros))]
      moved = 0
      do iteration = 1, most_iterations
         call determinant_and_slope(guide, s(:n), d(:n), slope(:n))
         do i = 1, n
            step = d(i)/(slope(i) - d(i)*(repulsion(s(i), s(:total)) + from_outside(edge, s(i))))
            before = moved(i)
            moved(i) = norm_squared(step)
            arrived(i) = (moved(i) < last_step**2 .or. moved(i) < longest_last_step**2 &
                          .and. moved(i)**3 < (settled*before)**2) &
                         .and. norm_squared(d(i)) <= 4*moved(i)*norm_squared(slope(i))
            s(i) = kept_inside(box, s(i), s(i) - step)
         end do
         do i = n, 1, -1
            if (.not. arrived(i)) cycle
            s([i, n]) = s([n, i])
            moved(i) = moved(n)
            n = n - 1
         end do
         if (n == 0) exit
      end do
      do i = n + 1, size(guesses)
         is_new(i) = all(norm_squared(s(i + 1:total) - s(i)) > smallest_rectangle**2)
      end do
      zeros = [zeros, pack(s(n + 1:size(guesses)), is_new(n + 1:))]
   end subroutine polish

   !> Σ 1/(s - other), where s itself adds nothing.
   pure complex(dp) function repulsion(s, others)
      complex(dp), intent(in) :: s
      complex(dp), intent(in), contiguous :: others(:)
      real(dp) :: re, im, weight
      integer :: i

      re = 0
      im = 0
      !$omp simd reduction(+:re, im) private(weight)
      do i = 1, size(others)
         weight = 1/(norm_squared(s - others(i)) + 1e-60_dp)
         re = re + (s%re - others(i)%re)*weight
         im = im - (s%im - others(i)%im)*weight
      end do
      repulsion = cmplx(re, im, dp)
   end function repulsion

   !> `to`, except that a move through an edge goes only most of the way to it. The fit of the
   !> ionosphere does not hold outside.
   pure complex(dp) function kept_inside(box, from, to) result(s)
      type(rectangle), intent(in) :: box
      complex(dp), intent(in) :: from, to

      s = to
      if (.not. s%re >= box%lower%re) s%re = 0.7_dp*box%lower%re + 0.3_dp*from%re
      if (.not. s%re < box%upper%re) s%re = 0.7_dp*box%upper%re + 0.3_dp*from%re
      if (.not. s%im >= box%lower%im) s%im = 0.7_dp*box%lower%im + 0.3_dp*from%im
      if (.not. s%im < box%upper%im) s%im = 0.7_dp*box%upper%im + 0.3_dp*from%im
   end function kept_inside

end module roots
