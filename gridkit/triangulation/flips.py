"""Testing a mesh for the Delaunay property, and restoring it by flipping edges."""

import math
from typing import Any

import numpy as np

from gridkit.errors import DataLossWarning, InputError, warn
from gridkit.grids.base import Grid, is_flat
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import UnstructuredGrid, blocks_by_type
from gridkit.grids.wrapping import wrap
from gridkit.runtime.arrays import Array, frozen, rounding_of
from gridkit.runtime.jit import inlined, kernel
from gridkit.runtime.vectors import dot, subtract
from gridkit.triangulation.clouds import in_own_plane
from gridkit.triangulation.dimension import in_space
from gridkit.triangulation.edges import edge_keys, facet_numbers, find_across, triangle_edges
from gridkit.triangulation.exact import exact_scale, exact_workspace, scaled
from gridkit.triangulation.predicates import in_sphere
from gridkit.triangulation.tessellation import (
    Tessellation,
    corner,
    facet_corners,
    others,
    signed,
    unpack,
)

_TESTS_PER_CALL = 1 << 20


@inlined
def _is_illegal(mesh: Tessellation, facet: int, rounding: float, exact: Array) -> bool:
    """Return whether the vertex across a facet is in the cell's sphere, by more than rounding."""
    cell, k = unpack(facet)
    neighbor, entry = unpack(mesh.across[cell, k])
    if neighbor == cell:
        return False
    point = corner(mesh, neighbor, entry)
    corners = (corner(mesh, cell, k), *facet_corners(mesh, cell, k))
    product, total, shortest = 1.0, 0.0, math.inf
    for vertex in corners:
        offset = subtract(in_space(vertex), in_space(point))
        length = math.sqrt(dot(offset, offset))
        product, total, shortest = product * length, total + length, min(shortest, length)
    return in_sphere(corners, point, exact) * shortest > 2 * rounding * total * product


@kernel
def _has_illegal(mesh: Tessellation, rounding: float, exact: Array) -> bool:
    for cell in range(len(mesh.cells)):
        for k in range(len(mesh.axes) + 1):
            if _is_illegal(mesh, 4 * cell + k, rounding, exact):
                return True
    return False


@inlined
def _move_edge(across: Array, old: int, new: int) -> None:
    twin = signed(across[unpack(old)])
    twin = new if twin == old else twin
    across[unpack(new)], across[unpack(twin)] = twin, new


@kernel
def _flip(
    mesh: Tessellation, stack: Array, size: int, waiting: Array, rounding: float, exact: Array
) -> int:
    """Flip illegal edges of the stacked triangles for a while; return how many are left."""
    cells, across = mesh.cells, mesh.across
    for _ in range(_TESTS_PER_CALL):
        if not size:
            break
        cell, k = stack[size - 1], 0
        while k < 3 and not _is_illegal(mesh, 4 * cell + k, rounding, exact):
            k += 1
        if k == 3:
            size, waiting[cell] = size - 1, False
            continue
        other, j = unpack(across[cell, k])
        (a, b), (c, d) = others(mesh, k), others(mesh, j)
        cells[cell, b], cells[other, d] = cells[other, j], cells[cell, k]
        _move_edge(across, 4 * other + c, 4 * cell + k)
        _move_edge(across, 4 * cell + a, 4 * other + j)
        across[cell, a], across[other, c] = 4 * other + c, 4 * cell + a
        if not waiting[other]:
            stack[size], waiting[other], size = other, True, size + 1
    return size


class _View:
    """A mesh's simplices, made positive in given coordinates. `is_folded` if they cannot be."""

    def __init__(self, points: Array, rounding: float, simplices: Array, walls: Array) -> None:
        scale, dim = exact_scale(points), points.shape[1]
        points, self.rounding = scaled(points, scale), rounding * scale
        sides = points[simplices[:, 1:]] - points[simplices[:, :1]]
        sizes = np.linalg.det(sides)
        is_clear = abs(sizes) > 8 * self.rounding * abs(sides).max(axis=(1, 2)) ** (dim - 1)
        self.is_reversed = np.where(is_clear, sizes, sizes.sum()) < 0  # flat ones follow the rest
        cells = self.oriented(simplices)
        across, own = find_across(cells), facet_numbers(cells)
        self.is_folded = not is_clear.any()
        if dim == 2:
            tails, heads = cells[:, [1, 2, 0]], cells[:, [2, 0, 1]]
            self.is_folded |= ((tails != heads[across >> 2, across & 3]) & (across != own)).any()
            across = np.where(np.isin(triangle_edges(cells), walls), own, across)
        tables = (np.array(table, np.uint32, order="C") for table in (cells, across))
        self.mesh = Tessellation(tuple(range(dim)), points, *tables)

    def oriented(self, simplices: Array) -> Array:
        """Reverse the rows that were negative as given."""
        swapped = simplices[:, [1, 0, *range(2, simplices.shape[1])]]
        return np.where(self.is_reversed[:, None], swapped, simplices)

    def is_delaunay(self) -> bool:
        """Return whether no facet is illegal."""
        return not _has_illegal(self.mesh, self.rounding, exact_workspace())


