!> Kinds, constants and status codes that every kernel shares.
module constants
   use, intrinsic :: iso_fortran_env, only: real32, real64
   implicit none (type, external)
   private

   integer, parameter, public :: sp = real32, dp = real64
   real(dp), parameter, public :: pi = acos(-1.0_dp)
   complex(dp), parameter, public :: j = (0.0_dp, 1.0_dp)

   real(dp), parameter, public :: earth_radius_km = 6369.427_dp

   !> The flattened earth has the permittivity 1 + flattening_per_km (z - reference_height_km).
   real(dp), parameter, public :: flattening_per_km = 2/earth_radius_km
   real(dp), parameter, public :: reference_height_km = 50

   !> The reals in the widest vector.
   integer, parameter, public :: lanes = 8
   !> Batches of S are padded to a multiple of this, so that vector loops have no scalar remainder.
   !> The build sets it for each instruction set, so no result may depend on it.
   integer, parameter, public :: group = VECTOR_REALS

   !> Outcomes of a kernel. `trimpi._native` turns each failure into an exception.
   integer, parameter, public :: success = 0, no_reflection = 1, too_many_steps = 2, &
                                 fit_failed = 3, count_failed = 4, roots_missing = 5

   public :: norm_squared, padded, plus_product, rising, scaled

contains

   !> |z|², without the cost of the intrinsic's guard against overflow.
   elemental real(dp) function norm_squared(z)
      complex(dp), intent(in) :: z

      norm_squared = z%re**2 + z%im**2
   end function norm_squared

   !> a + b c in four fused multiply-adds. Written plainly it takes six operations, since the
   !> compiler may not reorder the sums.
   elemental complex(dp) function plus_product(a, b, c)
      complex(dp), intent(in) :: a, b, c

      plus_product = cmplx(a%re + b%re*c%re - b%im*c%im, a%im + b%re*c%im + b%im*c%re, dp)
   end function plus_product

   !> x z in two multiplications. Fortran would first make x complex, and use four.
   elemental complex(dp) function scaled(x, z)
      real(dp), intent(in) :: x
      complex(dp), intent(in) :: z

      scaled = cmplx(x*z%re, x*z%im, dp)
   end function scaled

   !> A batch that is not empty, with its last value repeated up to a multiple of `group`.
   pure function padded(values)
      complex(dp), intent(in) :: values(:)
      complex(dp) :: padded(group*((size(values) + group - 1)/group))

      padded(:size(values)) = values
      padded(size(values) + 1:) = values(size(values))
   end function padded

   !> The order that sorts values which mostly rise already.
   pure function rising(values) result(order)
      real(dp), intent(in) :: values(:)
      integer :: order(size(values)), i, place

      do i = 1, size(values)
         do place = i, 2, -1
            if (values(order(place - 1)) <= values(i)) exit
            order(place) = order(place - 1)
         end do
         order(place) = i
      end do
   end function rising

end module constants
