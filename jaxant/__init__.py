"""Design flat millimetre-wave diffractive antennas with low sidelobes. SI units and radians."""

import importlib

import lazy_loader

from jaxant.display import Displayed as _Displayed

# The names in __init__.pyi load on first use, so that the commands can set JAX up first.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_Displayed._render = lambda value: importlib.import_module("jaxant.plots.report").html_of(value)
