!> The overlap of two guides' modes, ∫ (E × H̃ - Ẽ × H)·x dz.
!>
!> With Hz = S Ey and H̃z = -S̃ Ẽy, the integrand is Hy Ẽz - Ez H̃y - (S + S̃) Ey Ẽy.
module cross_sections
   use constants, only: sp, dp, j, group, padded, rising, scaled
   use dielectric, only: plasma
   use wave_equations, only: level, transposed, vertical_field, ex, ey, hy
   use height_steps, only: column
   use ascents, only: ascent, from_the_ground, rise_to
   use windows, only: window, fade_at
   implicit none (type, external)
   private
   public :: section, lay_out, overlap, as_factors

   !> A guide's modes at some heights. It is in single precision, like the steps that give it.
   type :: section
      complex(dp), allocatable :: s(:)
      complex(dp), allocatable :: decay(:)   !! below the ground, fields go as exp(decay z)
      !> Ey, Ez and Hy, as (lane, part, component, adjoint?, row, block). Row 0 is in the ground.
      real(sp), allocatable :: fields(:, :, :, :, :, :)
   end type section

   integer, parameter :: e_y = 1, e_z = 2, h_y = 3
   !> An overlap is summed in tiles of a block of adjoints by a few modes, which fit the registers.
   integer, parameter :: block = 2*group, few = group/2

