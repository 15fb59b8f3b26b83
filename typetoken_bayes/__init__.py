"""How many types are there, and how many more will you find?

The names that `__init__.pyi` lists are imported on first use, so that reading a file does not wait for PyMC.
"""

import lazy_loader

__version__ = "0.4.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
