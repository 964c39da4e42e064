!> The field that a polarisation drives in a stratified guide, one horizontal wavenumber at a time.
!>
!> For fields that go as exp(-jk s·r), with s = (sx, sy), curl curl E - k²εE = k²P is solved by
!> finite elements in height. Ex and Ey are linear in a cell and Ez is constant. All three meet ε
!> at the cell's middle, which keeps the solution reciprocal and passive in any magnetic field.
!> Ez is eliminated within its cell, and that leaves a block-tridiagonal system of 2 × 2 blocks.
module layered_green
   use constants, only: sp, dp, j, norm_squared, scaled
   implicit none (type, external)
   private
   public :: factorise, respond

   !> Where each part of a cell's factors begins: the inverse of its pivot, that times the block to
   !> the node above, the block from the node below, and 1/(s² - εzz).
   integer, parameter :: pivot = 0, above = 4, below = 8, vertical = 13

contains

   !> The factors for cells `first` to `last`. All other cells enter by their admittance.
   pure subroutine factorise(sx, sy, kh, eps, first, last, ground, factors)
      complex(dp), intent(in) :: sx(:), sy, ground
      real(dp), intent(in) :: kh(:)                  !! k times each cell's height, from the ground
      complex(dp), intent(in) :: eps(:, :, :)        !! (3, 3, cell); the last must absorb
      integer, intent(in) :: first, last
      complex(sp), intent(out), contiguous :: factors(:, :, first:)   !! (sx, 13, first:last + 1)
      complex(dp), dimension(size(sx), 2, 2) :: under, over, w, t
      complex(dp) :: block(size(sx), 2, 2, 0:1, 0:1), q(size(sx)), h(size(sx))
      integer :: n

      q = sqrt(ground - sx*sx - sy*sy)
      under(:, 1, 1) = j*(q + sx*sx/q)
      under(:, 2, 1) = j*sx*sy/q
      under(:, 1, 2) = under(:, 2, 1)
      under(:, 2, 2) = j*(q + sy*sy/q)
      do n = 1, last
         h = kh(n)
         ! Under the patch, this stretch makes a long cell exact for a uniform, isotropic gas.
         if (n < first) then
            q = sqrt(eps(1, 1, n) - sx*sx - sy*sy)
            h = exp(-j*h*q)
            h = 2*(1 - h)*reciprocal(j*q*(1 + h))
         end if
         call blocks(size(sx), sx, sy, h, eps(:, :, n), block, q)
         w = inverse(size(sx), under + block(:, :, :, 0, 0))
         t = times(size(sx), w, block(:, :, :, 0, 1))
         under = block(:, :, :, 1, 1) - times(size(sx), block(:, :, :, 1, 0), t)
         if (n >= first) call store(size(sx), w, t, block(:, :, :, 1, 0), q, factors(:, :, n))
      end do
      over = 0
      over(:, 1, 1) = j*sqrt(eps(1, 1, size(kh)))
      over(:, 2, 2) = over(:, 1, 1)
      do n = size(kh), last + 1, -1
         h = kh(n)
         call blocks(size(sx), sx, sy, h, eps(:, :, n), block, q)
         t = times(size(sx), inverse(size(sx), over + block(:, :, :, 1, 1)), block(:, :, :, 1, 0))
         over = block(:, :, :, 0, 0) - times(size(sx), block(:, :, :, 0, 1), t)
      end do
      w = inverse(size(sx), under + over)
      call store(size(sx), w, w, w, q, factors(:, :, last + 1))   ! The top node has only a pivot.
   end subroutine factorise

   !> How a cell joins its lower and its upper node, as (sx, 2, 2, node, node).
   pure subroutine blocks(n, sx, sy, kh, eps, block, q)
      integer, intent(in) :: n
      complex(dp), intent(in) :: sx(n), sy, kh(n), eps(3, 3)
      complex(dp), intent(out) :: block(n, 2, 2, 0:1, 0:1), q(n)
      complex(dp) :: mass(n, 2, 2), left(n, 2, 0:1), right(n, 2, 0:1), u(n)
      integer :: a, b, row, column

      u = reciprocal(kh)
      q = reciprocal(sx*sx + sy*sy - eps(3, 3))
      mass(:, 1, 1) = kh*(sy*sy - eps(1, 1))*0.25_dp
      mass(:, 2, 1) = kh*(-sx*sy - eps(2, 1))*0.25_dp
      mass(:, 1, 2) = kh*(-sx*sy - eps(1, 2))*0.25_dp
      mass(:, 2, 2) = kh*(sx*sx - eps(2, 2))*0.25_dp
      do a = 0, 1
         right(:, 1, a) = (2*a - 1)*j*u*sx
         right(:, 2, a) = (2*a - 1)*j*u*sy
         do row = 1, 2
            left(:, row, a) = kh*q*(right(:, row, a) - eps(row, 3)/2)
            right(:, row, a) = right(:, row, a) + eps(3, row)/2
         end do
      end do
      do concurrent (a=0:1, b=0:1, row=1:2, column=1:2)
         block(:, row, column, a, b) = mass(:, row, column) + left(:, row, a)*right(:, column, b)
         if (row /= column) cycle
         block(:, row, row, a, b) = block(:, row, row, a, b) + merge(u, -u, a == b)
      end do
   end subroutine blocks

   pure subroutine store(n, w, t, lower, q, factors)
      integer, intent(in) :: n
      complex(dp), intent(in) :: w(n, 4), t(n, 4), lower(n, 4), q(n)
      complex(sp), intent(out) :: factors(n, 13)

      factors(:, pivot + 1:pivot + 4) = cmplx(w, kind=sp)
      factors(:, above + 1:above + 4) = cmplx(t, kind=sp)
      factors(:, below + 1:below + 4) = cmplx(lower, kind=sp)
      factors(:, vertical) = cmplx(q, kind=sp)
   end subroutine store

   !> Turn P into E, in the cells that were factorised, by one sweep up and one down.
   pure subroutine respond(n, cells, sx, sy, kh, eps, f, field)
      integer, intent(in) :: n, cells
      complex(sp), intent(in) :: sx(n), sy, eps(3, 3, cells), f(n, 13, cells + 1)
      real(sp), intent(in) :: kh(cells)
      complex(sp), intent(inout) :: field(n, 3, cells)
      complex(sp), parameter :: i1 = (0, 1)
      complex(sp) :: x(n), y(n), ez, mean_x, mean_y, own_x, own_y
      integer :: i, c

      x = 0
      y = 0
      do c = 1, cells
         !$omp simd private(ez, mean_x, mean_y, own_x, own_y)
         do i = 1, n
            ez = f(i, vertical, c)*field(i, 3, c)
            mean_x = kh(c)/2*(field(i, 1, c) + eps(1, 3, c)*ez)
            mean_y = kh(c)/2*(field(i, 2, c) + eps(2, 3, c)*ez)
            field(i, 3, c) = ez
            ez = i1*ez
            own_x = x(i) + mean_x + sx(i)*ez
            own_y = y(i) + mean_y + sy*ez
            field(i, 1, c) = f(i, pivot + 1, c)*own_x + f(i, pivot + 3, c)*own_y
            field(i, 2, c) = f(i, pivot + 2, c)*own_x + f(i, pivot + 4, c)*own_y
            x(i) = mean_x - sx(i)*ez - f(i, below + 1, c)*field(i, 1, c) &
                   - f(i, below + 3, c)*field(i, 2, c)
            y(i) = mean_y - sy*ez - f(i, below + 2, c)*field(i, 1, c) &
                   - f(i, below + 4, c)*field(i, 2, c)
         end do
      end do
      do i = 1, n
         own_x = f(i, pivot + 1, cells + 1)*x(i) + f(i, pivot + 3, cells + 1)*y(i)
         y(i) = f(i, pivot + 2, cells + 1)*x(i) + f(i, pivot + 4, cells + 1)*y(i)
         x(i) = own_x
      end do
      do c = cells, 1, -1
         !$omp simd private(ez, mean_x, mean_y, own_x, own_y)
         do i = 1, n
            own_x = field(i, 1, c) - f(i, above + 1, c)*x(i) - f(i, above + 3, c)*y(i)
            own_y = field(i, 2, c) - f(i, above + 2, c)*x(i) - f(i, above + 4, c)*y(i)
            mean_x = (own_x + x(i))/2
            mean_y = (own_y + y(i))/2
            ez = i1/kh(c)*(sx(i)*(x(i) - own_x) + sy*(y(i) - own_y)) &
                 + eps(3, 1, c)*mean_x + eps(3, 2, c)*mean_y
            field(i, 1, c) = mean_x
            field(i, 2, c) = mean_y
            field(i, 3, c) = field(i, 3, c) + f(i, vertical, c)*ez
            x(i) = own_x
            y(i) = own_y
         end do
      end do
   end subroutine respond

   pure function times(n, a, b)
      integer, intent(in) :: n
      complex(dp), intent(in) :: a(n, 2, 2), b(n, 2, 2)
      complex(dp) :: times(n, 2, 2)
      integer :: row, column

      do concurrent (row=1:2, column=1:2)
         times(:, row, column) = a(:, row, 1)*b(:, 1, column) + a(:, row, 2)*b(:, 2, column)
      end do
   end function times

   pure function inverse(n, a)
      integer, intent(in) :: n
      complex(dp), intent(in) :: a(n, 2, 2)
      complex(dp) :: inverse(n, 2, 2), scale(n)

      scale = reciprocal(a(:, 1, 1)*a(:, 2, 2) - a(:, 1, 2)*a(:, 2, 1))
      inverse(:, 1, 1) = scale*a(:, 2, 2)
      inverse(:, 2, 1) = -scale*a(:, 2, 1)
      inverse(:, 1, 2) = -scale*a(:, 1, 2)
      inverse(:, 2, 2) = scale*a(:, 1, 1)
   end function inverse

   !> 1/z, without the guard against overflow that would stop a loop from being vectorised.
   elemental complex(dp) function reciprocal(z)
      complex(dp), intent(in) :: z

      reciprocal = scaled(1/norm_squared(z), conjg(z))
   end function reciprocal

end module layered_green
