!> The earth's magnetic field on a sphere, from the tables of `trimpi.earth.geomagnetic`.
!>
!> There the potential is Re Σ c(p, m) zᵖ (x + jy)ᵐ, which is regular at the poles. So is its slope
!> along the radius.
module geomagnetism
   use constants, only: dp, scaled
   implicit none (type, external)
   private
   public :: field_at

contains

   !> B at a place, which is a unit vector.
   pure function field_at(surface, radial, place) result(field)
      complex(dp), intent(in), contiguous :: surface(0:, 0:), radial(0:, 0:)
      real(dp), intent(in) :: place(3)
      real(dp) :: field(3), gradient(3), z(0:ubound(surface, 1)), by_z(0:ubound(surface, 1))
      complex(dp) :: w, potential, slope_w, slope_z, upwards
      integer :: degree, p, m

      degree = ubound(surface, 1)
      z(0) = 1
      by_z(0) = 0
      do p = 1, degree
         z(p) = z(p - 1)*place(3)
         by_z(p) = z(p - 1)*p
      end do
      w = cmplx(place(1), place(2), dp)
      potential = 0
      slope_w = 0
      slope_z = 0
      upwards = 0
      do m = degree, 0, -1
         p = degree - m
         slope_w = slope_w*w + potential
         potential = potential*w + sum(scaled(z(:p), surface(:p, m)))
         slope_z = slope_z*w + sum(scaled(by_z(:p), surface(:p, m)))
         upwards = upwards*w + sum(scaled(z(:p), radial(:p, m)))
      end do
      gradient = [slope_w%re, -slope_w%im, slope_z%re]
      field = (upwards%re + dot_product(gradient, place))*place - gradient
   end function field_at

end module geomagnetism
