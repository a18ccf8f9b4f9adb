"""Finding each kind of fault in one grid."""

import numpy as np

from gridkit.cells import POLYGON, POLYHEDRON
from gridkit.cells.elements import Elements, evaluate_map, load_map, load_nodes
from gridkit.cells.polygon import split_into_simplices
from gridkit.grids.base import Grid, diagonal, is_flat, rounding
from gridkit.grids.orientation import positive_blocks
from gridkit.grids.parts import parts_of
from gridkit.grids.structured import StructuredGrid
from gridkit.grids.unstructured import blocks_of
from gridkit.runtime.arrays import Array, Ragged
from gridkit.runtime.jit import kernel
from gridkit.runtime.threads import run_chunks
from gridkit.runtime.vectors import cross, dot, row
from gridkit.topology.contact import touching_pieces
from gridkit.topology.rows import connected_labels, first_alike, ring_edges
from gridkit.topology.sides import Sides, against_the_grain, shown_blocks
from gridkit.topology.tables import Topology

_NEGLIGIBLE = 1e-12


def duplicate_points(grid: Grid) -> Array:
    """Return the points that lie, up to rounding, where one with a lower number does."""
    from scipy.spatial import cKDTree

    points = grid.points
    order = np.lexsort(points.T)
    repeated = np.zeros(len(points), bool)
    repeated[order[1:]] = (points[order[1:]] == points[order[:-1]]).all(axis=1)
    rest = np.flatnonzero(~repeated)
    reach = rounding(grid) + 1e-14 * diagonal(grid)
    tree = cKDTree(points[rest], balanced_tree=False)
    repeated[rest[tree.query_pairs(reach, output_type="ndarray")[:, 1]]] = True
    return np.flatnonzero(repeated)


def unused_points(grid: Grid) -> Array:
    """Return the points that no cell has, hidden or not."""
    used = np.zeros(grid.n_points, bool)
    for block in blocks_of(grid):
        used[block.nodes] = True
    return np.flatnonzero(~used)


