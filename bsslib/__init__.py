"""Fleet allocation and overnight rebalancing for bike-share systems.

The names in ``__all__`` and in the ``__all__`` of ``bsslib.plots`` are the public API. Each is
imported on first use, so ``import bsslib`` is instant.
"""

import lazy_loader

__version__ = "0.1.0"

# The public names are listed once, in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
