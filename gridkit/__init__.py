"""Move data from any grid to any other.

The names in ``gridkit.__all__`` are the public API; the packages below are its inside. Each name
is imported on first use, which keeps ``import gridkit`` quick.
"""

import importlib
import logging
from typing import TYPE_CHECKING, Any

from gridkit.errors import DataLossWarning, GridkitError, GridkitWarning

if TYPE_CHECKING:
    from gridkit import basis, coordinates
    from gridkit.calculus import *
    from gridkit.grids import *
    from gridkit.grids.series import Series
    from gridkit.io import *
    from gridkit.jobs import *
    from gridkit.methods import *
    from gridkit.search import *
    from gridkit.topology import *
    from gridkit.transfer import *
    from gridkit.triangulation import *
    from gridkit.view import *

__version__ = "0.1.0"

_MODULES = ("basis", "coordinates")
_NAMES = {
    "grids": """Grid UniformGrid RectilinearGrid CurvilinearGrid UnstructuredGrid HybridGrid
        PointCloud wrap""",
    "grids.series": "Series",
    "io": "read read_series write",
    "search": "locate",
    "transfer": """probe resample weights Weights cells_to_points points_to_cells integrate
        cross_validate""",
    "jobs": "resample_to_file",
    "methods": """Nearest Linear NaturalNeighbor CatmullRom BSpline Conservative Shepard RBF
        Neighborhood InfluenceArea NearestEdge""",
    "calculus": "gradient divergence curl directional_derivative gradient_matrix spectrum",
    "triangulation": "delaunay voronoi make_delaunay is_delaunay triangle_quality tile_contours",
    "topology": "Topology WingedEdge check",
    "view": "plot compare",
}
_HOME = {name: package for package, names in _NAMES.items() for name in names.split()}

__all__ = ["DataLossWarning", "GridkitError", "GridkitWarning", *_MODULES, *_HOME]

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"gridkit.{name}")
    if name not in _HOME:
        raise AttributeError(f"module 'gridkit' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"gridkit.{_HOME[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
