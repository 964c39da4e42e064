!> The field that a polarisation drives in a stratified guide, one horizontal wavenumber at a time.
!>
!> For fields that go as exp(-jk s·r), with s = (sx, sy), curl curl E - k²εE = k²P is solved by
!> finite elements in height. Ex and Ey are linear in a cell and Ez is constant. All three meet ε
!> at the cell's middle, which keeps the solution reciprocal and passive in any magnetic field.
!> Ez is eliminated within its cell, and that leaves a block-tridiagonal system of 2 × 2 blocks.
module layered_green
   use constants, only: sp, dp, j
   implicit none (type, external)
   private
   public :: factorise, respond

   complex(dp), parameter :: identity(2, 2) = reshape([1, 0, 0, 1], [2, 2])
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
      complex(sp), intent(out) :: factors(:, :, first:)   !! (sx, 13, first:last + 1)
      complex(dp) :: s(2), block(2, 2, 0:1, 0:1), under(2, 2), over(2, 2), w(2, 2), t(2, 2), q, h
      integer :: i, n

      factors = 0
      do i = 1, size(sx)
         s = [sx(i), sy]
         q = sqrt(ground - sum(s*s))
         under = j*(q*identity + outer(s, s)/q)
         do n = 1, last
            h = kh(n)
            ! Under the patch, this stretch makes a long cell exact for a uniform, isotropic gas.
            if (n < first) then
               q = sqrt(eps(1, 1, n) - sum(s*s))
               h = 2*tan(h*q/2)/q
            end if
            call blocks(s, h, eps(:, :, n), block, q)
            w = inverse(under + block(:, :, 0, 0))
            t = matmul(w, block(:, :, 0, 1))
            under = block(:, :, 1, 1) - matmul(block(:, :, 1, 0), t)
            if (n >= first) factors(i, :, n) = cmplx([w, t, block(:, :, 1, 0), q], kind=sp)
         end do
         over = j*sqrt(eps(1, 1, size(kh)))*identity
         do n = size(kh), last + 1, -1
            call blocks(s, cmplx(kh(n), 0, dp), eps(:, :, n), block, q)
            t = matmul(inverse(over + block(:, :, 1, 1)), block(:, :, 1, 0))
            over = block(:, :, 0, 0) - matmul(block(:, :, 0, 1), t)
         end do
         factors(i, :4, last + 1) = cmplx([inverse(under + over)], kind=sp)
      end do
   end subroutine factorise

   !> How a cell joins its lower and its upper node, as (2, 2, node, node).
   pure subroutine blocks(s, kh, eps, block, q)
      complex(dp), intent(in) :: s(2), kh, eps(3, 3)
      complex(dp), intent(out) :: block(2, 2, 0:1, 0:1), q
      complex(dp) :: mass(2, 2), slope(2), left(2, 0:1), right(2, 0:1), u
      integer :: a, b

      u = 1/kh
      q = 1/(sum(s*s) - eps(3, 3))
      mass = kh/4*(outer([-s(2), s(1)], [-s(2), s(1)]) - eps(:2, :2))
      do a = 0, 1
         slope = (2*a - 1)*j*u*s
         left(:, a) = kh*q*(slope - eps(:2, 3)/2)
         right(:, a) = slope + eps(3, :2)/2
      end do
      do concurrent (a=0:1, b=0:1)
         block(:, :, a, b) = merge(u, -u, a == b)*identity + mass + outer(left(:, a), right(:, b))
      end do
   end subroutine blocks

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

   pure function outer(a, b)
      complex(dp), intent(in) :: a(2), b(2)
      complex(dp) :: outer(2, 2)

      outer(:, 1) = a*b(1)
      outer(:, 2) = a*b(2)
   end function outer

   pure function inverse(a)
      complex(dp), intent(in) :: a(2, 2)
      complex(dp) :: inverse(2, 2), scale

      scale = 1/(a(1, 1)*a(2, 2) - a(1, 2)*a(2, 1))
      inverse(:, 1) = scale*[a(2, 2), -a(2, 1)]
      inverse(:, 2) = scale*[-a(1, 2), a(1, 1)]
   end function inverse

end module layered_green
