!> Zeros of the modal function inside a rectangle of the S plane, counted by the argument principle.
module zero_count
   use constants, only: sp, dp, pi, norm_squared
   use rectangles, only: rectangle, centre
   use modal_function, only: waveguide, determinant
   implicit none (type, external)
   private
   public :: contour, count_zeros, from_outside

   !> The middle of each step round a rectangle, and the change in ln D over it, divided by 2πj.
   !> It only steers the search, so single precision will do, with places from the `centre`.
   type :: contour
      complex(dp) :: centre
      real(sp), allocatable :: x(:), y(:), turns(:), growth(:)
   end type contour

   !> The largest change in ln D between neighbouring points of the contour. A zero near the
   !> contour shows in the modulus as well as the phase, so it cannot slip between two points.
   real(dp), parameter :: largest_change = 1.2_dp
   !> A zero is taken to lie on the contour if this many halvings do not resolve it.
   integer, parameter :: most_halvings = 45
   !> With more points than this, D is rounding noise. Many more would overflow a thread's stack.
   integer, parameter :: most_points = 6000

contains

   !> `guesses` holds one rough place for each zero inside `box`, so its size is the count.
   pure subroutine count_zeros(guide, box, edge, guesses, resolved)
      type(waveguide), intent(in) :: guide
      type(rectangle), intent(in) :: box
      type(contour), intent(out) :: edge
      complex(dp), allocatable, intent(out) :: guesses(:)
      logical, intent(out) :: resolved
      complex(dp), allocatable :: s(:), d(:)
      logical, allocatable :: coarse(:)
      integer :: halving

      allocate (s, source=outline(guide, box))
      d = determinant(guide, s)
      resolved = .false.
      do halving = 1, most_halvings
         coarse = too_coarse(s, d)
         resolved = .not. any(coarse)
         if (resolved .or. size(s) > most_points) exit
         call halve(guide, coarse, s, d)
      end do
      if (resolved) then
         edge = contour_of(centre(box), s, d)
         guesses = first_guesses(guide, box, swept(edge))
      else
         allocate (guesses(0))
      end if
   end subroutine count_zeros

   !> D'/D at a place inside, less 1/(S - zero) for each zero inside: Cauchy's integral.
   pure complex(dp) function from_outside(edge, s) result(total)
      type(contour), intent(in) :: edge
      complex(dp), intent(in) :: s
      real(sp) :: re, im, x, y, dx, dy, weight
      integer :: i

      x = real(s%re - edge%centre%re, sp)
      y = real(s%im - edge%centre%im, sp)
      re = 0
      im = 0
      !$omp simd reduction(+:re, im) private(dx, dy, weight)
      do i = 1, size(edge%x)
         dx = edge%x(i) - x
         dy = edge%y(i) - y
         weight = 1/(dx*dx + dy*dy + 1e-30_sp)
         re = re + (edge%turns(i)*dx + edge%growth(i)*dy)*weight
         im = im + (edge%growth(i)*dx - edge%turns(i)*dy)*weight
      end do
      total = cmplx(re, im, dp)
   end function from_outside

   pure type(contour) function contour_of(middle, s, d) result(edge)
      complex(dp), intent(in) :: middle, s(:), d(:)
      complex(dp) :: ratio(size(s) - 1)
      integer :: n

      n = size(ratio)
      ratio = d(2:)*conjg(d(:n))
      edge%centre = middle
      allocate (edge%x, source=real(real(s(2:) + s(:n), dp)/2 - middle%re, sp))
      allocate (edge%y, source=real(aimag(s(2:) + s(:n))/2 - middle%im, sp))
      allocate (edge%turns(n), edge%growth(n))
      ! Every step is under a quarter of a turn.
      edge%turns(:) = atan(real(aimag(ratio)/real(ratio, dp), sp))*real(0.5_dp/pi, sp)
      edge%growth(:) = log(real(norm_squared(d(:n))/norm_squared(d(2:)), sp))*real(0.25_dp/pi, sp)
   end function contour_of

   !> Points anticlockwise round the rectangle, with the first repeated at the end.
   !>
   !> They are spaced by the phase 2kHC of a round trip across the guide, so that even before
   !> any halving no whole turn of D lies between two of them.
   pure function outline(guide, box) result(s)
      type(waveguide), intent(in) :: guide
      type(rectangle), intent(in) :: box
      complex(dp), allocatable :: s(:)
      complex(dp) :: corners(5), here
      real(dp) :: along, length, rate
      integer :: edge, n

      corners = [box%lower, cmplx(box%upper%re, box%lower%im, dp), box%upper, &
                 cmplx(box%lower%re, box%upper%im, dp), box%lower]
      allocate (s(256))
      n = 0
      do edge = 1, 4
         length = abs(corners(edge + 1) - corners(edge))
         along = 0
         do while (along < 0.999_dp)
            here = corners(edge) + along*(corners(edge + 1) - corners(edge))
            if (n == size(s)) s = [s, s]
            n = n + 1
            s(n) = here
            rate = 2*guide%k*guide%height_km*max(here%re, 0.3_dp) &
                   /sqrt(max(sqrt(norm_squared(1 - here*here)), 0.01_dp))
            along = along + min(0.25_dp, 0.9_dp*largest_change/(rate*length))
         end do
      end do
      s = [s(:n), s(1)]
   end function outline

   !> Intervals over which ln D changes too much, or would at the rate seen next to them.
   pure function too_coarse(s, d) result(coarse)
      complex(dp), intent(in) :: s(:), d(:)
      logical :: coarse(size(s) - 1)
      real(dp) :: change(size(s) - 1), length(size(s) - 1), rate(0:size(s))
      integer :: n

      ! These are squares, and 2(b - a)/(b + a) stands in for ln(b/a).
      n = size(s) - 1
      change = 4*norm_squared(d(2:) - d(:n))/norm_squared(d(2:) + d(:n))
      length = norm_squared(s(2:) - s(:n))
      rate(1:n) = change/length
      rate(0) = rate(n)
      rate(n + 1) = rate(1)
      coarse = .not. (change <= largest_change**2 &
                      .and. max(rate(:n - 1), rate(2:))*length <= (1.5_dp*largest_change)**2)
   end function too_coarse

   pure subroutine halve(guide, coarse, s, d)
      type(waveguide), intent(in) :: guide
      logical, intent(in) :: coarse(:)
      complex(dp), allocatable, intent(inout) :: s(:), d(:)
      complex(dp) :: middle(count(coarse))

      middle = pack((s(2:) + s(:size(coarse)))*0.5_dp, coarse)
      d = interleaved(d, determinant(guide, middle), coarse)
      s = interleaved(s, middle, coarse)
   end subroutine halve

   !> `old`, with the next of `new` put after each value that is marked.
   pure function interleaved(old, new, marked) result(both)
      complex(dp), intent(in) :: old(:), new(:)
      logical, intent(in) :: marked(size(old) - 1)
      complex(dp) :: both(size(old) + size(new))
      integer :: i, added

      added = 0
      do i = 1, size(marked)
         both(i + added) = old(i)
         if (marked(i)) then
            added = added + 1
            both(i + added) = new(added)
         end if
      end do
      both(size(both)) = old(size(old))
   end function interleaved

   !> Re S of one guess for each turn that D makes round the contour.
   !>
   !> A line that sweeps the rectangle from left to right passes a zero about when the phase
   !> gathered on the contour behind it gains one more turn.
   pure function swept(edge) result(x)
      type(contour), intent(in) :: edge
      real(dp), allocatable :: x(:)
      real(dp) :: gathered
      integer :: i, below, above, found

      allocate (x(max(0, nint(sum(edge%turns)))), source=edge%centre%re)
      below = 1
      above = size(edge%turns)
      gathered = 0
      found = 0
      do while (found < size(x) .and. below <= above)
         if (edge%x(below) < edge%x(above)) then
            i = below
            below = below + 1
         else
            i = above
            above = above - 1
         end if
         gathered = gathered + edge%turns(i)
         if (gathered > found + 0.5_dp) then
            found = found + 1
            x(found) = edge%centre%re + edge%x(i)
         end if
      end do
   end function swept

   !> Guesses at two depths in turn, since TM and TE modes alternate.
   !>
   !> In a wide rectangle the modes rise towards S = 1. The sweep finds the last of them too late.
   pure function first_guesses(guide, box, swept_x) result(guesses)
      type(waveguide), intent(in) :: guide
      type(rectangle), intent(in) :: box
      real(dp), intent(in) :: swept_x(:)
      complex(dp) :: guesses(size(swept_x))
      real(dp) :: x(size(swept_x)), depth(size(swept_x)), limit
      integer :: i

      x = swept_x
      depth = [(merge(0.55_dp, 0.35_dp, mod(i, 2) == 0), i=1, size(x))]
      if (size(x) > 3 .and. box%lower%re < 0.9_dp .and. box%upper%re > 1) then
         limit = 0.998_dp
         do i = size(x), 1, -1
            x(i) = max(min(x(i), limit), box%lower%re)
            limit = x(i) - 0.22_dp/(guide%k*guide%height_km)
         end do
         depth = 0.11_dp + 1.1_dp*depth*min((1 - x)/(1 - x(1 + size(x)/4)), 1.3_dp)
      end if
      guesses = cmplx(x, box%upper%im - depth*(box%upper%im - box%lower%im), dp)
   end function first_guesses

end module zero_count
