"""The methods of transfer, one a file. A method is known by name once it is listed here."""

from gridkit.methods.base import Method
from gridkit.methods.bspline import BSpline
from gridkit.methods.catmull_rom import CatmullRom
from gridkit.methods.linear import Linear
from gridkit.methods.nearest import Nearest

__all__ = [
    "BSpline",
    "CatmullRom",
    "Linear",
    "Method",
    "Nearest",
]
