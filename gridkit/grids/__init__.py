"""The six kinds of grid, their fields, and their mapping to other libraries."""

from gridkit.grids.base import Grid
from gridkit.grids.cloud import PointCloud
from gridkit.grids.curvilinear import CurvilinearGrid
from gridkit.grids.hybrid import HybridGrid
from gridkit.grids.rectilinear import RectilinearGrid
from gridkit.grids.uniform import UniformGrid
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.grids.wrapping import wrap

__all__ = [
    "CurvilinearGrid",
    "Grid",
    "HybridGrid",
    "PointCloud",
    "RectilinearGrid",
    "UniformGrid",
    "UnstructuredGrid",
    "wrap",
]
