!> Modes of a column in which a dense layer lies under thinner plasma.
!>
!> A mode that is trapped above the layer is exponentially small at the ground, so neither its
!> shape nor its norm can be had from there. The solutions that meet the ground's conditions are
!> carried up, and the upgoing ones down. Each mode is taken where the two pairs share it most
!> nearly, which is where it is large, and is followed from there.
module trapped_modes
   use constants, only: dp, j, norm_squared, padded
   use wave_equations, only: advance, advance_both, split, joined, ex, ey, hx, hy
   use height_steps, only: column
   use upgoing_waves, only: descend, orthonormalise, keep_within, checkpoint_stride
   use free_space, only: ground_waves, rise
   implicit none (type, external)
   private
   public :: trapped_residues, fields_from_below

contains

   !> a ãᵀ/N for each mode, as `ground_residues` defines it.
   pure function trapped_residues(col, ground, s) result(residue)
      type(column), intent(in) :: col
      complex(dp), intent(in) :: ground, s(:)
      complex(dp) :: residue(2, 2, size(s))
      real(dp), parameter :: offset = 1e-7_dp
      real(dp), allocatable :: upper(:, :, :, :, :), lower(:, :, :, :, :), fields(:, :, :, :, :)
      real(dp), allocatable :: upper_beside(:, :, :, :, :), lower_beside(:, :, :, :, :)
      complex(dp), allocatable :: amplitudes(:, :, :)
      integer, allocatable :: meeting(:)
      complex(dp) :: f(4, 2), norm
      integer :: m, c

      call both_pairs(col, ground, padded(s), upper, lower)
      call both_pairs(col, ground, padded(s) + offset, upper_beside, lower_beside)
      call follow_down(col, padded(s), upper, lower, meeting, fields)
      amplitudes = ground_amplitudes(col, ground, padded(s), fields(:, :, :, :, 0))
      do m = 1, size(s)
         c = meeting(m)
         f = at(fields, m, c)
         ! Lorentz's theorem: N is the rate at which the flux between mode and adjoint jumps with S.
         norm = (jump(at(upper_beside, m, c), at(lower_beside, m, c)) &
                 - jump(at(upper, m, c), at(lower, m, c)))/(j*col%k*offset)
         residue(:, :, m) = matmul(amplitudes(m, :, 1:1), transpose(amplitudes(m, :, 2:2)))/norm
      end do

   contains

      pure complex(dp) function jump(above, below)
         complex(dp), intent(in) :: above(4, 2), below(4, 2)
         complex(dp) :: step(4)

         step = projected(below, f(:, 1)) - projected(above, f(:, 1))
         jump = step(ex)*f(hy, 2) - step(ey)*f(hx, 2) + step(hx)*f(ey, 2) - step(hy)*f(ex, 2)
      end function jump
   end function trapped_residues

   !> Each mode and its adjoint at every checkpoint up to `meeting`, with these ground amplitudes.
   pure subroutine fields_from_below(col, ground, s, amplitudes, upper, meeting, fields)
      type(column), intent(in) :: col
      complex(dp), intent(in) :: ground, s(:)          !! padded
      complex(dp), intent(in) :: amplitudes(:, :, :)   !! (mode, Hy or Hx, adjoint?)
      real(dp), allocatable, intent(out) :: upper(:, :, :, :, :)    !! the checkpoints of `descend`
      integer, allocatable, intent(out) :: meeting(:)
      real(dp), allocatable, intent(out) :: fields(:, :, :, :, :)   !! (lane, part, 4, adjoint?, 0:)
      real(dp), allocatable :: lower(:, :, :, :, :)
      complex(dp) :: own(size(s), 2, 2), scale(2)
      integer :: m, c

      call both_pairs(col, ground, s, upper, lower)
      call follow_down(col, s, upper, lower, meeting, fields)
      own = ground_amplitudes(col, ground, s, fields(:, :, :, :, 0))
      do m = 1, size(amplitudes, 1)
         scale = sum(conjg(own(m, :, :))*amplitudes(m, :, :), 1)/sum(norm_squared(own(m, :, :)), 1)
         do c = 0, meeting(m)
            call put(at(fields, m, c)*spread(scale, 1, 4), fields(m, :, :, :, c))
         end do
      end do
   end subroutine fields_from_below

   !> The orthonormal pairs that are upgoing, and that meet the ground, at every checkpoint.
   pure subroutine both_pairs(col, ground, s, upper, lower)
      type(column), intent(in) :: col
      complex(dp), intent(in) :: ground, s(:)
      real(dp), allocatable, intent(out) :: upper(:, :, :, :, :), lower(:, :, :, :, :)
      real(dp) :: pair(size(s), 2, 4, 2), waves(size(s), 2, 4), growth(size(s)), sines(size(s), 2)
      integer :: i, solution

      allocate (lower(size(s), 2, 4, 2, 0:col%last_real/checkpoint_stride))
      call descend(col, s, upper)
      waves = ground_waves(ground, s)
      call rise(col%k, s, 0.0_dp, col%bottom_km, waves)
      pair = 0
      pair(:, :, [ex, hy], 1) = waves(:, :, [ex, hy])
      pair(:, :, [ey, hx], 2) = waves(:, :, [ey, hx])
      sines = split(s)
      do i = 0, col%last_real
         if (mod(i, checkpoint_stride) == 0) then
            growth = 1
            call orthonormalise(size(s), pair, growth)
            lower(:, :, :, :, i/checkpoint_stride) = pair
         end if
         if (i == col%last_real) exit
         associate (from => col%nodes(i), to => col%nodes(i + 1))
            do solution = 1, 2
               call advance(size(s), from%here, to%midway, to%here, &
                            col%k*(to%height_km - from%height_km), sines, &
                            pair(:, :, :, solution), .false.)
            end do
         end associate
      end do
   end subroutine both_pairs

   !> Find where each mode is best known, and carry it and its adjoint down from there.
   pure subroutine follow_down(col, s, upper, lower, meeting, fields)
      type(column), intent(in) :: col
      complex(dp), intent(in) :: s(:)
      real(dp), intent(in) :: upper(:, :, :, :, 0:), lower(:, :, :, :, 0:)
      integer, allocatable, intent(out) :: meeting(:)
      real(dp), allocatable, intent(out) :: fields(:, :, :, :, :)
      real(dp) :: f(size(s), 2, 4, 2), sines(size(s), 2)
      integer :: i, m, c

      meeting = [(minloc([(mismatch(at(upper, m, c), at(lower, m, c)), c=0, ubound(lower, 5))], 1) &
                  - 1, m=1, size(s))]
      allocate (fields(size(s), 2, 4, 2, 0:maxval(meeting)))
      sines = split(s)
      f = 0
      do i = checkpoint_stride*maxval(meeting), 0, -1
         if (mod(i, checkpoint_stride) == 0) then
            c = i/checkpoint_stride
            call keep_within(size(s), lower(:, :, :, :, c), f)
            do m = 1, size(s)
               if (meeting(m) /= c) cycle
               call put(shared(at(upper, m, c), at(lower, m, c)), f(m, :, :, :))
            end do
            fields(:, :, :, :, c) = f
         end if
         if (i == 0) exit
         associate (from => col%nodes(i), to => col%nodes(i - 1))
            call advance_both(size(s), from%here, from%midway, to%here, &
                              col%k*(to%height_km - from%height_km), sines, f, .false.)
         end associate
      end do
   end subroutine follow_down

   !> The square of the least angle between two planes, each given by an orthonormal pair.
   pure real(dp) function mismatch(above, below)
      complex(dp), intent(in) :: above(4, 2), below(4, 2)
      complex(dp) :: rest(4, 2)
      real(dp) :: sizes(2)
      integer :: i, k

      rest = outside(above, below)
      sizes = sum(norm_squared(rest), 1)
      mismatch = sum([((norm_squared(rest(i, 1)*rest(k, 2) - rest(k, 1)*rest(i, 2)), i=1, k - 1), &
                      k=2, 4)])/sum(sizes)
   end function mismatch

   !> The field that lies in both planes, and the adjoint field that has no flux with either.
   pure function shared(above, below) result(f)
      complex(dp), intent(in) :: above(4, 2), below(4, 2)
      complex(dp) :: f(4, 2)
      complex(dp) :: rest(4, 2), three(4, 3)
      integer :: large

      rest = outside(above, below)
      large = maxloc(sum(norm_squared(rest), 1), 1)
      f(:, 1) = below(:, 3 - large) - below(:, large) &
                *dot_product(rest(:, large), rest(:, 3 - large))/sum(norm_squared(rest(:, large)))
      three = reshape([above, rest(:, large)], [4, 3])
      ! The flux of a field x with this adjoint is the determinant of `three` beside x.
      f(hy, 2) = -determinant(three([ey, hx, hy], :))
      f(hx, 2) = -determinant(three([ex, hx, hy], :))
      f(ey, 2) = -determinant(three([ex, ey, hy], :))
      f(ex, 2) = -determinant(three([ex, ey, hx], :))
   end function shared

   !> Hy and Hx at the ground, as (mode, Hy or Hx, adjoint?), for fields at the column's bottom.
   pure function ground_amplitudes(col, ground, s, f) result(amplitudes)
      type(column), intent(in) :: col
      complex(dp), intent(in) :: ground, s(:)
      real(dp), intent(in) :: f(size(s), 2, 4, 2, 0:0)
      complex(dp) :: amplitudes(size(s), 2, 2)
      real(dp) :: waves(size(s), 2, 4)
      complex(dp) :: g(4), both(4, 2)
      integer :: m

      waves = ground_waves(ground, s)
      call rise(col%k, s, 0.0_dp, col%bottom_km, waves)
      do m = 1, size(s)
         g = joined(transpose(waves(m, :, :)))
         both = at(f, m, 0)
         amplitudes(m, 1, :) = matmul(conjg(g([ex, hy])), both([ex, hy], :)) &
                               /sum(norm_squared(g([ex, hy])))
         amplitudes(m, 2, :) = matmul(conjg(g([ey, hx])), both([ey, hx], :)) &
                               /sum(norm_squared(g([ey, hx])))
      end do
   end function ground_amplitudes

   pure function projected(pair, x)
      complex(dp), intent(in) :: pair(4, 2), x(4)
      complex(dp) :: projected(4)

      projected = pair(:, 1)*dot_product(pair(:, 1), x) + pair(:, 2)*dot_product(pair(:, 2), x)
   end function projected

   !> The part of each of `fields` that lies outside an orthonormal pair.
   pure function outside(pair, fields)
      complex(dp), intent(in) :: pair(4, 2), fields(4, 2)
      complex(dp) :: outside(4, 2)

      outside(:, 1) = fields(:, 1) - projected(pair, fields(:, 1))
      outside(:, 2) = fields(:, 2) - projected(pair, fields(:, 2))
   end function outside

   pure complex(dp) function determinant(a)
      complex(dp), intent(in) :: a(3, 3)

      determinant = a(1, 1)*(a(2, 2)*a(3, 3) - a(2, 3)*a(3, 2)) &
                    - a(1, 2)*(a(2, 1)*a(3, 3) - a(2, 3)*a(3, 1)) &
                    + a(1, 3)*(a(2, 1)*a(3, 2) - a(2, 2)*a(3, 1))
   end function determinant

   !> One lane's two fields at one checkpoint.
   pure function at(checkpoints, lane, c) result(f)
      real(dp), intent(in) :: checkpoints(:, :, :, :, 0:)
      integer, intent(in) :: lane, c
      complex(dp) :: f(4, 2)

      f = cmplx(checkpoints(lane, 1, :, :, c), checkpoints(lane, 2, :, :, c), dp)
   end function at

   pure subroutine put(f, lane)
      complex(dp), intent(in) :: f(4, 2)
      real(dp), intent(out) :: lane(:, :, :)   !! (part, component, which)

      lane(1, :, :) = real(f, dp)
      lane(2, :, :) = aimag(f)
   end subroutine put

end module trapped_modes
