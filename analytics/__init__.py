"""Financial mathematics: scalars, lists, arrays or Series in, arrays out.

The names in `__init__.pyi` are public, and each is imported when it is first used. Everything else is internal.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
