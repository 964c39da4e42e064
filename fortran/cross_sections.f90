!> The overlap of two guides' modes, ∫ (E × H̃ - Ẽ × H)·x dz.
!>
!> With Hz = S Ey and H̃z = -S̃ Ẽy, the integrand is Hy Ẽz - Ez H̃y - (S + S̃) Ey Ẽy. A section
!> holds Ey, Ez and Hy, as (lane, part, component, adjoint?, row). Row 0 is just below the ground.
!> It is in single precision, like the steps that give it.
module cross_sections
   use constants, only: sp, dp, j, group, padded, rising, scaled
   use dielectric, only: plasma
   use wave_equations, only: level, transposed, vertical_field, split, ex, ey, hy
   use height_steps, only: column
   use height_gains, only: horizontal_fields
   use windows, only: window, fade_at
   implicit none (type, external)
   private
   public :: lay_out, overlap, as_factors

   integer, parameter :: e_y = 1, e_z = 2, h_y = 3
   !> An overlap is summed in tiles of so many adjoints by so many modes, which fit the registers.
   integer, parameter :: adjoints = 2*group, modes = group/2

contains

   !> The section at heights in any order. Each row is faded, and has the root of its weight.
   pure subroutine lay_out(medium, col, w, ground, s, amplitudes, height_km, weights, section)
      type(plasma), intent(in) :: medium
      type(column), intent(in) :: col
      type(window), intent(in) :: w
      complex(dp), intent(in) :: ground, s(:), amplitudes(:, :, :)
      real(dp), intent(in) :: height_km(:), weights(:)
      real(sp), allocatable, intent(out) :: section(:, :, :, :, :)
      real(dp), allocatable :: f(:, :, :, :, :)
      type(level), allocatable :: levels(:)
      real(dp) :: sines(size(padded(s)), 2)
      integer :: order(size(height_km)), inside, i

      order = rising(height_km)
      inside = count(height_km < w%height_km(size(w%height_km)))
      call horizontal_fields(medium, col, ground, s, amplitudes, &
                             [0.0_dp, height_km(order(:inside))], f, levels, [.true., .true.])
      allocate (section(adjoints*((size(s) - 1)/adjoints + 1), 2, 3, 2, 0:size(height_km)), &
                source=0.0_sp)
      sines = split(padded(s))
      levels(1)%zz = 1/ground
      call fill_row(size(sines, 1), levels(1), sines, 1.0_dp, f(:, :, :, :, 1), &
                    section(:, :, :, :, 0))
      do i = 1, inside
         call fill_row(size(sines, 1), levels(i + 1), sines, &
                       fade_at(w, height_km(order(i)))*sqrt(weights(order(i))), &
                       f(:, :, :, :, i + 1), section(:, :, :, :, order(i)))
      end do
   end subroutine lay_out

   !> The overlap of one guide's modes with the adjoints of another, as (adjoint, mode).
   !>
   !> Each has its S, its ground's ng², its section, and the rows of that at their common heights.
   pure function overlap(k, s, ground, section, rows, other_s, other_ground, other, other_rows) &
      result(total)
      real(dp), intent(in) :: k
      complex(dp), intent(in) :: s(:), ground, other_s(:), other_ground
      real(sp), intent(in), contiguous :: section(:, :, :, :, 0:), other(:, :, :, :, 0:)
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
         real(sp), dimension(size(other, 1), 2, size(section, 1)) :: te, tm
         integer :: m, n

         do m = 0, size(s) - 1, modes
            do n = 0, size(other_s) - 1, adjoints
               call sum_tile(section, mine, m, other, theirs, n, te, tm)
            end do
         end do
         do m = 1, size(s)
            do n = 1, size(other_s)
               sums(n, m) = sums(n, m) + cmplx(tm(n, 1, m), tm(n, 2, m), dp) &
                            - (s(m) + other_s(n))*cmplx(te(n, 1, m), te(n, 2, m), dp)
            end do
         end do
      end subroutine add
   end function overlap

   !> A section as two arrays whose product over components and rows is an overlap, with the row in
   !> the ground last. The modes' own fields have no weights.
   pure subroutine as_factors(k, s, ground, section, weights, direct, tests, decay)
      real(dp), intent(in) :: k, weights(:)
      complex(dp), intent(in) :: s(:), ground
      real(sp), intent(in), contiguous :: section(:, :, :, :, 0:)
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

   !> Σ Ey Ẽy and Σ (Hy Ẽz - Ez H̃y) over rows, for the tile after `m` modes and `n` adjoints.
   pure subroutine sum_tile(section, rows, m, other, other_rows, n, te, tm)
      real(sp), intent(in), contiguous :: section(:, :, :, :, 0:), other(:, :, :, :, 0:)
      integer, intent(in) :: rows(:), m, other_rows(:), n
      real(sp), intent(inout), contiguous :: te(:, :, :), tm(:, :, :)   !! (adjoint, part, mode)
      integer, parameter :: partner(3) = [e_y, h_y, e_z]
      real(sp) :: sums(adjoints, 2, modes, 3)
      integer :: r, c, mode, i

      sums = 0
      do r = 1, size(rows)
         !GCC$ unroll 3
         do c = 1, 3
            !GCC$ unroll 4
            do mode = 1, modes
               associate (re => section(m + mode, 1, c, 1, rows(r)), &
                          im => section(m + mode, 2, c, 1, rows(r)), p => partner(c), &
                          row => other_rows(r))
                  !$omp simd
                  do i = 1, adjoints
                     sums(i, 1, mode, c) = sums(i, 1, mode, c) + re*other(n + i, 1, p, 2, row) &
                                           - im*other(n + i, 2, p, 2, row)
                     sums(i, 2, mode, c) = sums(i, 2, mode, c) + re*other(n + i, 2, p, 2, row) &
                                           + im*other(n + i, 1, p, 2, row)
                  end do
               end associate
            end do
         end do
      end do
      te(n + 1:n + adjoints, :, m + 1:m + modes) = sums(:, :, :, e_y)
      tm(n + 1:n + adjoints, :, m + 1:m + modes) = sums(:, :, :, h_y) - sums(:, :, :, e_z)
   end subroutine sum_tile

   pure subroutine fill_row(n, here, s, factor, f, row)
      integer, intent(in) :: n
      type(level), intent(in) :: here
      real(dp), intent(in) :: s(n, 2), factor, f(n, 2, 4, 2)
      real(sp), intent(inout), contiguous :: row(:, :, :, :)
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
            row(i, 1, e_z, side) = real(factor*vertical%re, sp)
            row(i, 2, e_z, side) = real(factor*vertical%im, sp)
         end do
         row(:n, :, e_y, side) = real(factor*f(:, :, ey, side), sp)
         row(:n, :, h_y, side) = real(factor*f(:, :, hy, side), sp)
      end do
   end subroutine fill_row

end module cross_sections
