"""Fleet allocation and overnight rebalancing for bike-share systems.

The public API is ``bsslib.__all__`` and ``bsslib.plots.__all__``; every other name may change.
Each is imported on first use, so ``import bsslib`` is instant.
"""

import lazy_loader

__version__ = "0.1.0"

# The public names are listed once, in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
