!> A uniform guide, as Python hands it over: in one row of numbers, so that many can go at once.
!>
!> The row is written by `Guide.packed`:
!>
!>     the numbers of knots and of species; the two parts of the ground's ng²; k; B's direction;
!>     ln ω; for each species, Y and ln(X/density); the knots' heights;
!>     for each species, ln density and ln ν at the knots.
module guides
   use constants, only: dp
   use dielectric, only: plasma
   implicit none (type, external)
   private
   public :: guide, unpacked, all_unpacked, differ_only_in_ground

   type :: guide
      real(dp) :: k           !! free-space wavenumber, per km
      complex(dp) :: ground   !! ng²
      type(plasma) :: medium
   end type guide

   integer, parameter :: head = 9

contains

   pure type(guide) function unpacked(row, refinement) result(g)
      real(dp), intent(in) :: row(:), refinement
      integer :: knots, species, at, i

      knots = nint(row(1))
      species = nint(row(2))
      g%ground = cmplx(row(3), row(4), dp)
      g%k = row(5)
      g%medium%direction = row(6:8)
      g%medium%refinement = refinement
      at = head + 2*species
      allocate (g%medium%y, source=row(head + 1:at:2))
      allocate (g%medium%knot_km, source=row(at + 1:at + knots))
      allocate (g%medium%log_x(knots, species), g%medium%log_z(knots, species))
      do i = 1, species
         g%medium%log_x(:, i) = row(at + knots + 1:at + 2*knots) + row(head + 2*i)
         at = at + 2*knots
         g%medium%log_z(:, i) = row(at + 1:at + knots) - row(head)
      end do
   end function unpacked

   !> The guides whose rows follow one another.
   pure subroutine all_unpacked(rows, refinement, list)
      real(dp), intent(in) :: rows(:), refinement
      type(guide), intent(out) :: list(:)
      integer :: i, at

      at = 0
      do i = 1, size(list)
         list(i) = unpacked(rows(at + 1:), refinement)
         at = at + head + size(list(i)%medium%knot_km) &
              + 2*(size(list(i)%medium%y) + size(list(i)%medium%log_x))
      end do
   end subroutine all_unpacked

   pure logical function differ_only_in_ground(one, other) result(same)
      type(guide), intent(in) :: one, other

      associate (a => one%medium, b => other%medium)
         same = all(shape(a%log_x) == shape(b%log_x))
         if (same) same = maxval(abs([one%k - other%k, a%direction - b%direction, a%y - b%y])) &
                          + maxval(abs(a%knot_km - b%knot_km)) + maxval(abs(a%log_x - b%log_x)) &
                          + maxval(abs(a%log_z - b%log_z)) <= 0
      end associate
   end function differ_only_in_ground

end module guides
