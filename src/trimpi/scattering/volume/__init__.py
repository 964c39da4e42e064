"""Method `volume`: the whole vector problem, as an integral equation on a box round the patch.

The field in the patch obeys E = E_incident + G χ' E, where G is the Green function of the
undisturbed guide. Θ is then Born's overlap, with that E in place of the incident field. Nothing is
assumed of the patch's form, of the magnetic field or of the scattering angle.

    box      the cells, and χ' in each
    layers   the cells in height, from the ground to an absorbing top
    green    G, by Fourier transforms along the ground and a kernel in height
    gmres    the iteration
    fields   the two legs' fields in the box, and their overlap with the polarisation
    solver   the polarisation in one box, and the scatter from box to box
    method   where the method is needed, and the refinement that measures its error
"""
