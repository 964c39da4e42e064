!> Interpolation at the Chebyshev nodes between -1 and 1.
module chebyshev
   use constants, only: dp, pi, norm_squared
   implicit none (type, external)
   private
   public :: nodes_of, polynomials_at, coefficients_of, ellipse

contains

   !> The zeros of the polynomial of an even degree, falling.
   pure function nodes_of(degree) result(x)
      integer, intent(in) :: degree
      real(dp) :: x(degree)
      integer :: i

      x(:degree/2) = [(cos(pi*(i - 0.5_dp)/degree), i=1, degree/2)]
      x(degree/2 + 1:) = -x(degree/2:1:-1)
   end function nodes_of

   !> The first two or more, as (point, degree + 1).
   pure function polynomials_at(x, terms) result(t)
      real(dp), intent(in), contiguous :: x(:)
      integer, intent(in) :: terms
      real(dp) :: t(size(x), terms)
      integer :: term

      t(:, 1) = 1
      t(:, 2) = x
      do term = 3, terms
         t(:, term) = 2*x*t(:, term - 1) - t(:, term - 2)
      end do
   end function polynomials_at

   !> The series through the values of twelve functions at `nodes_of(n)`, as (function, degree + 1).
   pure function coefficients_of(n, t, values) result(c)
      integer, intent(in) :: n
      real(dp), intent(in) :: t(n, n), values(12, n)   !! `t` holds the polynomials at the nodes
      real(dp) :: c(12, n)
      real(dp) :: even(12, n/2), odd(12, n/2), sums(12, 2)
      integer :: term, i

      even = (values(:, :n/2) + values(:, n:n/2 + 1:-1))*(2.0_dp/n)
      odd = (values(:, :n/2) - values(:, n:n/2 + 1:-1))*(2.0_dp/n)
      do term = 1, n, 2
         sums = 0
         do i = 1, n/2
            sums(:, 1) = sums(:, 1) + even(:, i)*t(i, term)
            sums(:, 2) = sums(:, 2) + odd(:, i)*t(i, term + 1)
         end do
         c(:, term:term + 1) = sums
      end do
      c(:, 1) = c(:, 1)/2
   end function coefficients_of

   !> The factor by which each polynomial exceeds the one before, at a complex x.
   elemental real(dp) function ellipse(x)
      complex(dp), intent(in) :: x
      real(dp) :: axis

      axis = max(1.0_dp, (sqrt(norm_squared(x - 1)) + sqrt(norm_squared(x + 1)))/2)
      ellipse = axis + sqrt(axis**2 - 1)
   end function ellipse

end module chebyshev
