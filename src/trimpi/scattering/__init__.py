"""Θ for patches beside a path: the interface of a solver, the chooser, each method, and maps."""