def _views(grid: Grid) -> tuple[CellBlock, list[_View]]:
    """Return the simplices, and the ways in which they lie flat: in their own plane, or in plan."""
    blocks = blocks_by_type(grid)
    block = next((b for b in blocks if b.type.name == ("triangle", "tetra")[grid.dim == 3]), None)
    if block is None:
        raise InputError("the grid has no triangles or tetrahedra; gk.delaunay makes them")
    walls = [np.empty(0, np.int64)]
    for rows in (b.rows for b in blocks if b.type.name in ("line", "poly_line")):
        walls.append(edge_keys(rows.values[:-1], rows.values[1:])[np.diff(rows.row_of_value) == 0])
    points = grid.points
    frames = [points] if grid.dim == 3 else [points[:, :2]]
    if grid.dim == 2 and not is_flat(grid) and (planar := in_own_plane(points)) is not None:
        frames.insert(0, planar)
    rounding, fixed = rounding_of(points), np.concatenate(walls)
    views = [_View(frame, rounding, block.connectivity, fixed) for frame in frames]
    if not (views := [view for view in views if not view.is_folded]):
        raise InputError(
            "the triangles overlap when seen from above, so they triangulate no plane; "
            "only flat meshes and terrain surfaces can be Delaunay"
        )
    return block, views


def is_delaunay(grid: Any) -> bool:
    """Return whether no triangle or tetrahedron has a neighbour's corner in its circumsphere.

    A terrain surface is judged in plan. Corners on the sphere, up to the rounding of their
    coordinates, are allowed, and edges that the grid also holds as line cells are exempt.

    Examples
    --------
    >>> points = [[-2, 0], [0, -1], [2, 0], [0, 1]]
    >>> gk.is_delaunay(gk.UnstructuredGrid(points, {"triangle": [[0, 1, 2], [0, 2, 3]]}))
    False
    """
    return any(view.is_delaunay() for view in _views(wrap(grid))[1])


def make_delaunay(grid: Any) -> UnstructuredGrid:
    """Return a triangle mesh with its edges flipped until `is_delaunay` holds.

    The points, the boundary, other cells and edges that are also line cells stay. A cell field
    or set that differs across a flipped edge is dropped, with a `DataLossWarning`.

    Examples
    --------
    >>> points = [[-2, 0], [0, -1], [2, 0], [0, 1]]
    >>> mesh = gk.UnstructuredGrid(points, {"triangle": [[0, 1, 2], [0, 2, 3]]})
    >>> np.sort(gk.make_delaunay(mesh).cells["triangle"]).tolist()
    [[1, 2, 3], [0, 1, 3]]
    """
    grid = wrap(grid).to_unstructured()
    block, views = _views(grid)
    if any(view.is_delaunay() for view in views):
        return grid
    if grid.dim == 3:
        raise InputError("only triangles can be flipped; gk.delaunay(grid) meshes the points anew")
    view, mesh, size = views[0], views[0].mesh, len(block)
    old_edges, neighbors = triangle_edges(mesh.cells), mesh.across >> 2
    stack, waiting = np.arange(size), np.ones(size, bool)
    while size:
        size = _flip(mesh, stack, size, waiting, view.rounding, exact_workspace())
    triangles = CellBlock(block.spelling, block.ids, frozen(view.oriented(mesh.cells).ravel(), int))
    blocks = [triangles if b.type is block.type else b for b in blocks_by_type(grid)]
    result = UnstructuredGrid(
        grid.points, blocks, point_data=grid.point_data, point_sets=grid.point_sets
    )
    result.field_data.update(grid.field_data)
    is_gone = ~np.isin(old_edges, triangle_edges(mesh.cells))
    _carry_cell_data(grid, result, block.ids[np.nonzero(is_gone)[0]], block.ids[neighbors[is_gone]])
    return result


def _carry_cell_data(old: Grid, new: Grid, left: Array, right: Array) -> None:
    """Copy the cell fields and sets that agree between the cells on each side of flipped edges."""
    lost = []
    for name, values in old.cell_data.items():
        if np.array_equal(values[left], values[right], equal_nan=values.dtype.kind in "fc"):
            new.cell_data[name] = values
        else:
            lost.append(f"cell field {name!r}")
    for name, members in old.cell_sets.items():
        if np.array_equal(np.isin(left, members), np.isin(right, members)):
            new.cell_sets[name] = members
        else:
            lost.append(f"cell set {name!r}")
    if lost:
        warn(
            f"dropped what differs across flipped edges: {', '.join(lost)}; "
            "gk.resample carries fields over, and line cells hold edges in place",
            DataLossWarning,
        )
