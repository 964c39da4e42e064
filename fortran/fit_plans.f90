!> How to fit the ionosphere's minors over a rectangle of the S plane, or else how to cut it.
module fit_plans
   use constants, only: dp, pi, lanes, norm_squared
   use height_steps, only: column
   use upgoing_waves, only: integrate_minors
   use rectangles, only: rectangle, centre, half_width
   implicit none (type, external)
   private
   public :: fit_plan, planned_fit, within_reach

   type :: fit_plan
      integer :: nodes                  !! the number to try first
      real(dp) :: height_km             !! where the minors are taken
      integer :: most_nodes = 80        !! with more than this, two fits are better than one
      complex(dp) :: drift = 0          !! exp(drift S) is divided out of all six minors
      real(dp) :: stretch = 1           !! the span of the nodes over the rectangle's width
      logical :: is_surveyed = .false.  !! whether these were measured on the whole column
      logical :: too_deep = .false.     !! whether the rectangle must be cut into flatter ones
   end type fit_plan

   !> A column of more steps reaches into nearly lossless plasma. There, and for modes damped by
   !> more nepers than this, the first guess at a fit mostly fails, so the minors are surveyed.
   integer, parameter :: long_column = 250
   real(dp), parameter :: deep_per_km = 0.04_dp
   !> Nepers by which the minors may grow from the line of nodes to a rectangle's lower edge.
   real(dp), parameter :: most_growth = 3
   !> Nepers by which rounding errors may grow on the way down a column. The estimate is low by
   !> up to a half, since the wave's q changes faster with S where it meets the whistler's.
   real(dp), parameter :: most_noise = 10

contains

   !> The part of a rectangle in which the minors are more than rounding noise.
   !>
   !> Near the resonance at εzz = 0 one wave has q = -S (εzx + εxz)/εzz. Far enough below the real
   !> axis it grows where it should decay. That needs a dip of a few degrees, and few collisions.
   pure type(rectangle) function within_reach(col, box) result(part)
      type(column), intent(in) :: col
      type(rectangle), intent(in) :: box
      complex(dp), allocatable :: phase(:)
      integer :: cut

      part = box
      if (col%last <= long_column) return
      associate (lower => col%nodes(:col%last_real - 1), upper => col%nodes(1:col%last_real))
         phase = col%k*(upper%midway%zx + upper%midway%xz)*(upper%height_km - lower%height_km)
      end associate
      do cut = 1, 100
         if (sum(max(-part%lower%im*abs(phase%re) - abs(phase%im), 0.0_dp)) < most_noise) exit
         part%lower%im = 0.9_dp*part%lower%im
      end do
   end function within_reach

   pure type(fit_plan) function planned_fit(col, box) result(plan)
      type(column), intent(in) :: col
      type(rectangle), intent(in) :: box
      real(dp) :: bandwidth, surveyed
      logical :: is_plain

      is_plain = col%last <= long_column .and. -col%k*box%lower%im < deep_per_km
      plan%height_km = merge(col%faint_km, col%bottom_km, is_plain)
      bandwidth = crossing_bandwidth(col%k*(col%reflection_km - plan%height_km), box)
      ! Each term of the series grows on its way to a deep corner.
      plan%nodes = nodes_for(bandwidth + 5*min(-col%k*box%lower%im/deep_per_km, 1.0_dp))
      if (is_plain .or. plan%nodes > 2*plan%most_nodes) return

      call survey(col, box, plan%drift, surveyed)
      plan%is_surveyed = .true.
      bandwidth = max(surveyed, min(abs(plan%drift)*half_width(box), 2*bandwidth))
      ! Rounding noise grows fastest beside the last nodes, so those are put beyond the corners.
      plan%stretch = 1.2_dp
      plan%nodes = nodes_for(2.0_dp*bandwidth) + lanes
      plan%most_nodes = 128
      if (plan%nodes > plan%most_nodes) return
      plan%too_deep = bandwidth*(box%upper%im - box%lower%im)/(2*half_width(box)) > most_growth
      if (plan%too_deep) plan%most_nodes = 0
   end function planned_fit

   !> The bandwidth of exp(2jkCL), for a wave that crosses the thickness L of plasma. A bandwidth
   !> is the most radians for each radian of θ, where S goes as cos θ along the rectangle.
   pure real(dp) function crossing_bandwidth(kl, box) result(bandwidth)
      real(dp), intent(in) :: kl
      type(rectangle), intent(in) :: box
      integer :: i
      real(dp), parameter :: samples(0:8) = [(cos(pi*i/8), i=0, 8)]
      complex(dp) :: cosines(0:8)

      cosines = sqrt(cmplx(1 - (real(centre(box), dp) + half_width(box)*samples)**2, 0, dp))
      cosines%im = abs(cosines%im)
      bandwidth = 2*kl*maxval(abs(cosines(1:) - cosines(:7)))/(pi/8)
   end function crossing_bandwidth

   !> Measure how fast the minors vary along a rectangle.
   !>
   !> Near the resonance at εzz = 0, one wave gathers thousands of radians in proportion to S. That
   !> multiplies all six minors by exp(drift S), which moves no zero and can be divided out.
   pure subroutine survey(col, box, drift, bandwidth)
      type(column), intent(in) :: col
      type(rectangle), intent(in) :: box
      complex(dp), intent(out) :: drift
      real(dp), intent(out) :: bandwidth   !! of what is left
      integer :: i
      real(dp), parameter :: x(lanes) = [(cos(pi*(i - 0.5_dp)/lanes), i=1, lanes)], step = 1e-7_dp
      complex(dp) :: s(lanes), p(2*lanes, 6), slope(lanes, 6)
      real(dp) :: log_scale(2*lanes), sizes(lanes), rates(lanes)

      s = centre(box) + half_width(box)*x
      call integrate_minors(col, [s, s + step], p, log_scale)
      associate (here => p(:lanes, :), beside => p(lanes + 1:, :), &
                 gain => exp(log_scale(lanes + 1:) - log_scale(:lanes)))
         slope = (beside*spread(gain, 2, 6) - here)/step
         sizes = sum(norm_squared(here), 2)
         drift = sum(sum(conjg(here)*slope, 2)/sizes)/lanes
         rates = sqrt(sum(norm_squared(slope - drift*here), 2)/sizes)
      end associate
      bandwidth = min(half_width(box)*maxval(rates*sqrt(1 - x**2)), 1e6_dp)
   end subroutine survey

   !> The number of Chebyshev nodes that resolves a bandwidth, in whole vectors of any width.
   pure integer function nodes_for(bandwidth) result(nodes)
      real(dp), intent(in) :: bandwidth

      nodes = lanes*ceiling((bandwidth + 3*bandwidth**(1.0_dp/3) + 1)/lanes)
      nodes = max(nodes, 2*lanes)
   end function nodes_for

end module fit_plans
