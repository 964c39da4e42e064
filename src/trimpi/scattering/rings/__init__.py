"""Method `rings`: thin columns of any density at any angle, by matching complete sets of modes.

A column is cut into rings of uniform plasma. On a grid of heights each ring has a complete set of
modes, the evanescent ones too, which go as Bessel functions of the radius. The tangential fields
are matched from ring to ring, for each harmonic exp(jmφ) alone.

Harmonics part only in a medium that is symmetric about the vertical, and an oblique magnetic field
is not. So the true modes arrive and leave, and their first and last scatter has the true tensor.
Only the scatter in between takes the tensor's mean over azimuth: see `medium.py`. That is
right for a thin column, and exact for a disc of any size if the field is vertical or zero.

    heights    the grid, which is of spectral elements
    medium     the symmetric plasma, and what joins it to the true one
    modes      the modes of one ring
    harmonic   the matching, for one m
    column     one column
    cluster    the scatter of columns into each other
    solver     Θ
"""
