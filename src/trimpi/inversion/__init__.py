"""From what was measured back to what caused it.

Every fit states a `Problem`, and gives it to one of the `drivers` or to the `sampler`.
"""
