"""The coordinate axes in which two grids are compared.

Leaving an axis out changes all lengths on one line, or all areas in one plane, by one factor,
which weights do not notice. Unlike a rotation, it rounds nothing.
"""

import numpy as np

from gridkit.errors import InputError
from gridkit.grids.base import Grid, diagonal, is_flat
from gridkit.grids.hybrid import leaves
from gridkit.grids.structured import ProductGrid, StructuredGrid, lattice_points
from gridkit.grids.unstructured import blocks_of
from gridkit.runtime.arrays import Array

_KINDS = ("points only", "lines", "surface cells", "solid cells")
_ADVICE = "call plan() on both (--plan) to compare them on the map, or use method='linear'"


def common_axes(source: Grid, target: Grid, tolerance: float | None) -> list[int]:
    """Return as many axes as the grids have dimensions, or say why they cannot overlap."""
    dim = source.dim
    if dim != target.dim or not dim:
        raise InputError(
            "conservative transfer needs two grids with cells of one dimension, but the source "
            f"has {_KINDS[dim]} and the target has {_KINDS[target.dim]}; use another method"
        )
    if dim == 3 or (dim == 2 and is_flat(source)):
        return list(range(dim))
    own, other = _outermost_points(source), _outermost_points(target)
    if is_flat(source):
        other[:, 2] = own[0, 2]
    middle = own.mean(axis=0)
    own, other = own - middle, other - middle
    across, along = np.split(np.linalg.eigh(own.T @ own)[1], [3 - dim], axis=1)
    if tolerance is None:
        tolerance = 1e-6 * diagonal(source)
    for name, points in (("source", own), ("target", other)):
        if (distance := np.linalg.norm(points @ across, axis=1).max()) > tolerance:
            flat = "plane" if dim == 2 else "straight line"
            raise InputError(
                f"conservative transfer needs both grids in one {flat}, but the {name} strays "
                f"{distance:.3g} from the source's mean {flat}, and the tolerance is "
                f"{tolerance:.3g}; {_ADVICE if dim == 2 else 'use another method'}"
            )
    return sorted(np.argsort(np.linalg.norm(along, axis=1))[-dim:].tolist())


def _outermost_points(grid: Grid) -> Array:
    """Return points whose convex hull holds the top-dimension cells."""
    found = []
    for _, leaf, _, _ in leaves(grid):
        if leaf.dim < grid.dim:
            continue
        if isinstance(leaf, ProductGrid):
            ends = tuple(axis[[0, -1]] for axis in leaf._axes())
            found.append(lattice_points(ends, *leaf._frame()))
        elif isinstance(leaf, StructuredGrid):
            found.append(leaf.points)
        else:
            found += [leaf.points[b.nodes] for b in blocks_of(leaf) if b.type.dim == grid.dim]
    return np.concatenate(found)
