!> The overlap of two guides' modes, ∫ (E × H̃ - Ẽ × H)·x dz.
!>
!> With Hz = S Ey and H̃z = -S̃ Ẽy, the integrand is Hy Ẽz - Ez H̃y - (S + S̃) Ey Ẽy. A section
!> holds Ey, Ez and Hy, as (lane, part, component, adjoint?, row). Row 0 is just below the ground.
module cross_sections
   use constants, only: dp, j, group, rising, scaled
   use dielectric, only: plasma
   use wave_equations, only: level, transposed, vertical_field, split, ex, ey, hy
   use height_steps, only: column
   use height_gains, only: horizontal_fields
   use windows, only: window, fade_at
   implicit none (type, external)
   private
   public :: lay_out, overlap, as_factors

   integer, parameter :: e_y = 1, e_z = 2, h_y = 3

contains

   !> The section at heights in any order. Each row is faded, and has the root of its weight.
   pure subroutine lay_out(medium, col, w, ground, s, amplitudes, height_km, weights, section)
      type(plasma), intent(in) :: medium
      type(column), intent(in) :: col
      type(window), intent(in) :: w
      complex(dp), intent(in) :: ground, s(:), amplitudes(:, :, :)
      real(dp), intent(in) :: height_km(:), weights(:)
      real(dp), intent(out), contiguous :: section(:, :, :, :, 0:)
      real(dp), allocatable :: f(:, :, :, :, :)
      type(level), allocatable :: levels(:)
      real(dp) :: sines(size(section, 1), 2)
      integer :: order(size(height_km)), inside, i

      order = rising(height_km)
      inside = count(height_km < w%height_km(size(w%height_km)))
      call horizontal_fields(medium, col, ground, s, amplitudes, &
                             [0.0_dp, height_km(order(:inside))], f, levels, [.true., .true.])
      sines = 0
      sines(:size(s), :) = split(s)
      levels(1)%zz = 1/ground
      call fill_row(size(sines, 1), levels(1), sines, 1.0_dp, f(:, :, :, :, 1), &
                    section(:, :, :, :, 0))
      do i = 1, inside
         call fill_row(size(sines, 1), levels(i + 1), sines, &
                       fade_at(w, height_km(order(i)))*sqrt(weights(order(i))), &
                       f(:, :, :, :, i + 1), section(:, :, :, :, order(i)))
      end do
      section(:, :, :, :, order(inside + 1:)) = 0
   end subroutine lay_out

   !> The overlap of one guide's modes with the adjoints of another, as (adjoint, mode).
   !>
   !> Each has its S, its ground's ng², its section, and the rows of that at their common heights.
   pure function overlap(k, s, ground, section, rows, other_s, other_ground, other, other_rows) &
      result(total)
      real(dp), intent(in) :: k
      complex(dp), intent(in) :: s(:), ground, other_s(:), other_ground
      real(dp), intent(in), contiguous :: section(:, :, :, :, 0:), other(:, :, :, :, 0:)
      integer, intent(in) :: rows(:), other_rows(:)
      complex(dp), allocatable :: total(:, :)
      complex(dp) :: decay(size(s)), other_decay(size(other_s))
      integer :: m

      ! Below the ground, fields go as exp(decay z).
      decay = j*k*sqrt(ground - s*s)
      other_decay = j*k*sqrt(other_ground - other_s*other_s)
      allocate (total(size(other_s), size(s)), source=(0.0_dp, 0.0_dp))
      call add(total, [0], [0])
      do m = 1, size(s)
         total(:, m) = total(:, m)/(other_decay + decay(m))
      end do
      call add(total, rows, other_rows)

   contains

      pure subroutine add(sums, mine, theirs)
         complex(dp), intent(inout) :: sums(:, :)
         integer, intent(in) :: mine(:), theirs(:)
         complex(dp), allocatable, dimension(:, :) :: te, hy_ez, ez_hy
         integer :: m, n

         call multiply(blocks(section, e_y, 1, mine), blocks(other, e_y, 2, theirs), te)
         call multiply(blocks(section, h_y, 1, mine), blocks(other, e_z, 2, theirs), hy_ez)
         call multiply(blocks(section, e_z, 1, mine), blocks(other, h_y, 2, theirs), ez_hy)
         n = size(other_s)
         do m = 1, size(s)
            sums(:, m) = sums(:, m) + hy_ez(:n, m) - ez_hy(:n, m) - (s(m) + other_s)*te(:n, m)
         end do
      end subroutine add
   end function overlap

   !> A section as two arrays whose product over components and rows is an overlap, with the row in
   !> the ground last. The modes' own fields have no weights.
   pure subroutine as_factors(k, s, ground, section, weights, direct, tests, decay)
      real(dp), intent(in) :: k, weights(:)
      complex(dp), intent(in) :: s(:), ground
      real(dp), intent(in), contiguous :: section(:, :, :, :, 0:)
      complex(dp), intent(out), dimension(size(s), 4, size(weights) + 1) :: direct, tests
      complex(dp), intent(out) :: decay(size(s))
      real(dp) :: roots(size(weights) + 1)
      complex(dp) :: six(size(s), 3, 2)
      integer :: i

      roots = [sqrt(weights), 1.0_dp]
      do i = 1, size(roots)
         associate (row => section(:size(s), :, :, :, mod(i, size(roots))))
            six = cmplx(row(:, 1, :, :), row(:, 2, :, :), dp)
         end associate
         ! Ey H̃z - Ez H̃y + Hy Ẽz - Hz Ẽy.
         direct(:, :3, i) = scaled(1/roots(i), six(:, :, 1))
         direct(:, 4, i) = s*direct(:, e_y, i)
         tests(:, 2, i) = scaled(-roots(i), six(:, h_y, 2))
         tests(:, 3, i) = scaled(roots(i), six(:, e_z, 2))
         tests(:, 4, i) = scaled(-roots(i), six(:, e_y, 2))
         tests(:, 1, i) = s*tests(:, 4, i)
      end do
      decay = j*k*sqrt(ground - s*s)
      tests(:, :, size(roots)) = tests(:, :, size(roots))/spread(2*decay, 2, 4)
   end subroutine as_factors

   !> One component of a section, as (lane in a group, part, row, group).
   pure function blocks(section, component, side, rows)
      real(dp), intent(in), contiguous :: section(:, :, :, :, 0:)
      integer, intent(in) :: component, side, rows(:)
      real(dp), allocatable :: blocks(:, :, :, :)
      integer :: r, g, i

      allocate (blocks(group, 2, size(rows), size(section, 1)/group))
      do r = 1, size(rows)
         do g = 1, size(blocks, 4)
            do i = 1, group
               blocks(i, 1, r, g) = section(group*(g - 1) + i, 1, component, side, rows(r))
               blocks(i, 2, r, g) = section(group*(g - 1) + i, 2, component, side, rows(r))
            end do
         end do
      end do
   end function blocks

   !> Σ over rows of each lane of `a` times each of `b`, as (lane of b, lane of a).
   pure subroutine multiply(a, b, sums)
      real(dp), intent(in), contiguous :: a(:, :, :, :), b(:, :, :, :)
      complex(dp), allocatable, intent(out) :: sums(:, :)
      integer :: m, n

      allocate (sums(group*size(b, 4), group*size(a, 4)))
      do m = 1, size(a, 4)
         do n = 1, size(b, 4)
            sums(group*(n - 1) + 1:group*n, group*(m - 1) + 1:group*m) = &
               block_product(size(a, 3), a(:, :, :, m), b(:, :, :, n))
         end do
      end do
   end subroutine multiply

   pure function block_product(rows, a, b) result(sums)
      integer, intent(in) :: rows
      real(dp), intent(in) :: a(group, 2, rows), b(group, 2, rows)
      complex(dp) :: sums(group, group)
      real(dp) :: re(group, group), im(group, group)
      integer :: r, m, i

      re = 0
      im = 0
      do r = 1, rows
         do m = 1, group
            !$omp simd
            do i = 1, group
               re(i, m) = re(i, m) + b(i, 1, r)*a(m, 1, r) - b(i, 2, r)*a(m, 2, r)
               im(i, m) = im(i, m) + b(i, 1, r)*a(m, 2, r) + b(i, 2, r)*a(m, 1, r)
            end do
         end do
      end do
      sums = cmplx(re, im, dp)
   end function block_product

   pure subroutine fill_row(n, here, s, factor, f, row)
      integer, intent(in) :: n
      type(level), intent(in) :: here
      real(dp), intent(in) :: s(n, 2), factor, f(n, 2, 4, 2)
      real(dp), intent(out) :: row(n, 2, 3, 2)
      type(level) :: m
      complex(dp) :: vertical
      integer :: side, i

      do side = 1, 2
         m = merge(here, transposed(here), side == 1)
         do i = 1, n
            vertical = vertical_field(m, cmplx((3 - 2*side)*s(i, 1), (3 - 2*side)*s(i, 2), dp) &
                                      *cmplx(f(i, 1, hy, side), f(i, 2, hy, side), dp), &
                                      cmplx(f(i, 1, ex, side), f(i, 2, ex, side), dp), &
                                      cmplx(f(i, 1, ey, side), f(i, 2, ey, side), dp))
            row(i, 1, e_z, side) = factor*vertical%re
            row(i, 2, e_z, side) = factor*vertical%im
         end do
         row(:, :, e_y, side) = factor*f(:, :, ey, side)
         row(:, :, h_y, side) = factor*f(:, :, hy, side)
      end do
   end subroutine fill_row

end module cross_sections
