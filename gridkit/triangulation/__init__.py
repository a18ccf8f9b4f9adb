"""Delaunay triangulations in 2D and 3D, and what is built on them."""

from gridkit.triangulation.dual import voronoi
from gridkit.triangulation.flips import is_delaunay, make_delaunay
from gridkit.triangulation.meshing import delaunay
from gridkit.triangulation.quality import triangle_quality
from gridkit.triangulation.tiling import tile_contours

__all__ = [
    "delaunay",
    "is_delaunay",
    "make_delaunay",
    "tile_contours",
    "triangle_quality",
    "voronoi",
]
