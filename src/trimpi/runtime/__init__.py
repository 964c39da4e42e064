"""How work is run and kept: one runner for threads and processes, journals and caches."""
