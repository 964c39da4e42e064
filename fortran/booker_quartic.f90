!> The Booker quartic, whose roots q are the vertical refractive indices of the four local waves.
!>
!> The roots only steer the choice of steps, so three figures are enough.
module booker_quartic
   use constants, only: dp, norm_squared, scaled
   use wave_equations, only: level
   implicit none (type, external)
   private
   public :: largest_index, wave_separation

contains

   !> The size of the largest q at grazing incidence, to within a factor of two.
   pure real(dp) function largest_index(m)
      type(level), intent(in) :: m

      largest_index = root_scale(coefficients(m, 1.0_dp))
   end function largest_index

   !> The least difference in q between a wave going down and one going up, at vertical and at
   !> grazing incidence. `damping` is the least imaginary part and `distance` the least modulus.
   pure subroutine wave_separation(m, damping, distance)
      type(level), intent(in) :: m
      real(dp), intent(out) :: damping, distance
      complex(dp) :: q(4), both(4, 2)
      integer :: sine, up, down

      damping = huge(damping)
      distance = huge(distance)
      both = roots(reshape([coefficients(m, 0.0_dp), coefficients(m, 1.0_dp)], [4, 2]))
      do sine = 1, 2
         q = upgoing_first(both(:, sine))
         damping = min(damping, q(3)%im - q(2)%im)
         do up = 1, 2
            do down = 3, 4
               distance = min(distance, norm_squared(q(down) - q(up)))
            end do
         end do
      end do
      distance = sqrt(distance)
   end subroutine wave_separation

   !> det(T - q) = q⁴ + b(3) q³ + b(2) q² + b(1) q + b(0).
   pure function coefficients(m, s) result(b)
      type(level), intent(in) :: m
      real(dp), intent(in) :: s
      complex(dp) :: b(0:3)
      complex(dp) :: t11, t12, t14, t32, t34, t44, tm_determinant

      t11 = -s*m%zx
      t12 = -s*m%zy
      t14 = 1 - s*s*m%zz
      t32 = s*s - m%yy
      t34 = s*m%yz
      t44 = -s*m%xz
      tm_determinant = t11*t44 - t14*m%xx
      b(3) = -(t11 + t44)
      b(2) = tm_determinant + t32
      b(1) = b(3)*t32 - t12*m%yx + m%xy*t34
      b(0) = t32*tm_determinant + t12*(m%yx*t44 + t34*m%xx) - m%xy*(t11*t34 + t14*m%yx)
   end function coefficients

   pure real(dp) function root_scale(b)
      complex(dp), intent(in) :: b(0:3)

      root_scale = sqrt(max(norm_squared(b(3)), &
                            sqrt(max(norm_squared(b(2)), sqrt(norm_squared(b(0)))))))
   end function root_scale

   !> By the Durand-Kerner iteration, for two quartics at once, so that each hides the other's wait.
   pure function roots(b) result(q)
      complex(dp), intent(in) :: b(0:3, 2)
      complex(dp) :: q(4, 2)
      complex(dp), parameter :: first_guesses(4) = [(1.0_dp, -0.2_dp), (0.1_dp, -0.9_dp), &
                                                    (-0.9_dp, 0.1_dp), (-0.2_dp, 1.0_dp)]
      integer, parameter :: turn(7) = [1, 2, 3, 4, 1, 2, 3]
      complex(dp) :: others, change
      real(dp) :: unsettled
      integer :: iteration, i, n

      do n = 1, 2
         q(:, n) = root_scale(b(:, n))*first_guesses
      end do
      do iteration = 1, 60
         unsettled = 0
         do i = 1, 4
            do n = 1, 2
               associate (x => q(i, n))
                  others = (x - q(turn(i + 1), n))*(x - q(turn(i + 2), n))*(x - q(turn(i + 3), n))
                  change = scaled(1/(norm_squared(others) + tiny(1.0_dp)), conjg(others) &
                                  *((((x + b(3, n))*x + b(2, n))*x + b(1, n))*x + b(0, n)))
                  x = x - change
                  unsettled = max(unsettled, norm_squared(change) - 1e-5_dp*(1 + norm_squared(x)))
               end associate
            end do
         end do
         if (unsettled <= 0) exit
      end do
   end function roots

   !> In a passive medium the waves that go up are the two with Im q < 0.
   pure function upgoing_first(q) result(sorted)
      complex(dp), intent(in) :: q(4)
      complex(dp) :: sorted(4)
      integer :: i, k

      sorted = q
      do i = 2, 4
         do k = i, 2, -1
            if (sorted(k)%im < sorted(k - 1)%im) sorted(k - 1:k) = [sorted(k), sorted(k - 1)]
         end do
      end do
   end function upgoing_first

end module booker_quartic
