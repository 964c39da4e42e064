"""Θ for a patch at every cell of a lattice: one convolution, and one adaptive sampler."""