class Inspection:
    """The faults of the cells of one curvilinear or unstructured grid, each as a mask."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._topology = grid, Topology(grid)
        self._nodes = Ragged(self._topology.cell_points.values, self._topology.cell_points.offsets)
        self._dims = np.zeros(grid.n_cells, np.int64)  # hidden cells pass as vertices
        for block in self._topology._blocks:
            self._dims[block.ids] = block.type.dim
        self._extents = self._find_extents()
        sizes, sections = grid.cell_sizes(), self._extents ** np.maximum(self._dims - 1, 0)
        self._depths = sizes / np.where(sections > 0, sections, 1)
        # A cell with a size below this is thinner than the rounding of its coordinates.
        self._slack = (_NEGLIGIBLE * self._extents + rounding(grid)) * sections
        self.degenerate = (self._dims > 0) & (sizes <= self._slack)

    def _find_extents(self) -> Array:
        extents, filled = np.zeros(self._grid.n_cells), self._nodes.lengths > 0
        for axis in self._grid.points.T:
            along, starts = axis[self._nodes.values], self._nodes.offsets[:-1][filled]
            lengths = np.maximum.reduceat(along, starts) - np.minimum.reduceat(along, starts)
            extents[filled] = np.maximum(extents[filled], lengths)
        return extents

    def _mask(self, cells: Array) -> Array:
        return np.bincount(cells, minlength=self._grid.n_cells) > 0

    def _plan_areas(self) -> Array:
        """Return each cell's area seen from above, negative if it runs clockwise."""
        faces = self._topology._face_uses
        ends, face = ring_edges(faces.corners), faces.corners.row_of_value
        anchors = faces.corners.values[faces.corners.offsets[face], None]
        spokes = self._grid.points[ends] - self._grid.points[anchors]
        areas = np.cross(spokes[:, 0], spokes[:, 1])[:, 2] / 2
        return np.bincount(faces.cell[face], areas, minlength=self._grid.n_cells)

    def inverted(self) -> Array:
        """Cells that are inside out at any node, or that run against the rest of their surface."""
        grid = self._grid
        if grid.dim < 2:
            return np.zeros(grid.n_cells, bool)
        if grid.dim == 2 and not is_flat(grid):
            return against_the_grain(self._topology._walls, grid.n_cells)[0] & ~self.degenerate
        if grid.dim == 2:
            return self._negative(-1.0 if self._plan_areas().sum() < 0 else 1.0)
        negative = self._negative(1.0)
        left_handed = isinstance(grid, StructuredGrid) and negative.mean() > 0.5
        return self._negative(-1.0) if left_handed else negative

    def _negative(self, sign: float) -> Array:
        """Return a mask of the top cells whose Jacobian lacks this sign at some node."""
        least = np.full(self._grid.n_cells, np.inf)
        for part in parts_of(self._grid):
            if part.type.dim == self._grid.dim and part.type is not POLYHEDRON:
                found = np.empty(part.n_pieces)
                run_chunks(_least_jacobian, len(found), part.geometry, part.type.nodes, sign, found)
                np.minimum.at(least, part.cells_of(np.arange(len(found))), found)
        return (least < -8 * self._slack) & (self._dims > 0) & ~self.degenerate

    def duplicates(self) -> Array:
        """Cells with the dimension and the points of one that has a lower number."""
        repeated = np.zeros(self._grid.n_cells, bool)
        for dim in range(1, self._grid.dim + 1):
            cells = np.flatnonzero(self._dims == dim)
            repeated[cells] = first_alike(self._nodes.take(cells)) != np.arange(len(cells))
        return repeated

    def nonconforming(self) -> Array:
        """Top cells that meet another in anything but a whole face, edge or corner of both."""
        grid = self._grid
        if grid.dim < 2:
            edges = Sides.of(self._topology._top_blocks, 1)
            return self._touching(edges, np.flatnonzero(edges.number >= 0), None)
        walls, clockwise = self._topology._walls, np.zeros(grid.n_cells, bool)
        if grid.dim == 3:
            solids = [block for block in positive_blocks(grid) if block.type.dim == 3]
            walls = Sides.of(shown_blocks(grid, solids), 2)
        elif is_flat(grid):
            clockwise = self._plan_areas() < 0
        sharing = walls.sharing()
        if grid.dim == 2 and not is_flat(grid):  # in space, any number of sheets may share an edge
            return self._touching(walls, np.flatnonzero(sharing == 1), None)
        one, other, same_way = walls.pairs()
        one, other = walls.cell[one], walls.cell[other]
        folded = same_way == (clockwise[one] == clockwise[other])
        folded &= ~self.degenerate[one] & ~self.degenerate[other]
        overlapping = self._mask(np.r_[one[folded], other[folded], walls.cell[sharing > 2]])
        parts = None if overlapping.any() else connected_labels(one, other, grid.n_cells)
        return overlapping | self._touching(walls, np.flatnonzero(sharing == 1), parts)

    def _touching(self, sides: Sides, uses: Array, parts: Array | None) -> Array:
        corners, cells = sides.corners.take(uses), sides.cell[uses]
        if self._grid.dim == 3:
            _, pieces, parents = split_into_simplices(POLYGON, self._grid.points, corners)
            cells = cells[parents]
        else:
            pieces = corners.values.reshape(-1, 2)
        points = self._grid.points * (1, 1, not is_flat(self._grid))
        regions = None if parts is None else parts[cells]
        return self._mask(cells[touching_pieces(points, pieces, self._depths[cells], regions)])


@kernel
def _least_jacobian(
    start: int, stop: int, elements: Elements, corners: Array, sign: float, out: Array
) -> None:
    n_terms, n_nodes = elements.coefficients.shape
    nodes, terms = np.empty((n_nodes, 3)), np.empty((n_terms, 3))
    for element in range(start, stop):
        load_nodes(elements, element, nodes)
        load_map(elements, nodes, terms)
        out[element] = np.inf
        for corner in range(len(corners)):
            _, du, dv, dw = evaluate_map(terms, row(corners, corner))
            third = dw if elements.dim == 3 else (0.0, 0.0, 1.0)
            out[element] = min(out[element], sign * dot(cross(du, dv), third))
