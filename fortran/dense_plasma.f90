!> A short way down through dense plasma, for many values of S on a line.
!>
!> The refractive index is large there, so S hardly matters. A few values are integrated for as
!> long as the others can be interpolated between them.
module dense_plasma
   use constants, only: dp, pi, norm_squared
   use chebyshev, only: polynomials_at, coefficients_of
   use wave_equations, only: ex, ey, hx, hy
   use booker_quartic, only: largest_index
   use height_steps, only: column
   use upgoing_waves, only: pair_at_top, carry_down
   implicit none (type, external)
   private
   public :: skip_dense_plasma

   integer, parameter :: few = 16
   integer :: i
   real(dp), parameter :: own_x(few) = [(cos(pi*(i - 0.5_dp)/few), i=1, few)], &
                          own_t(few, few) = cos(spread(acos(own_x), 2, few) &
                                                *spread([(i, i=0, few - 1)], 1, few))
   !> The steps between trials: above the reflection, and below it.
   integer, parameter :: long_leap = 12, short_leap = 3
   !> The pair is divided by a determinant, whose zeros would be modes that are trapped above. A
   !> series for its logarithm that is this good in the whole rectangle shows that it has none.
   real(dp), parameter :: logarithm_tolerance = 1e-3_dp

contains

   !> The upgoing pair at S = centre + half_width x, at the lowest `node` that a series reaches.
   !>
   !> Its minors lack a factor that has no zero where the polynomials grow by `growth` or less.
   pure subroutine skip_dense_plasma(col, centre, half_width, x, growth, tolerance, node, pair)
      type(column), intent(in) :: col
      complex(dp), intent(in) :: centre
      real(dp), intent(in) :: half_width, growth, tolerance
      real(dp), intent(in), contiguous :: x(:)
      integer, intent(out) :: node
      real(dp), intent(out) :: pair(size(x), 2, 4, 2)
      real(dp) :: own(few, 2, 4, 2), log_scale(few), values(12, few), kept(12, few), tail(12)
      integer :: turning, at, next

      turning = count(col%nodes(:col%last_real)%height_km%re < col%reflection_km)
      own = pair_at_top(col, few)
      log_scale = 0
      node = col%last
      at = col%last
      do while (at > short_leap)
         next = merge(max(at - long_leap, turning), at - short_leap, at > turning)
         call carry_down(col, at, next, centre + half_width*own_x, own, log_scale)
         at = next
         if (at > col%last_real) cycle
         values = reflection(own, log_scale, admittance(at))
         tail = (abs(matmul(values, own_t(:, few))) + abs(matmul(values, own_t(:, few - 1)))) &
                *(2*growth**few/few)
         if (norm2(tail(:8)) < tolerance .and. tail(9) < logarithm_tolerance) then
            node = at
            kept = values
         else if (at <= turning) then
            exit
         end if
      end do
      if (node == col%last) then
         pair = pair_at_top(col, size(x))
      else
         pair = pair_from(size(x), coefficients_of(few, own_t, kept), polynomials_at(x, few), &
                          admittance(node))
      end if

   contains

      pure real(dp) function admittance(level)
         integer, intent(in) :: level

         admittance = largest_index(col%nodes(level)%here)
      end function admittance
   end subroutine skip_dense_plasma

   !> At each node, the parts of the matrix that turns the pair's YE + H × z into its YE - H × z,
   !> and then the logarithm of the first's determinant. No passive plasma has a pole at a real S.
   pure function reflection(pair, log_scale, y) result(values)
      real(dp), intent(in) :: pair(few, 2, 4, 2), log_scale(few), y
      real(dp) :: values(12, few)
      real(dp), dimension(few, 2, 2, 2) :: up, down
      real(dp) :: squares(few)
      complex(dp) :: a(2, 2), b(2, 2), determinant, r(4)
      integer :: lane

      up(:, :, 1, :) = y*pair(:, :, ex, :) + pair(:, :, hy, :)
      up(:, :, 2, :) = y*pair(:, :, ey, :) - pair(:, :, hx, :)
      down = 2*y*pair(:, :, ex:ey, :) - up
      values = 0
      do lane = 1, few
         a = cmplx(up(lane, 1, :, :), up(lane, 2, :, :), dp)
         b = cmplx(down(lane, 1, :, :), down(lane, 2, :, :), dp)
         determinant = a(1, 1)*a(2, 2) - a(1, 2)*a(2, 1)
         squares(lane) = norm_squared(determinant)
         r(:2) = b(:, 1)*a(2, 2) - b(:, 2)*a(2, 1)
         r(3:) = b(:, 2)*a(1, 1) - b(:, 1)*a(1, 2)
         r = r*(conjg(determinant)*(1/squares(lane)))
         values(1:7:2, lane) = r%re
         values(2:8:2, lane) = r%im
      end do
      values(9, :) = log_scale + log(squares)/2
   end function reflection

   !> The inverse of `reflection`, from its series.
   pure function pair_from(n, series, t, y) result(pair)
      integer, intent(in) :: n
      real(dp), intent(in) :: series(12, few), t(n, few), y
      real(dp) :: pair(n, 2, 4, 2)
      real(dp) :: down(n, 8), up(n, 2, 2, 2)
      integer :: part, term

      down = 0
      do term = 1, few
         do part = 1, 8
            down(:, part) = down(:, part) + series(part, term)*t(:, term)
         end do
      end do
      up = 0
      up(:, 1, 1, 1) = 1
      up(:, 1, 2, 2) = 1
      pair(:, :, ex:ey, :) = (up + reshape(down, shape(up)))/(2*y)
      pair(:, :, hy, :) = up(:, :, 1, :) - y*pair(:, :, ex, :)
      pair(:, :, hx, :) = y*pair(:, :, ey, :) - up(:, :, 2, :)
   end function pair_from

end module dense_plasma
