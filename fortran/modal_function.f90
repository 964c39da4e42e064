!> The determinant D(S) whose zeros are the modes, and the modes' excitation at the ground.
!>
!> At any height, α and β measure how far a field is from the ground's TM wave
!> and from its TE wave. A mode is a sum of the upgoing solutions u₁ and u₂ with α = β = 0, so
!> D = α(u₁)β(u₂) - α(u₂)β(u₁). It has no poles.
module modal_function
   use constants, only: dp, j, padded
   use wave_equations, only: joined, ex, ey, hx, hy
   use free_space, only: ground_waves, air_gap, cross
   use ionosphere_fit, only: series, minors_at
   use upgoing_waves, only: ex_ey, ex_hx, hy_ey, hy_hx, ex_hy, ey_hx
   implicit none (type, external)
   private
   public :: waveguide, determinant, determinant_and_slope, ground_residues

   type :: waveguide
      real(dp) :: k               !! free-space wavenumber, per km
      type(air_gap) :: air        !! up to where `ionosphere` applies
      real(dp) :: height_km       !! a rough height, which sets how fast D varies
      complex(dp) :: ground       !! ng²
      type(series) :: ionosphere
   end type waveguide

   !> Values of S that are worked on together: few enough to stay in the first-level cache.
   integer, parameter :: batch = 96

contains

   pure function determinant(guide, s) result(d)
      type(waveguide), intent(in) :: guide
      complex(dp), intent(in) :: s(:)
      complex(dp) :: d(size(s))
      integer :: first, last

      do first = 1, size(s), batch
         last = min(first + batch - 1, size(s))
         call evaluate(guide, padded(s(first:last)), d(first:last))
      end do
   end function determinant

   !> D, and dD/dS well enough for Newton's method.
   pure subroutine determinant_and_slope(guide, s, d, slope)
      type(waveguide), intent(in) :: guide
      complex(dp), intent(in) :: s(:)
      complex(dp), intent(out) :: d(size(s)), slope(size(s))
      real(dp) :: offset

      offset = 2e-7_dp/(guide%k*guide%height_km)
      call on_both_sides(guide, s, 0.0_dp, offset, d, slope)
   end subroutine determinant_and_slope

   !> D a little below each S, and its slope from there to a little above.
   pure subroutine on_both_sides(guide, s, below, above, d, slope)
      type(waveguide), intent(in) :: guide
      complex(dp), intent(in) :: s(:)
      real(dp), intent(in) :: below, above
      complex(dp), intent(out) :: d(size(s)), slope(size(s))
      complex(dp) :: around(2*size(s))

      around(1::2) = s - below
      around(2::2) = s + above
      around = determinant(guide, around)
      d = around(1::2)
      slope = (around(2::2) - d)*(1/(below + above))
   end subroutine on_both_sides

   !> a ãᵀ/N for each mode, where a = (Hy, Hx) at the ground, ã is the same for the adjoint mode,
   !> and N = ∫ (E × H̃ - Ẽ × H)·x dz from inside the ground to infinity.
   !>
   !> This is the residue of the guide's Green function, so it needs no integral over height.
   pure function ground_residues(guide, s) result(residue)
      type(waveguide), intent(in) :: guide
      complex(dp), intent(in) :: s(:)   !! zeros of D; one or more
      complex(dp) :: residue(2, 2, size(s))
      complex(dp) :: d(size(s)), slope(size(s)), g(4), p(6), tm(2), te(2)
      real(dp) :: waves(size(padded(s)), 2, 4), minors(size(padded(s)), 2, 6), offset
      integer :: m

      ! The central difference is exact for two zeros, however close they are.
      offset = 2e-5_dp/(guide%k*guide%height_km)
      call on_both_sides(guide, s, offset, offset, d, slope)
      waves = waves_at_bottom(guide, padded(s))
      minors = minors_at(guide%ionosphere, padded(s), 6)
      do m = 1, size(s)
         g = joined(transpose(waves(m, :, :)))
         p = joined(transpose(minors(m, :, :)))
         ! These read off how much of the ground's TM wave and TE wave a field holds.
         tm = conjg(g([ex, hy]))/sum(abs(g([ex, hy]))**2)
         te = conjg(g([ey, hx]))/sum(abs(g([ey, hx]))**2)
         residue(1, 1, m) = wedge(tm(1), tm(2), -g(hx), g(ey), p(ex_ey), p(ex_hx), p(hy_ey), &
                                  p(hy_hx))
         residue(2, 2, m) = wedge(g(hy), -g(ex), te(1), te(2), p(ex_ey), p(ex_hx), p(hy_ey), &
                                  p(hy_hx))
         residue(1, 2, m) = p(ex_hy)
         residue(2, 1, m) = p(ey_hx)
         residue(:, :, m) = -j*guide%k*residue(:, :, m)/slope(m)
      end do
   end function ground_residues

   pure subroutine evaluate(guide, s, d)
      type(waveguide), intent(in) :: guide
      complex(dp), intent(in) :: s(:)
      complex(dp), intent(out) :: d(:)   !! as many as are wanted, which leaves out the padding
      real(dp) :: g(size(s), 2, 4), p(size(s), 2, 4)
      integer :: i

      g = waves_at_bottom(guide, s)
      p = minors_at(guide%ionosphere, s, 4)
      do i = 1, size(d)
         d(i) = wedge(at(g, hy), -at(g, ex), -at(g, hx), at(g, ey), &
                      at(p, ex_ey), at(p, ex_hx), at(p, hy_ey), at(p, hy_hx))
      end do

   contains

      pure complex(dp) function at(parts, item)
         real(dp), intent(in) :: parts(size(s), 2, 4)
         integer, intent(in) :: item

         at = cmplx(parts(i, 1, item), parts(i, 2, item), dp)
      end function at
   end subroutine evaluate

   pure function waves_at_bottom(guide, s) result(g)
      type(waveguide), intent(in) :: guide
      complex(dp), intent(in) :: s(:)
      real(dp) :: g(size(s), 2, 4)

      g = ground_waves(guide%ground, s)
      call cross(guide%air, s, g)
   end function waves_at_bottom

   !> a(u₁)b(u₂) - a(u₂)b(u₁) for a(f) = a_ex Ex + a_hy Hy and b(f) = b_ey Ey + b_hx Hx.
   pure complex(dp) function wedge(a_ex, a_hy, b_ey, b_hx, p_ex_ey, p_ex_hx, p_hy_ey, p_hy_hx)
      complex(dp), intent(in) :: a_ex, a_hy, b_ey, b_hx, p_ex_ey, p_ex_hx, p_hy_ey, p_hy_hx

      wedge = a_ex*(b_ey*p_ex_ey + b_hx*p_ex_hx) + a_hy*(b_ey*p_hy_ey + b_hx*p_hy_hx)
   end function wedge

end module modal_function
