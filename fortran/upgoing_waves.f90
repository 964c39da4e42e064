!> The two solutions that carry energy upwards at the top, integrated down through the plasma.
module upgoing_waves
   use constants, only: dp
   use wave_equations, only: advance, split, ex, ey, hx, hy
   use booker_quartic, only: largest_index
   use height_steps, only: column
   implicit none (type, external)
   private
   public :: pair_at_top, carry_down, descend, integrate_minors, minors_of
   public :: orthonormalise, keep_within

   !> The pair is made orthonormal at every node whose index is a multiple of this. Otherwise the
   !> wave that grows faster would swamp the other.
   integer, parameter, public :: checkpoint_stride = 6

   !> Positions of the pair's minors. The first four pair a TM component with a TE one.
   integer, parameter, public :: ex_ey = 1, ex_hx = 2, hy_ey = 3, hy_hx = 4, ex_hy = 5, ey_hx = 6
   integer, parameter :: rows(2, 6) = reshape([ex, ey, ex, hx, hy, ey, hy, hx, ex, hy, ey, hx], &
                                              [2, 6])

contains

   !> Upgoing waves of a lossy isotropic medium, which can never be purely downgoing at the top.
   !>
   !> They do not depend on S, and what they hold of the downgoing waves fades on the way down.
   pure function pair_at_top(col, n) result(pair)
      type(column), intent(in) :: col
      integer, intent(in) :: n
      real(dp) :: pair(n, 2, 4, 2)   !! (lane, part, component, solution)
      real(dp) :: admittance

      admittance = largest_index(col%nodes(col%last)%here)/2
      pair = 0
      pair(:, 1, ex, 1) = 1
      pair(:, 1, hy, 1) = admittance
      pair(:, 2, hy, 1) = -admittance
      pair(:, 1, ey, 2) = 1
      pair(:, :, hx, 2) = -pair(:, :, hy, 1)
   end function pair_at_top

   !> From one node to a lower one, and on request the orthonormal pair at each checkpoint.
   !>
   !> The pair's minors times exp(log_scale) are entire functions of S, if they were at the start.
   pure subroutine carry_down(col, from, to, s, pair, log_scale, checkpoints)
      type(column), intent(in) :: col
      integer, intent(in) :: from, to
      complex(dp), intent(in) :: s(:)
      real(dp), intent(inout) :: pair(size(s), 2, 4, 2), log_scale(size(s))
      real(dp), intent(inout), optional :: &
         checkpoints(size(s), 2, 4, 2, 0:col%last/checkpoint_stride)
      real(dp) :: sines(size(s), 2), growth(size(s))
      integer :: i, solution

      sines = split(s)
      growth = 1
      do i = from, to, -1
         if (mod(i, checkpoint_stride) == 0) then
            call orthonormalise(size(s), pair, growth)
            if (present(checkpoints)) checkpoints(:, :, :, :, i/checkpoint_stride) = pair
         end if
         ! A logarithm is slow, so growth is gathered as a product for as long as that is safe.
         if (mod(i - to, 8*checkpoint_stride) == 0) then
            log_scale = log_scale + log(growth)
            growth = 1
         end if
         if (i == to) exit
         associate (upper => col%nodes(i), lower => col%nodes(i - 1))
            do solution = 1, 2
               call advance(size(s), upper%here, upper%midway, lower%here, &
                            col%k*(lower%height_km - upper%height_km), sines, &
                            pair(:, :, :, solution), col%is_rough)
            end do
         end associate
      end do
   end subroutine carry_down

   !> The orthonormal pair at every checkpoint.
   pure subroutine descend(col, s, checkpoints)
      type(column), intent(in) :: col
      complex(dp), intent(in) :: s(:)
      real(dp), allocatable, intent(out) :: checkpoints(:, :, :, :, :)
      real(dp) :: pair(size(s), 2, 4, 2), log_scale(size(s))

      allocate (checkpoints(size(s), 2, 4, 2, 0:col%last/checkpoint_stride))
      pair = pair_at_top(col, size(s))
      log_scale = 0
      call carry_down(col, col%last, 0, s, pair, log_scale, checkpoints)
   end subroutine descend

   !> The pair's six minors at the bottom of the column are p exp(log_scale).
   pure subroutine integrate_minors(col, s, p, log_scale)
      type(column), intent(in) :: col
      complex(dp), intent(in) :: s(:)
      complex(dp), intent(out) :: p(size(s), 6)
      real(dp), intent(out) :: log_scale(size(s))
      real(dp) :: pair(size(s), 2, 4, 2)

      pair = pair_at_top(col, size(s))
      log_scale = 0
      call carry_down(col, col%last, 0, s, pair, log_scale)
      p = minors_of(size(s), pair)
   end subroutine integrate_minors

   pure function minors_of(n, pair) result(p)
      integer, intent(in) :: n
      real(dp), intent(in) :: pair(n, 2, 4, 2)
      complex(dp) :: p(n, 6)
      integer :: m

      do m = 1, 6
         p(:, m) = part(rows(1, m), 1)*part(rows(2, m), 2) - part(rows(2, m), 1)*part(rows(1, m), 2)
      end do

   contains

      pure function part(component, solution)
         integer, intent(in) :: component, solution
         complex(dp) :: part(n)

         part = cmplx(pair(:, 1, component, solution), pair(:, 2, component, solution), dp)
      end function part
   end function minors_of

   !> Project a mode onto an orthonormal pair, and its adjoint onto the fields that have no flux
   !> (E × H̃ - Ẽ × H)·z with either. If the pair is upgoing, so are those.
   pure subroutine keep_within(n, pair, f)
      integer, intent(in) :: n
      real(dp), intent(in) :: pair(n, 2, 4, 2)
      real(dp), intent(inout) :: f(n, 2, 4, 2)
      real(dp) :: kept(n, 2, 4), unwanted(n, 2, 4)
      integer :: solution

      kept = 0
      do solution = 1, 2
         associate (u => pair(:, :, :, solution))
            call add_multiple(n, inner_product(n, u, f(:, :, :, 1)), u, kept)
            unwanted(:, :, ex) = -u(:, :, hy)
            unwanted(:, :, ey) = u(:, :, hx)
            unwanted(:, :, hx) = -u(:, :, ey)
            unwanted(:, :, hy) = u(:, :, ex)
         end associate
         unwanted(:, 2, :) = -unwanted(:, 2, :)
         call add_multiple(n, -inner_product(n, unwanted, f(:, :, :, 2)), unwanted, f(:, :, :, 2))
      end do
      f(:, :, :, 1) = kept
   end subroutine keep_within

   !> Gram-Schmidt. `growth` is multiplied by the factor that the minors lose.
   pure subroutine orthonormalise(n, pair, growth)
      integer, intent(in) :: n
      real(dp), intent(inout) :: pair(n, 2, 4, 2), growth(n)

      call normalise(n, pair(:, :, :, 1), growth)
      call add_multiple(n, -inner_product(n, pair(:, :, :, 1), pair(:, :, :, 2)), &
                        pair(:, :, :, 1), pair(:, :, :, 2))
      call normalise(n, pair(:, :, :, 2), growth)
   end subroutine orthonormalise

   pure subroutine normalise(n, f, growth)
      integer, intent(in) :: n
      real(dp), intent(inout) :: f(n, 8), growth(n)
      real(dp) :: length(n)
      integer :: part

      length = 0
      do part = 1, 8
         length = length + f(:, part)**2
      end do
      length = sqrt(length)
      growth = growth*length
      length = 1/length
      do part = 1, 8
         f(:, part) = f(:, part)*length
      end do
   end subroutine normalise

   !> conj(a)·b in each lane.
   pure function inner_product(n, a, b) result(dot)
      integer, intent(in) :: n
      real(dp), intent(in) :: a(n, 2, 4), b(n, 2, 4)
      real(dp) :: dot(n, 2)
      integer :: c

      dot = 0
      do c = 1, 4
         dot(:, 1) = dot(:, 1) + a(:, 1, c)*b(:, 1, c) + a(:, 2, c)*b(:, 2, c)
         dot(:, 2) = dot(:, 2) + a(:, 1, c)*b(:, 2, c) - a(:, 2, c)*b(:, 1, c)
      end do
   end function inner_product

   !> b = b + factor a in each lane.
   pure subroutine add_multiple(n, factor, a, b)
      integer, intent(in) :: n
      real(dp), intent(in) :: factor(n, 2), a(n, 2, 4)
      real(dp), intent(inout) :: b(n, 2, 4)
      integer :: c

      do c = 1, 4
         b(:, 1, c) = b(:, 1, c) + factor(:, 1)*a(:, 1, c) - factor(:, 2)*a(:, 2, c)
         b(:, 2, c) = b(:, 2, c) + factor(:, 1)*a(:, 2, c) + factor(:, 2)*a(:, 1, c)
      end do
   end subroutine add_multiple

end module upgoing_waves
