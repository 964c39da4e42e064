!> The Hankel functions H₀⁽²⁾ and H₁⁽²⁾ over their far-field forms, for places near an end.
module hankel
   use constants, only: dp, j, pi, norm_squared
   implicit none (type, external)
   private
   public :: hankel_factor

   !> From this size on, four terms of the asymptotic series are good to 2e-4.
   real(dp), parameter :: asymptotic_rad = 6
   real(dp), parameter :: euler = 0.5772156649015329_dp

contains

   !> Abramowitz and Stegun 9.2.8, and for a small argument their 9.1.10 and 9.1.11.
   elemental complex(dp) function hankel_factor(order, x) result(factor)
      integer, intent(in) :: order
      complex(dp), intent(in) :: x
      complex(dp) :: t, term, bessel, neumann
      real(dp) :: digammas
      integer :: k

      if (norm_squared(x) >= asymptotic_rad**2) then
         t = -j*conjg(x)*(0.125_dp/norm_squared(x))
         factor = 1
         do k = 3, 1, -1
            factor = 1 + real(4*order - (2*k - 1)**2, dp)/k*t*factor
         end do
         return
      end if
      term = (x/2)**order
      digammas = order - 2*euler
      bessel = 0
      neumann = -2*order/x
      do k = 1, 22
         bessel = bessel + term
         neumann = neumann - digammas*term
         term = -term*(x/2)**2/(k*(k + order))
         digammas = digammas + 1.0_dp/k + 1.0_dp/(k + order)
      end do
      neumann = (neumann + 2*log(x/2)*bessel)/pi
      factor = (bessel - j*neumann)*sqrt(pi*x/2)*exp(j*(x - pi/4*(2*order + 1)))
   end function hankel_factor

end module hankel
