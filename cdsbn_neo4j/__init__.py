"""Find groups of users who act together in a stream of user-item events.

These are the (k, r, sigma)-bitruss communities of CD-SBN, kept in Neo4j, and the rings that chance does not
explain. Start with `connect` or, for no database, with `find_rings` or `find_communities`.
Only the names in `__all__` are public.
"""

import lazy_loader as _lazy_loader

__version__ = "0.3.0"

# So `cdsbn --help` needs neither numba nor the driver. The names are listed in __init__.pyi.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
