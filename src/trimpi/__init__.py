"""VLF propagation under the ionosphere, and its scattering by disturbed patches.

Start with `run`. The examples in the docstrings take `from trimpi import *`, the same from
`trimpi.plasma` and `trimpi.waveguide`, and NumPy as `np`.
"""

import lazy_loader

# `__init__.pyi` lists the names. Each is imported when first used, so commands start sooner.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in __all__ if name not in ("plasma", "waveguide")]
