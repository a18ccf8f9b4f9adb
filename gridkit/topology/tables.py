"""The cross-references between a grid's cells, faces, edges and points."""

from functools import cached_property
from typing import Any

import numpy as np

from gridkit.errors import InputError
from gridkit.grids.blocks import CellBlock
from gridkit.grids.orientation import positive_blocks
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.grids.wrapping import wrap
from gridkit.runtime.arrays import Array, Ragged, frozen
from gridkit.topology.rows import (
    Rows,
    connected_labels,
    distinct,
    first_alike,
    from_table,
    grouped,
    kept,
    ring_edges,
)
from gridkit.topology.sides import Sides, boundary_blocks, nodes_of_cells, shown_blocks, transposed


class Topology:
    """How a grid's cells, faces, edges and points refer to each other.

    Each table is built on first use. One whose rows vary in length is a `Rows`: index it like a
    list, or take its flat ``values`` and ``offsets``.

    Edges and faces run between corners, so the middle nodes of quadratic cells lie on none. Those
    that repeated nodes have collapsed are left out, and so are ghost and blanked cells. Cells are
    joined by point numbers, not by position, so the blocks of a hybrid grid stay apart.

    Parameters
    ----------
    grid
        Any grid, or anything that `wrap` takes.

    Examples
    --------
    >>> topology = gk.Topology(gk.UniformGrid((3, 3)))
    >>> len(topology.edges)
    12
    >>> topology.valence
    array([2, 3, 2, 3, 4, 3, 2, 3, 2])
    >>> topology.cell_neighbors
    Rows([1, 2], [3, 0], [0, 3], [1, 2])
    """

    def __init__(self, grid: Any) -> None:
        self._grid = wrap(grid).copy()

    def __repr__(self) -> str:
        return f"Topology of {self._grid._headline()}"

    @cached_property
    def _blocks(self) -> list[CellBlock]:
        return shown_blocks(self._grid)

    @cached_property
    def _top_blocks(self) -> list[CellBlock]:
        return [block for block in self._blocks if block.type.dim == self._grid.dim]

    @cached_property
    def _edge_uses(self) -> Sides:
        return Sides.of(self._blocks, 1)

    @cached_property
    def _face_uses(self) -> Sides:
        return Sides.of(self._blocks, 2)

    @cached_property
    def _walls(self) -> Sides:
        """The sides that part the top cells from each other and from the outside."""
        return Sides.of(self._top_blocks, max(self._grid.dim - 1, 0))

    @cached_property
    def edges(self) -> Array:
        """The two points of each edge, the lower first, (n_edges, 2)."""
        ends = self._edge_uses.corners.take(self._edge_uses.first).values
        return frozen(np.sort(ends.reshape(-1, 2), axis=1))

    @cached_property
    def faces(self) -> Rows:
        """The corners round each face. A surface cell is its own face; a strip is several."""
        return Rows(self._face_uses.corners.take(self._face_uses.first))

    @cached_property
    def cell_points(self) -> Rows:
        """The points of each cell, each once."""
        return Rows(nodes_of_cells(self._blocks, self._grid.n_cells))

    @cached_property
    def cell_edges(self) -> Rows:
        """The edges of each cell."""
        return Rows(self._edge_uses.of_cells(self._grid.n_cells))

    @cached_property
    def cell_faces(self) -> Rows:
        """The faces of each cell."""
        return Rows(self._face_uses.of_cells(self._grid.n_cells))

    @cached_property
    def face_edges(self) -> Rows:
        """The edges round each face; edge i leads from its corner i to the next."""
        both = np.vstack([self.edges, ring_edges(_ragged(self.faces))])
        return Rows(Ragged.of(first_alike(from_table(both))[len(self.edges) :], self.faces.offsets))

    @cached_property
    def face_cells(self) -> Rows:
        """The cells that each face belongs to."""
        return _transposed(self.cell_faces, len(self.faces))

    @cached_property
    def edge_faces(self) -> Rows:
        """The faces round each edge."""
        return _transposed(self.face_edges, len(self.edges))

    @cached_property
    def edge_cells(self) -> Rows:
        """The cells round each edge."""
        return _transposed(self.cell_edges, len(self.edges))

    @cached_property
    def point_edges(self) -> Rows:
        """The edges that end at each point."""
        return Rows(transposed(from_table(self.edges), self._grid.n_points))

    @cached_property
    def point_faces(self) -> Rows:
        """The faces that have each point as a corner."""
        return _transposed(self.faces, self._grid.n_points)

    @cached_property
    def point_cells(self) -> Rows:
        """The cells that use each point."""
        return _transposed(self.cell_points, self._grid.n_points)

    @cached_property
    def point_neighbors(self) -> Rows:
        """The points at the far end of each point's edges."""
        return Rows(grouped(self.edges.ravel(), self.edges[:, ::-1].ravel(), self._grid.n_points))

    @cached_property
    def valence(self) -> Array:
        """The number of edges that end at each point."""
        return frozen(np.bincount(self.edges.ravel(), minlength=self._grid.n_points))

    @cached_property
    def cell_neighbors(self) -> Rows:
        """The cells across each cell's sides. Only cells of the top dimension have any."""
        walls = self._walls.of_cells(self._grid.n_cells)
        across = transposed(walls, len(self._walls.first)).take(walls.values)
        cells = Ragged.of(across.values, across.offsets[walls.offsets])
        return Rows(distinct(kept(cells, cells.values != cells.row_of_value)))

    def boundary(self) -> UnstructuredGrid:
        """Return the sides that belong to just one cell of the top dimension, as a grid.

        It has all points and point fields, under the same numbers. Each side takes the fields of
        the cell behind it, whose number is the cell field ``"gridkit_cell"``. Faces point out of
        their solids, and the sides of quadratic cells are quadratic.

        Examples
        --------
        >>> skin = gk.Topology(gk.UniformGrid((3, 3, 3))).boundary()
        >>> skin.n_cells, float(skin.cell_sizes().sum().round(9))
        (24, 24.0)
        """
        grid, blocks = self._grid, self._top_blocks
        if grid.dim == 3:
            solids = [block for block in positive_blocks(grid) if block.type.dim == 3]
            blocks = shown_blocks(grid, solids)
        walls = Sides.of(blocks, 2) if grid.dim == 3 else self._walls
        cells, behind = boundary_blocks(blocks, walls)
        fields = {name: values[behind] for name, values in grid.cell_data.items()}
        return UnstructuredGrid(
            grid.points,
            cells,
            point_data=grid.point_data,
            cell_data={**fields, "gridkit_cell": behind},
            point_sets=grid.point_sets,
        )

    @cached_property
    def boundary_points(self) -> Array:
        """The points on the boundary, ascending."""
        cells, _ = boundary_blocks(self._top_blocks, self._walls)
        return frozen(np.unique(nodes_of_cells(cells, sum(map(len, cells))).values))

    @cached_property
    def boundary_cells(self) -> Array:
        """The cells that have a side on the boundary, ascending."""
        return frozen(np.unique(self._walls.cell[self._walls.sharing() == 1]))

    @cached_property
    def components(self) -> Array:
        """For each cell, the number of its connected part; -1 if it is hidden or empty.

        One shared point connects two cells.
        """
        cells = _ragged(self.cell_points)
        filled = cells.lengths > 0
        anchors = cells.values[cells.offsets[:-1][filled]]
        spokes = np.repeat(anchors, cells.lengths[filled])
        labels = connected_labels(spokes, cells.values, self._grid.n_points)
        parts = np.full(self._grid.n_cells, -1)
        parts[filled] = np.unique(labels[anchors], return_inverse=True)[1]
        return frozen(parts)

    @property
    def n_components(self) -> int:
        """The number of connected parts."""
        return int(self.components.max(initial=-1)) + 1

    @cached_property
    def euler_characteristic(self) -> int:
        """Corners minus edges plus faces minus solids."""
        corners = self.valence > 0
        for block in self._blocks:
            if not block.type.dim:
                corners[block.nodes] = True
        solids = sum(len(block) for block in self._blocks if block.type.dim == 3)
        return int(corners.sum()) - len(self.edges) + len(self.faces) - solids

    @cached_property
    def n_holes(self) -> int:
        """A surface's handles, plus the boundary loops of each part beyond its first.

        A disc and a sphere have none; a washer, a tube and a torus have one.
        """
        require_manifold_surface(self, "n_holes")
        faces_at_edge = self.edge_faces.lengths
        edges, rim = self.edges[faces_at_edge > 0], self.edges[faces_at_edge == 1]
        part = connected_labels(edges[:, 0], edges[:, 1], self._grid.n_points)
        loop = connected_labels(rim[:, 0], rim[:, 1], self._grid.n_points)

        def count(points: Array) -> Array:
            return np.bincount(part[points], minlength=len(part))

        on_rim, corners = np.unique(rim), count(np.unique(edges))
        one_of_each_loop = on_rim[np.unique(loop[on_rim], return_index=True)[1]]
        loops = count(rim[:, 0]) - count(on_rim) + count(one_of_each_loop)
        euler = corners - count(edges[:, 0]) + count(self.faces.values[self.faces.offsets[:-1]])
        cycles = 1 + (loops == 0) - euler
        handles = np.maximum((2 - euler - loops) // 2, 0)
        return int(np.maximum(cycles - handles, 0)[corners > 0].sum())


def require_manifold_surface(topology: Topology, what: str) -> None:
    """Raise unless the grid is a surface with at most two faces at each edge."""
    if (dim := topology._grid.dim) != 2:
        hint = "; gk.Topology(grid).boundary() is the surface of a volume" if dim == 3 else ""
        raise InputError(f"{what} needs a surface, but this grid has dimension {dim}{hint}")
    counts = topology.edge_faces.lengths
    if (crowded := np.flatnonzero(counts > 2)).size:
        a, b = topology.edges[crowded[0]]
        raise InputError(
            f"{what} needs a manifold surface, but the edge from point {a} to point {b} is "
            f"non-manifold: {counts[crowded[0]]} faces share it (edges like it: {len(crowded)}); "
            "split the surface there, or use the tables of gk.Topology"
        )


def _ragged(rows: Rows) -> Ragged:
    return Ragged(rows.values, rows.offsets)


def _transposed(rows: Rows, n_values: int) -> Rows:
    return Rows(transposed(_ragged(rows), n_values))
