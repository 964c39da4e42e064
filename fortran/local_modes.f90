!> One step of a march through a patch, in which every ray has the modes of its own plasma.
!>
!> Between steps a ray's field is held in one basis of functions of height that all rays share.
!> Projecting it onto the next step's modes is the mode conversion.
!>
!> A guide's two matrices are real arrays whose rows are real and imaginary parts in turn, padded
!> with zeros to whole blocks. Rays in one guide are multiplied in pairs, which share every load.
!> Single precision is enough, since the basis itself leaves out far more than its rounding.
module local_modes
   use constants, only: sp, lanes, group
   implicit none (type, external)
   private
   public :: step_rays

   !> The complex rows in a block.
   integer, parameter :: rows = lanes
   !> Blocks that are multiplied together, so that eight vectors of sums hide each other's wait.
   integer, parameter :: together = group/4

contains

   !> `lost` is the size of what a ray's field would lose, were it converted into its new guide and
   !> straight back. With a complete set of modes that would be nothing.
   pure subroutine step_rays(guide_of, guide_before, modes_in, analysis, synthesis, half_step, &
                             fields, midway, lost)
      integer, intent(in) :: guide_of(:), guide_before(:)       !! (ray), counted from 1
      integer, intent(in) :: modes_in(:)                        !! (guide)
      real(sp), intent(in), contiguous :: analysis(:, :, :)     !! (2 × mode, function, guide)
      real(sp), intent(in), contiguous :: synthesis(:, :, :)    !! (2 × function, mode, guide)
      complex(sp), intent(in), contiguous :: half_step(:, :)    !! (mode, guide); exp(-jκh/2)
      complex(sp), intent(inout), contiguous :: fields(:, :)    !! (function, ray)
      complex(sp), intent(out), contiguous :: midway(:, :)      !! (mode, ray)
      real(sp), intent(out) :: lost(:)                          !! (ray)
      complex(sp), allocatable :: left_out(:, :), amplitudes(:, :)
      integer, allocatable :: changed(:)
      integer :: functions_in(size(modes_in)), ray

      functions_in = size(fields, 1)
      call multiply(analysis, modes_in, functions_in, guide_of, fields, midway)

      changed = pack([(ray, ray=1, size(guide_of))], guide_of /= guide_before)
      amplitudes = midway(:, changed)
      allocate (left_out(size(fields, 1), size(changed)))
      call multiply(synthesis, functions_in, modes_in, guide_of(changed), amplitudes, left_out)
      left_out = fields(:, changed) - left_out
      call multiply(analysis, modes_in, functions_in, guide_before(changed), left_out, amplitudes)
      call multiply(synthesis, functions_in, modes_in, guide_before(changed), amplitudes, left_out)
      lost = 0
      lost(changed) = sqrt(sum(real(left_out)**2 + aimag(left_out)**2, 1))

      midway = half_step(:, guide_of)*midway
      amplitudes = half_step(:, guide_of)*midway
      call multiply(synthesis, functions_in, modes_in, guide_of, amplitudes, fields)
   end subroutine step_rays

   !> y = A x on each ray, where A is its guide's matrix, of that guide's height and width.
   pure subroutine multiply(matrices, height, width, guide_of, x, y)
      real(sp), intent(in), contiguous :: matrices(:, :, :)
      integer, intent(in) :: height(:), width(:), guide_of(:)
      complex(sp), intent(in), contiguous :: x(:, :)
      complex(sp), intent(out), contiguous :: y(:, :)
      complex(sp) :: products(rows, together, 2)
      integer :: order(size(guide_of)), skipped(together), guide, next, one, other, row, b

      order = sorted_by(guide_of, size(height))
      next = 1
      do while (next <= size(order))
         one = order(next)
         guide = guide_of(one)
         other = order(min(next + 1, size(order)))
         if (guide_of(other) /= guide) other = one
         next = next + merge(1, 2, other == one)
         do row = 0, height(guide) - 1, together*rows
            ! A block that would lie beyond the matrix repeats the last.
            skipped = [(min(row + b*rows, rows*((height(guide) - 1)/rows)), b=0, together - 1)]
            call blocks_times(size(matrices, 1), width(guide), matrices(:, :, guide), 2*skipped, &
                              x(:, one), x(:, other), products)
            do b = 1, together
               y(skipped(b) + 1:skipped(b) + rows, one) = products(:, b, 1)
               y(skipped(b) + 1:skipped(b) + rows, other) = products(:, b, 2)
            end do
         end do
         y(height(guide) + 1:, one) = 0
         y(height(guide) + 1:, other) = 0
      end do
   end subroutine multiply

   !> The blocks of a matrix that follow `skipped` real rows, times two vectors.
   pure subroutine blocks_times(height, width, matrix, skipped, one, other, products)
      integer, intent(in) :: height, width, skipped(together)
      real(sp), intent(in) :: matrix(height, width)
      complex(sp), intent(in) :: one(width), other(width)
      complex(sp), intent(out) :: products(rows*together*2)
      real(sp) :: by_re(2*rows, together, 2), by_im(2*rows, together, 2)
      integer :: column, b, i

      by_re = 0
      by_im = 0
      do column = 1, width
         !GCC$ unroll 2
         do b = 1, together
            !$omp simd
            do i = 1, 2*rows
               associate (element => matrix(skipped(b) + i, column))
                  by_re(i, b, 1) = by_re(i, b, 1) + element*one(column)%re
                  by_im(i, b, 1) = by_im(i, b, 1) + element*one(column)%im
                  by_re(i, b, 2) = by_re(i, b, 2) + element*other(column)%re
                  by_im(i, b, 2) = by_im(i, b, 2) + element*other(column)%im
               end associate
            end do
         end do
      end do
      call combine(size(products), by_re, by_im, products)
   end subroutine blocks_times

   !> Products, from the two parts of a matrix times each part of a vector.
   pure subroutine combine(n, by_re, by_im, products)
      integer, intent(in) :: n
      real(sp), intent(in) :: by_re(2, n), by_im(2, n)
      complex(sp), intent(out) :: products(n)

      products = cmplx(by_re(1, :) - by_im(2, :), by_re(2, :) + by_im(1, :), sp)
   end subroutine combine

   !> The order that sorts labels from 1 to `kinds`, by counting.
   pure function sorted_by(labels, kinds) result(order)
      integer, intent(in) :: labels(:), kinds
      integer :: order(size(labels)), before(kinds + 1), i

      before = 0
      do i = 1, size(labels)
         before(labels(i) + 1) = before(labels(i) + 1) + 1
      end do
      do i = 2, kinds
         before(i) = before(i) + before(i - 1)
      end do
      do i = 1, size(labels)
         before(labels(i)) = before(labels(i)) + 1
         order(before(labels(i))) = i
      end do
   end function sorted_by

end module local_modes