contains

   !> The section at heights in any order. Each row is faded, and has the root of its weight.
   pure subroutine lay_out(medium, col, w, ground, s, amplitudes, height_km, weights, cut)
      type(plasma), intent(in) :: medium
      type(column), intent(in) :: col
      type(window), intent(in) :: w
      complex(dp), intent(in) :: ground, s(:), amplitudes(:, :, :)
      real(dp), intent(in) :: height_km(:), weights(:)
      type(section), intent(out) :: cut
      real(dp) :: f(size(padded(s)), 2, 4, 2)
      type(ascent) :: a
      type(level) :: here
      integer :: order(size(height_km)), i

      cut%s = s
      cut%decay = j*col%k*sqrt(ground - s*s)
      allocate (cut%fields(block, 2, 3, 2, 0:size(height_km), (size(s) - 1)/block + 1))
      call from_the_ground(ground, s, amplitudes, [.true., .true.], a)
      call rise_to(a, medium, col, 0.0_dp, f, here)
      here%zz = 1/ground
      call fill_row(size(f, 1), here, a%sines, 1.0_dp, f, 0, cut%fields)
      order = rising(height_km)
      do i = 1, size(order)
         associate (z => height_km(order(i)), root => sqrt(weights(order(i))))
            if (z < w%height_km(size(w%height_km))) then
               call rise_to(a, medium, col, z, f, here)
               call fill_row(size(f, 1), here, a%sines, root*fade_at(w, z), f, order(i), cut%fields)
            else
               cut%fields(:, :, :, :, order(i), :) = 0
            end if
         end associate
      end do
   end subroutine lay_out

   !> The overlap of one section's modes with the adjoints of another, as (adjoint, mode).
   !>
   !> Each comes with its rows at their common heights.
   pure function overlap(cut, rows, other, other_rows) result(total)
      type(section), intent(in) :: cut, other
      integer, intent(in) :: rows(:), other_rows(:)
      complex(dp) :: total(size(other%s), size(cut%s))
      real(sp), dimension(block, 2, few) :: te, tm
      complex(sp), dimension(block, size(other%fields, 6)) :: s, decay
      complex(sp) :: column(block)
      integer :: b, first, last, m, mode

      s = reshape(cmplx(other%s, kind=sp), shape(s), [(0.0_sp, 0.0_sp)])
      decay = reshape(cmplx(other%decay, kind=sp), shape(s), [(0.0_sp, 0.0_sp)])
      do b = 1, size(s, 2)
         first = block*(b - 1) + 1
         last = min(block*b, size(other%s))
         do m = 0, size(cut%s) - 1, few
            associate (own => cut%fields(:, :, :, :, :, m/block + 1), lane => mod(m, block), &
                       adjoints => other%fields(:, :, :, :, :, b))
               call sum_tile(size(own, 5), own, rows, lane, size(adjoints, 5), adjoints, &
                             other_rows, te, tm)
               do mode = 1, min(few, size(cut%s) - m)
                  call add_the_ground(cmplx(cut%s(m + mode), kind=sp), &
                                      cmplx(cut%decay(m + mode), kind=sp), &
                                      cmplx(own(lane + mode, 1, :, 1, 1), &
                                            own(lane + mode, 2, :, 1, 1), sp), &
                                      s(:, b), decay(:, b), adjoints(:, :, :, 2, 1), &
                                      te(:, :, mode), tm(:, :, mode), column)
                  total(first:last, m + mode) = column(:last - first + 1)
               end do
            end associate
         end do
      end do
   end function overlap

   !> One mode's overlap with a block, from the sums above the ground and the fields in it.
   pure subroutine add_the_ground(s, decay, own, other_s, other_decay, other, te, tm, total)
      complex(sp), intent(in) :: s, decay, own(3), other_s(block), other_decay(block)
      real(sp), intent(in) :: other(block, 2, 3), te(block, 2), tm(block, 2)
      complex(sp), intent(out) :: total(block)
      complex(sp) :: depth
      integer :: i

      !GCC$ unroll 1
      do i = 1, block
         depth = decay + other_decay(i)
         depth = conjg(depth)*(1/(depth%re**2 + depth%im**2))
         total(i) = cmplx(tm(i, 1), tm(i, 2), sp) &
                    + depth*(own(h_y)*adjoint(e_z) - own(e_z)*adjoint(h_y)) &
                    - (s + other_s(i))*(cmplx(te(i, 1), te(i, 2), sp) + depth*own(e_y)*adjoint(e_y))
      end do

   contains

      pure complex(sp) function adjoint(component)
         integer, intent(in) :: component

         adjoint = cmplx(other(i, 1, component), other(i, 2, component), sp)
      end function adjoint
   end subroutine add_the_ground

   !> A section as two arrays whose product over components and rows is an overlap, with the row in
   !> the ground last. The modes' own fields have no weights.
   pure subroutine as_factors(cut, weights, direct, tests)
      type(section), intent(in) :: cut
      real(dp), intent(in) :: weights(:)
      complex(dp), intent(out), dimension(size(cut%s), 4, size(weights) + 1) :: direct, tests
      complex(dp) :: six(size(cut%s), 3, 2)
      real(dp) :: root
      integer :: i, row, m

      do i = 1, size(weights) + 1
         row = mod(i, size(weights) + 1)
         root = 1
         if (row > 0) root = sqrt(weights(row))
         do m = 1, size(cut%s)
            associate (parts => cut%fields(mod(m - 1, block) + 1, :, :, :, row, (m - 1)/block + 1))
               six(m, :, :) = cmplx(parts(1, :, :), parts(2, :, :), dp)
            end associate
         end do
         ! Ey H̃z - Ez H̃y + Hy Ẽz - Hz Ẽy.
         direct(:, :3, i) = scaled(1/root, six(:, :, 1))
         direct(:, 4, i) = cut%s*direct(:, e_y, i)
         tests(:, 2, i) = scaled(-root, six(:, h_y, 2))
         tests(:, 3, i) = scaled(root, six(:, e_z, 2))
         tests(:, 4, i) = scaled(-root, six(:, e_y, 2))
         tests(:, 1, i) = cut%s*tests(:, 4, i)
      end do
      tests(:, :, size(tests, 3)) = tests(:, :, size(tests, 3))/spread(2*cut%decay, 2, 4)
   end subroutine as_factors

   !> Σ Ey Ẽy and Σ (Hy Ẽz - Ez H̃y) over rows, for the modes after a `lane` of one block.
   pure subroutine sum_tile(height, own, rows, lane, other_height, other, other_rows, te, tm)
      integer, intent(in) :: height, rows(:), lane, other_height, other_rows(:)
      real(sp), intent(in) :: own(block, 2, 3, 2, 0:height - 1)
      real(sp), intent(in) :: other(block, 2, 3, 2, 0:other_height - 1)
      real(sp), intent(out), dimension(block, 2, few) :: te, tm
      integer, parameter :: partner(3) = [e_y, h_y, e_z]
      real(sp) :: sums(block, 2, few, 3)
      integer :: r, c, mode, i

      sums = 0
      do r = 1, size(rows)
         !GCC$ unroll 3
         do c = 1, 3
            !GCC$ unroll 4
            do mode = 1, few
               associate (re => own(lane + mode, 1, c, 1, rows(r)), &
                          im => own(lane + mode, 2, c, 1, rows(r)), p => partner(c), &
                          row => other_rows(r))
                  !$omp simd
                  do i = 1, block
                     sums(i, 1, mode, c) = sums(i, 1, mode, c) + re*other(i, 1, p, 2, row) &
                                           - im*other(i, 2, p, 2, row)
                     sums(i, 2, mode, c) = sums(i, 2, mode, c) + re*other(i, 2, p, 2, row) &
                                           + im*other(i, 1, p, 2, row)
                  end do
               end associate
            end do
         end do
      end do
      te = sums(:, :, :, e_y)
      tm = sums(:, :, :, h_y) - sums(:, :, :, e_z)
   end subroutine sum_tile

   !> Spare lanes get zero.
   pure subroutine fill_row(n, here, sines, factor, f, row, fields)
      integer, intent(in) :: n, row
      type(level), intent(in) :: here
      real(dp), intent(in) :: sines(n, 2, 2), factor, f(n, 2, 4, 2)
      real(sp), intent(inout), contiguous :: fields(:, :, :, :, 0:, :)
      real(dp) :: vertical(n, 2)
      integer :: side, b

      do side = 1, 2
         call find_vertical(n, merge(here, transposed(here), side == 1), sines(:, :, side), &
                            f(:, :, :, side), vertical)
         do b = 1, size(fields, 6)
            call round(n, block*(b - 1), factor, f(:, :, ey, side), fields(:, :, e_y, side, row, b))
            call round(n, block*(b - 1), factor, vertical, fields(:, :, e_z, side, row, b))
            call round(n, block*(b - 1), factor, f(:, :, hy, side), fields(:, :, h_y, side, row, b))
         end do
      end do
   end subroutine fill_row

   pure subroutine find_vertical(n, here, s, f, vertical)
      integer, intent(in) :: n
      type(level), value :: here
      real(dp), intent(in) :: s(n, 2), f(n, 2, 4)
      real(dp), intent(out) :: vertical(n, 2)
      complex(dp) :: own
      integer :: i

      do i = 1, n
         own = cmplx(s(i, 1), s(i, 2), dp)*cmplx(f(i, 1, hy), f(i, 2, hy), dp)
         own = vertical_field(here, own, cmplx(f(i, 1, ex), f(i, 2, ex), dp), &
                              cmplx(f(i, 1, ey), f(i, 2, ey), dp))
         vertical(i, 1) = own%re
         vertical(i, 2) = own%im
      end do
   end subroutine find_vertical

   !> The block of a batch that follows `skipped` lanes, times a factor.
   pure subroutine round(n, skipped, factor, batch, rounded)
      integer, intent(in) :: n, skipped
      real(dp), intent(in) :: factor, batch(n, 2)
      real(sp), intent(out) :: rounded(block, 2)

      if (skipped + block <= n) then
         rounded = real(factor*batch(skipped + 1:skipped + block, :), sp)
      else
         rounded(:group, :) = real(factor*batch(skipped + 1:skipped + group, :), sp)
         rounded(group + 1:, :) = 0
      end if
   end subroutine round

end module cross_sections
