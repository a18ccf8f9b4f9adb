"""A shortcut for callers that probe a mesh one point at a time, such as particle tracers.

Setting up a transfer takes a hundred times as long as finding one point. So the usual case runs
in one kernel, with the same formulas, and all else goes the long way.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gridkit.cells.elements import Elements, find_nodes, load_hull, load_map, shape_functions
from gridkit.grids.base import Grid, cached, is_flat
from gridkit.grids.curvilinear import CurvilinearGrid
from gridkit.grids.fields import GHOSTS
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.methods.stencils import weighted
from gridkit.runtime.arrays import Array, frozen, signed
from gridkit.runtime.jit import bound, kernel
from gridkit.runtime.vectors import subtract
from gridkit.search.boxtree import STACK_SIZE, BoxTree, next_within
from gridkit.search.in_elements import frame_of, place_in
from gridkit.search.meshes import index_parts

_SEQUENCES, _NUMBERS = (np.ndarray, list, tuple), (float, int)


def probe_one(source: Any, points: Any, field: Any) -> Array | None:
    """Return a float64 point field at one point inside a cell, or None in any other case."""
    if type(source) not in (UnstructuredGrid, CurvilinearGrid) or type(points) not in _SEQUENCES:
        return None
    try:
        if type(points) is np.ndarray and points.size <= 3:
            points = points.tolist()  # Python's floats are quicker to handle
        if len(points) == 1:
            points = points[0]
        x, y, z = points if len(points) == 3 else (*points, 0.0) if len(points) == 2 else ()
        fields = source.point_data._arrays
        values = fields[field] if type(field) is str else field
    except (TypeError, ValueError, KeyError):
        return None
    is_usual = (
        type(values) is np.ndarray
        and values.dtype.char == "d"
        and values.dtype.isnative
        and values.shape[:1] == (source.n_points,)
        and (values.ndim == 1 or type(field) is str)
        and (flags := values.flags).c_contiguous
        and flags.aligned
        and isinstance(x, _NUMBERS)
        and isinstance(y, _NUMBERS)
        and isinstance(z, _NUMBERS)
        and (x + y + z) * 0 == 0
        and GHOSTS not in fields
        and GHOSTS not in source.cell_data._arrays
    )
    if is_usual:
        result = np.empty((1, *values.shape[1:]))
        for search in source._cache.get("single points") or _searches(source):
            if search(x, y, z, values.ravel(), result.ravel()):
                return result
    return None


def _searches(grid: Grid) -> list[Callable[..., bool]]:
    def build() -> list[Callable[..., bool]]:
        parts = index_parts(grid) if grid.dim == 3 or (grid.dim == 2 and is_flat(grid)) else []
        if not all(isinstance(part.geometry, Elements) for part, _, _ in parts):
            return []
        like = 0.0, 0.0, 0.0, frozen(np.empty(0)), np.empty(0)
        height = grid.bounds[4]
        return [bound(_probe, (part.geometry, tree, height), like) for part, tree, _ in parts]

    return cached(grid, "single points", build)


@kernel
def _probe(
    elements: Elements,
    tree: BoxTree,
    height: float,
    x: float,
    y: float,
    z: float,
    values: Array,
    result: Array,
) -> bool:
    hull, terms = np.empty((sum(elements.hull.shape), 3)), np.empty((len(elements.coefficients), 3))
    point, stack = (x, y, z if elements.dim == 3 else height), np.zeros(STACK_SIZE, np.int64)
    size, lowest, where = signed(1), -1, (0.0, 0.0, 0.0)
    while size:
        element, size = next_within(tree, point, 0.0, stack, size)
        if element >= 0 and not 0 <= lowest < element:
            offset = subtract(point, load_hull(elements, element, hull))
            load_map(elements, hull, terms)
            is_inside, local = place_in(elements, terms, frame_of(elements, terms), offset)
            if is_inside:
                lowest, where = element, local
    if lowest < 0:
        return False
    weights = np.empty(elements.connectivity.shape[1])
    shape_functions(elements, where, weights, signed(0))
    shift, i = find_nodes(elements, lowest)
    for component in range(len(result)):
        result[component] = 0.0
        for node in range(len(weights)):
            value = values[(shift + elements.connectivity[i, node]) * len(result) + component]
            result[component] += weighted(weights[node], value)
    return True
