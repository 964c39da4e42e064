! The body of `advance` in `wave_equations.f90`, which works in the precision `wp`.
integer, intent(in) :: n
type(level), intent(in) :: first, middle, last
complex(dp), intent(in) :: kh
real(dp), intent(in) :: s(n, 2)
real(dp), intent(inout) :: f(n, 2, 4)

type :: field
   complex(wp) :: ex, ey, hx, hy
end type field

type :: elements
   complex(wp) :: zz, zx, zy, xz, yz, xx, xy, yx, yy
end type elements

type(elements) :: at_first, at_middle, at_last
type(field) :: start, k1, k2, k3, k4
complex(wp) :: sine, half, kh2, u, square, sixth, kept
real(wp) :: air
integer :: i

at_first = elements_of(first)
at_middle = elements_of(middle)
at_last = elements_of(last)
half = cmplx(-j*kh*0.5_dp, kind=wp)
kh2 = cmplx(kh*kh, kind=wp)
air = min(max(at_middle%yy%re, 0.9_wp), 1.1_wp)
!GCC$ ivdep
do i = 1, n
   sine = cmplx(s(i, 1), s(i, 2), wp)
   u = kh2*(air - sine*sine)
   square = u*u
   sixth = plus(half*(1.0_wp/3), half*square, &
                1.0_wp/360 + times(1.0_wp/2520, u) + times(7.2e-5_wp, square))
   kept = 1 + square*(times(1.0_wp/360, u) + times(3e-4_wp, square))
   start = field(cmplx(f(i, 1, ex), f(i, 2, ex), wp), cmplx(f(i, 1, ey), f(i, 2, ey), wp), &
                 cmplx(f(i, 1, hx), f(i, 2, hx), wp), cmplx(f(i, 1, hy), f(i, 2, hy), wp))

   k1 = t_times(at_first, sine, start)
   k2 = t_times(at_middle, sine, moved(start, half, k1))
   k3 = t_times(at_middle, sine, moved(start, half, k2))
   k4 = t_times(at_last, sine, moved(start, half + half, k3))
   k2 = added(k2, k3)
   start = field(kept*start%ex, kept*start%ey, kept*start%hx, kept*start%hy)
   start = moved(start, sixth, added(added(k1, k4), added(k2, k2)))

   f(i, 1, ex) = start%ex%re
   f(i, 2, ex) = start%ex%im
   f(i, 1, ey) = start%ey%re
   f(i, 2, ey) = start%ey%im
   f(i, 1, hx) = start%hx%re
   f(i, 2, hx) = start%hx%im
   f(i, 1, hy) = start%hy%re
   f(i, 2, hy) = start%hy%im
end do

contains

pure type(elements) function elements_of(m)
   type(level), intent(in) :: m
   complex(wp) :: e(9)

   e = cmplx([m%zz, m%zx, m%zy, m%xz, m%yz, m%xx, m%xy, m%yx, m%yy], kind=wp)
   elements_of = elements(e(1), e(2), e(3), e(4), e(5), e(6), e(7), e(8), e(9))
end function elements_of

pure type(field) function t_times(m, s, f) result(tf)
   type(elements), intent(in) :: m
   complex(wp), intent(in) :: s
   type(field), intent(in) :: f
   complex(wp) :: s_hy

   s_hy = s*f%hy
   tf%ex = plus(f%hy, s, -plus(plus(m%zx*f%ex, m%zy, f%ey), m%zz, s_hy))
   tf%ey = -f%hx
   tf%hx = plus(plus((s*s - m%yy)*f%ey, -m%yx, f%ex), m%yz, s_hy)
   tf%hy = plus(plus(m%xx*f%ex, m%xy, f%ey), -m%xz, s_hy)
end function t_times

pure type(field) function moved(f, step, slope)
   type(field), intent(in) :: f, slope
   complex(wp), intent(in) :: step

   moved = field(plus(f%ex, step, slope%ex), plus(f%ey, step, slope%ey), &
                 plus(f%hx, step, slope%hx), plus(f%hy, step, slope%hy))
end function moved

pure type(field) function added(a, b)
   type(field), intent(in) :: a, b

   added = field(a%ex + b%ex, a%ey + b%ey, a%hx + b%hx, a%hy + b%hy)
end function added

! This and the next are `plus_product` and `scaled` of `constants.f90`, in either precision.
pure complex(wp) function plus(a, b, c)
   complex(wp), intent(in) :: a, b, c

   plus = cmplx(a%re + b%re*c%re - b%im*c%im, a%im + b%re*c%im + b%im*c%re, wp)
end function plus

pure complex(wp) function times(x, z)
   real(wp), intent(in) :: x
   complex(wp), intent(in) :: z

   times = cmplx(x*z%re, x*z%im, wp)
end function times
