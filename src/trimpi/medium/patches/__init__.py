"""Patches: changes of the plasma in three dimensions, each within a small area."""
