"""The methods of transfer, one a file. A method is known by name once it is listed here."""

from gridkit.methods.base import Method
from gridkit.methods.bspline import BSpline
from gridkit.methods.catmull_rom import CatmullRom
from gridkit.methods.conservative import Conservative
from gridkit.methods.influence import InfluenceArea
from gridkit.methods.linear import Linear
from gridkit.methods.natural import NaturalNeighbor
from gridkit.methods.nearest import Nearest
from gridkit.methods.nearest_edge import NearestEdge
from gridkit.methods.neighborhood import Neighborhood
from gridkit.methods.rbf import RBF
from gridkit.methods.shepard import Shepard

__all__ = [
    "RBF",
    "BSpline",
    "CatmullRom",
    "Conservative",
    "InfluenceArea",
    "Linear",
    "Method",
    "NaturalNeighbor",
    "Nearest",
    "NearestEdge",
    "Neighborhood",
    "Shepard",
]
