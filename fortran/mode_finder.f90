!> The modes of a uniform guide in a rectangle of the S plane.
module mode_finder
   use constants, only: dp, lanes, norm_squared, rising, success, fit_failed
   use height_steps, only: column
   use rectangles, only: rectangle, half_width, halves, widened
   use free_space, only: planned_gap
   use fit_plans, only: fit_plan, planned_fit
   use ionosphere_fit, only: series, fit_minors, holds_at
   use modal_function, only: waveguide, ground_residues
   use trapped_modes, only: trapped_residues
   use roots, only: find_zeros
   implicit none (type, external)
   private
   public :: mode, fit_store, find_modes, ground_amplitudes

   type :: mode
      complex(dp) :: s
      complex(dp) :: residue(2, 2)   !! see `ground_residues`
   end type mode

   !> What is known of the ionosphere over one rectangle.
   type :: fitted
      integer :: place   !! 1 for the whole rectangle, and 2p and 2p + 1 for the halves of p
      type(fit_plan) :: plan
      type(series) :: attempts(2)
   end type fitted

   !> No fit depends on the ground, so the search over one ground leaves them for the next.
   type :: fit_store
      type(fitted), allocatable :: list(:)
   end type fit_store

   !> Neighbouring fits place a zero a little differently. They overlap by much more than that,
   !> so that a zero on their common edge is found twice rather than never.
   real(dp), parameter :: overlap = 1e-6_dp
   integer, parameter :: deepest_split = 16

   !> Bounds on the fit's estimated error. The count holds while the error is well under the
   !> function itself (Rouché's theorem). Only at the zeros must it be small.
   real(dp), parameter :: tolerance_anywhere = 3e-3_dp, tolerance_at_modes = 3e-5_dp
   !> A residue needs the fit's slope too, which is worst at its end, where the least damped modes
   !> lie. So until a search has been halved four times, it allows only this share of the bound.
   real(dp), parameter :: wide_share = 0.15_dp

contains

   !> Every mode in `box`, by falling Re S, or a `status` that says why not.
   pure subroutine find_modes(col, ground, box, refinement, fits, modes, status)
      type(column), intent(in) :: col
      complex(dp), intent(in) :: ground   !! ng²
      type(rectangle), intent(in) :: box
      real(dp), intent(in) :: refinement
      type(fit_store), intent(inout) :: fits   !! empty, or from the same `col` and `box`
      type(mode), allocatable, intent(out) :: modes(:)
      integer, intent(out) :: status
      complex(dp), allocatable :: residues(:, :, :)
      integer :: m

      allocate (modes(0))
      if (.not. allocated(fits%list)) allocate (fits%list(0))
      call search(col, ground, box, tolerance_at_modes/min(refinement, 3.0_dp)**3, 1, fits, modes, &
                  status)
      modes = modes(rising(-real(modes%s, dp)))
      if (status /= success .or. size(modes) == 0 .or. .not. col%has_valley) return
      residues = trapped_residues(col, ground, modes%s)
      do m = 1, size(modes)
         modes(m)%residue = residues(:, :, m)
      end do
   end subroutine find_modes

   !> Hy and Hx at the ground, as (Hy or Hx, direct or adjoint).
   !>
   !> The residue is the outer product of the two, and is split about its largest element.
   pure function ground_amplitudes(found) result(amplitudes)
      type(mode), intent(in) :: found
      complex(dp) :: amplitudes(2, 2)
      integer :: at(2)

      at = maxloc(norm_squared(found%residue))
      amplitudes(:, 1) = found%residue(:, at(2))
      amplitudes(:, 2) = found%residue(at(1), :)
      amplitudes = amplitudes/sqrt(found%residue(at(1), at(2)))
   end function ground_amplitudes

   !> Search `box` with one fit of the ionosphere if that is accurate enough, or else by halves.
   pure recursive subroutine search(col, ground, box, tolerance, place, fits, modes, status)
      type(column), intent(in) :: col
      complex(dp), intent(in) :: ground
      type(rectangle), intent(in) :: box
      real(dp), intent(in) :: tolerance
      integer, intent(in) :: place
      type(fit_store), intent(inout) :: fits
      type(mode), allocatable, intent(inout) :: modes(:)
      integer, intent(out) :: status
      type(waveguide) :: guide
      type(rectangle) :: parts(2)
      complex(dp), allocatable :: zeros(:)
      type(fit_plan) :: plan
      real(dp) :: share
      integer :: at, attempt, nodes

      guide%k = col%k
      guide%height_km = max(col%reflection_km, 40.0_dp)
      guide%ground = ground
      call look_up(col, box, place, fits, at)
      plan = fits%list(at)%plan
      guide%air = planned_gap(col%k, [box%lower, cmplx(box%upper%re, box%lower%im, dp)], 0.0_dp, &
                              plan%height_km)
      status = fit_failed
      do attempt = 1, 2
         nodes = plan%nodes + 2*lanes*(attempt - 1)
         if (nodes > plan%most_nodes) exit
         associate (fit => fits%list(at)%attempts(attempt))
            if (.not. allocated(fit%coefficients)) then
               fit = fit_minors(col, box, plan, nodes, tolerance)
            end if
            guide%ionosphere = fit
         end associate
         if (.not. guide%ionosphere%worst_error < tolerance_anywhere) cycle
         if (allocated(zeros)) deallocate (zeros)
         allocate (zeros(0))
         call find_zeros(guide, widened(box, overlap), zeros, status)
         if (status /= success) exit
         ! In a small rectangle the same relative error moves a zero less.
         share = tolerance*max(1.0_dp, 0.02_dp/half_width(box))
         if (place < 16) share = share*wide_share
         if (holds_at(guide%ionosphere, zeros, share)) then
            call add_new(guide, zeros, modes)
            return
         end if
         status = fit_failed
      end do

      if (place >= 2**deepest_split) return
      parts = halves(box, level=plan%too_deep)
      call search(col, ground, parts(1), tolerance, 2*place, fits, modes, status)
      if (status /= success) return
      call search(col, ground, parts(2), tolerance, 2*place + 1, fits, modes, status)
   end subroutine search

   !> Where a rectangle is in the store. A new one is planned, and added.
   pure subroutine look_up(col, box, place, fits, at)
      type(column), intent(in) :: col
      type(rectangle), intent(in) :: box
      integer, intent(in) :: place
      type(fit_store), intent(inout) :: fits
      integer, intent(out) :: at
      type(fitted), allocatable :: longer(:)

      at = findloc(fits%list%place, place, 1)
      if (at > 0) return
      at = size(fits%list) + 1
      allocate (longer(at))
      longer(:at - 1) = fits%list
      longer(at)%place = place
      longer(at)%plan = planned_fit(col, box)
      call move_alloc(longer, fits%list)
   end subroutine look_up

   pure subroutine add_new(guide, zeros, modes)
      type(waveguide), intent(in) :: guide
      complex(dp), intent(in) :: zeros(:)
      type(mode), allocatable, intent(inout) :: modes(:)
      complex(dp) :: new(size(zeros)), residues(2, 2, size(zeros))
      integer :: i, n

      n = 0
      do i = 1, size(zeros)
         if (any(abs(modes%s - zeros(i)) < overlap)) cycle
         n = n + 1
         new(n) = zeros(i)
      end do
      if (n == 0) return
      residues(:, :, :n) = ground_residues(guide, new(:n))
      modes = [modes, (mode(new(i), residues(:, :, i)), i=1, n)]
   end subroutine add_new

end module mode_finder
