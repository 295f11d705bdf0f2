"""Removal of sea-surface effects from marine and ocean-bottom seismic data.

The public interface is the names in `__init__.pyi`, each imported on first use, and
`seafloor.proj`. Every other module may change.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
