"""What a cell type is: reference nodes, sides, and the polynomials that it interpolates with."""

import dataclasses
import functools
import itertools
from typing import TypeAlias

import numpy as np

from gridkit.cells.polynomials import monomials, shape_coefficients
from gridkit.runtime.arrays import Array, frozen

Corners: TypeAlias = tuple[int, ...]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class CellType:
    """One row of the table of cells. Nodes are in VTK's order.

    Attributes
    ----------
    name, vtk_id
        meshio's name and VTK's number.
    corners
        Local coordinates (u, v, w) of the corners; none if the number of nodes varies. NaN marks
        a coordinate that has no effect there, as at a pyramid's apex.
    space
        The polynomials that the shape functions span, one word each: ``"uv"`` is u times v, and
        ``q`` stands for 1 - w.
    simplex_axes
        The reference cell is the unit box in which this many leading coordinates sum to at most 1.
    edges, faces
        Corner numbers. Faces run counter-clockwise seen from outside a positive cell.
    between
        For each node after the corners, the corners in whose middle it lies.
    min_nodes
        For a type whose number of nodes varies, the fewest that it takes.
    """

    name: str
    vtk_id: int
    dim: int
    corners: tuple[tuple[float, float, float], ...] = ()
    space: str = ""
    simplex_axes: int = 0
    edges: tuple[Corners, ...] = ()
    faces: tuple[Corners, ...] = ()
    between: tuple[Corners, ...] = ()
    min_nodes: int = 0
    _linear: "CellType | None" = None

    def __repr__(self) -> str:
        return f"CellType({self.name!r})"

    def __reduce__(self) -> tuple[object, ...]:
        # Types are compared by identity, so a pickle must come back as the table's own row.
        return _from_table, (self.name,)

    def with_nodes(
        self, name: str, vtk_id: int, *, between: tuple[Corners, ...], space: str
    ) -> "CellType":
        """Return the type that has these nodes and these polynomials on top of this one's."""
        return dataclasses.replace(
            self,
            name=name,
            vtk_id=vtk_id,
            between=self.between + between,
            space=f"{self.space} {space}",
            _linear=self.linear,
        )

    @property
    def linear(self) -> "CellType":
        """The type made of this one's corners, which are its leading nodes."""
        return self._linear or self

    @property
    def is_ragged(self) -> bool:
        """Whether the number of nodes varies from cell to cell."""
        return not self.corners

    @property
    def n_nodes(self) -> int:
        """The number of nodes, or 0 if it varies."""
        return len(self.corners) + len(self.between)

    @functools.cached_property
    def nodes(self) -> Array:
        """Local coordinates of all nodes, (n_nodes, 3)."""
        corners = np.array(self.corners, dtype=np.float64)
        middles = [np.nanmean(corners[list(group)], axis=0) for group in self.between]
        return frozen(np.nan_to_num(np.vstack([corners, *middles]), nan=0.5))

    @functools.cached_property
    def coefficients(self) -> Array:
        """Shape function i is ``coefficients[:, i] @ monomials``."""
        return shape_coefficients(self.space, self.nodes)

    @functools.cached_property
    def center(self) -> Array:
        """Local coordinates of the centre, which is the centroid of an undistorted cell."""
        center = np.zeros(3)
        center[: self.dim] = 0.5
        center[: self.simplex_axes] = 1 / (self.simplex_axes + 1)
        if "q" in self.space:
            center[2] = 0.25  # the cell tapers to a point as w goes to 1
        return frozen(center)

    @functools.cached_property
    def hull(self) -> Array:
        """Rows of weights that turn the nodes into further points, which with them enclose a cell.

        They are the cell's Bézier control points. A linear cell needs none.
        """
        if not self.between:
            return frozen(np.empty((0, self.n_nodes)))
        local = np.array(list(itertools.product((0, 0.5, 1), repeat=3)))
        local[:, self.dim :] = 0
        for axis in range(1, self.simplex_axes):  # squeeze the box onto the simplex
            local[:, axis] *= 1 - local[:, :axis].sum(axis=1)
        control = np.array([[1, 0, 0], [-0.5, 2, -0.5], [0, 0, 1]])
        weights = functools.reduce(np.kron, [control] * 3) @ monomials(local) @ self.coefficients
        weights = np.unique(weights.round(12) + 0.0, axis=0)
        return frozen(weights[np.count_nonzero(weights, axis=1) > 1])

    @functools.cached_property
    def patches(self) -> Array:
        """The reference cell, then its faces and edges: each a centre and up to three tangents."""
        axes = np.eye(3)[: self.dim]
        corners = np.array(list(itertools.product((0.0, 1.0), repeat=self.dim))) @ axes
        sums = corners[:, : self.simplex_axes].sum(axis=1)
        corners, sums = corners[sums <= 1], sums[sums <= 1]
        on_walls = [corners[:, axis] == 0 for axis in range(self.dim)]
        on_walls += [corners[:, axis] == 1 for axis in range(self.simplex_axes, self.dim)]
        on_walls += [sums == 1] if self.simplex_axes else []
        found = []
        for count in range(self.dim):
            for walls in itertools.combinations(on_walls, count):
                own = corners[np.all([sums <= 1, *walls], axis=0)]
                if len(own) > self.dim - count:
                    center = own.mean(axis=0)
                    tangents = np.linalg.svd(own - center)[2]
                    tangents[self.dim - count :] = 0
                    found.append([center, *tangents])
        return frozen(found)

    @functools.cached_property
    def mirror(self) -> Array:
        """The order of nodes that turns a cell inside out."""
        mirrored = self.nodes[:, [1, 0, 2]] if self.dim > 1 else [self.dim, 0, 0] - self.nodes
        return frozen(np.abs(mirrored[:, None] - self.nodes).sum(axis=2).argmin(axis=1))

    def side_nodes(self, side: Corners) -> Corners:
        """Return all nodes of an edge or a face, in the order of a cell of that shape."""
        middle = {frozenset(group): i for i, group in enumerate(self.between, len(self.corners))}
        rim = itertools.pairwise((*side, side[0])) if len(side) > 2 else ()
        groups = [frozenset(group) for group in (*rim, side)]
        return (*side, *(middle[group] for group in groups if group in middle))


def _from_table(name: str) -> CellType:
    from gridkit.cells.table import CELL_TYPES

    return CELL_TYPES[name]
