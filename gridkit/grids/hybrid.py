"""Several grids of any kinds, taken as one."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError, InputTypeError, UnknownNameError, unknown
from gridkit.grids.base import Bounds, Grid, Named, bare_copy, bounds_of, copy_attachments
from gridkit.grids.cloud import PointCloud
from gridkit.grids.fields import GHOSTS, Fields, Sets, holding_misses, missing_value
from gridkit.grids.unstructured import UnstructuredGrid, blocks_of
from gridkit.runtime.arrays import Array, frozen, offsets_of


class HybridGrid(Grid):
    """Blocks of any kinds that may touch, overlap or nest.

    Points and cells are numbered block after block. A field or set of the whole joins those of
    the blocks, with NaN (-1, False or "" for labels) where a block lacks it; assigning one hands
    each block its share. Where blocks overlap, the finest cell that contains a point wins.

    Parameters
    ----------
    blocks : dict or list
        Grids, or anything that `wrap` takes. Those of a list are named ``"block0"`` and so on.
    point_data, cell_data, point_sets, cell_sets : dict, optional
        Fields and named sets of the whole.

    Examples
    --------
    >>> coarse = gk.UniformGrid((3, 3))
    >>> fine = gk.UniformGrid((5, 5), spacing=0.25)
    >>> gk.HybridGrid({"coarse": coarse, "fine": fine}).n_cells
    20
    """

    def __init__(
        self,
        blocks: Mapping[str, Any] | Iterable[Any],
        *,
        point_data: Named = None,
        cell_data: Named = None,
        point_sets: Named = None,
        cell_sets: Named = None,
    ) -> None:
        from gridkit.grids.wrapping import wrap

        if not isinstance(blocks, Iterable):
            raise InputTypeError(f"blocks must be a dict or a list, not a {type(blocks).__name__}")
        if not isinstance(blocks, Mapping):
            blocks = {f"block{i}": block for i, block in enumerate(blocks)}
        if not blocks:
            raise InputError("a HybridGrid needs at least one block")
        self._members = {str(name): wrap(block).copy() for name, block in blocks.items()}
        super().__init__(point_data, cell_data, point_sets, cell_sets)

    def _detach(self) -> None:
        self._members = {name: bare_copy(block) for name, block in self._members.items()}
        self._attach()

    def _attach(self) -> None:
        members = list(self._members.values())
        self._data = {
            "point_data": _JoinedFields(members, "point"),
            "cell_data": _JoinedFields(members, "cell"),
            "point_sets": _JoinedSets(members, "point"),
            "cell_sets": _JoinedSets(members, "cell"),
        }
        self.field_data = {}

    @property
    def blocks(self) -> dict[str, Grid]:
        """The blocks by name. Their fields can be changed; which blocks there are cannot."""
        return dict(self._members)

    @property
    def n_points(self) -> int:
        """The number of points in all blocks."""
        return sum(block.n_points for block in self._members.values())

    @property
    def n_cells(self) -> int:
        """The number of cells in all blocks."""
        return sum(block.n_cells for block in self._members.values())

    @property
    def dim(self) -> int:
        """The dimension of the highest cells in any block."""
        return max(block.dim for block in self._members.values())

    @property
    def points(self) -> Array:
        """Read-only coordinates, (n_points, 3). They are joined anew on each access."""
        return frozen(np.concatenate([block.points for block in self._members.values()]))

    def _find_bounds(self) -> Bounds:
        boxes = [block.bounds for block in self._members.values() if block.n_points]
        return bounds_of(np.reshape(boxes, (-1, 3, 2)).transpose(0, 2, 1).reshape(-1, 3))

    @property
    def nbytes(self) -> int:
        """The bytes held in all blocks."""
        return sum(block.nbytes for block in self._members.values())

    def _geometry(self) -> list[Array]:
        return []

    def cell_centers(self) -> Array:
        """Return the centre of each cell, (n_cells, 3)."""
        return np.concatenate([block.cell_centers() for block in self._members.values()])

    def cell_sizes(self) -> Array:
        """Return the length, area or volume of each cell; it is never negative."""
        return np.concatenate([block.cell_sizes() for block in self._members.values()])

    def copy(self) -> "HybridGrid":
        """Return a grid that shares all arrays, but whose fields and sets can be added to."""
        duplicate = HybridGrid(self._members)
        duplicate._cache = self._cache
        duplicate.field_data.update(self.field_data)
        return duplicate

    def plan(self) -> "HybridGrid":
        """Return a copy with z = 0, and the old z as the point field ``"z"``."""
        flat = HybridGrid({name: block.plan() for name, block in self._members.items()})
        flat.field_data.update(self.field_data)
        return flat

    def to_unstructured(self) -> UnstructuredGrid:
        """Return all blocks as one mesh with a cell set for each. No points are merged."""
        blocks, block_sets = [], {}
        for name, leaf, first_point, first_cell in leaves(self):
            if isinstance(leaf, PointCloud):
                continue
            block_sets[name] = first_cell + np.arange(leaf.n_cells)
            for block in blocks_of(leaf):
                moved = block.renumbered(first_point + np.arange(leaf.n_points))
                blocks.append(dataclasses.replace(moved, ids=frozen(block.ids + first_cell)))
        return copy_attachments(self, UnstructuredGrid(self.points, blocks, cell_sets=block_sets))

    def _summary(self) -> dict[str, str]:
        names = [f"{name} ({type(block).__name__})" for name, block in self._members.items()]
        more = f" and {len(names) - 8} more" if len(names) > 8 else ""
        return {"blocks": ", ".join(names[:8]) + more, **super()._summary()}


def leaves(grid: Grid) -> list[tuple[str, Grid, int, int]]:
    """Return the name, grid, first point and first cell of each block that has no blocks itself.

    Names of nested blocks are joined with "/". Any other grid is its own one leaf, named "".
    """
    if not isinstance(grid, HybridGrid):
        return [("", grid, 0, 0)]
    found, points, cells = [], 0, 0
    for name, block in grid._members.items():
        for inner, leaf, _, _ in leaves(block):
            found.append((f"{name}/{inner}" if inner else name, leaf, points, cells))
            points, cells = points + leaf.n_points, cells + leaf.n_cells
    return found


class _Joined(MutableMapping[str, Array]):
    """The fields or the sets of all blocks, seen as those of one grid."""

    noun: str
    suffix: str

    def __init__(self, blocks: list[Grid], on: str) -> None:
        self._on = on
        self._shares = [getattr(block, f"{on}_{self.suffix}") for block in blocks]
        self._firsts = offsets_of([getattr(block, f"n_{on}s") for block in blocks])

    def _require(self, name: str) -> None:
        if name not in self:
            raise UnknownNameError(unknown(f"{self._on} {self.noun}", name, self))

    def _spans(self) -> Iterator[tuple[MutableMapping[str, Array], int, int]]:
        return zip(self._shares, self._firsts[:-1], self._firsts[1:], strict=True)

    def __delitem__(self, name: str) -> None:
        self._require(name)
        for share in self._shares:
            share.pop(name, None)

    def __contains__(self, name: object) -> bool:
        return any(name in share for share in self._shares)

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(name for share in self._shares for name in share))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self))


class _JoinedFields(_Joined):
    noun, suffix = "field", "data"

    def __getitem__(self, name: str) -> Array:
        self._require(name)
        present = [share[name] for share in self._shares if name in share]
        if len({(values.shape[1:], values.dtype.kind == "U") for values in present}) > 1:
            forms = sorted({f"{values.dtype} {values.shape[1:]}" for values in present})
            raise InputError(f"the blocks disagree on what {name!r} holds: {' and '.join(forms)}")
        dtype, shape = np.result_type(*present), (self._firsts[-1], *present[0].shape[1:])
        if name == GHOSTS or sum(map(len, present)) == shape[0]:
            joined = np.zeros(shape, dtype)  # a block with no flags hides nothing
        else:
            dtype = holding_misses(dtype)
            joined = np.full(shape, missing_value(dtype), dtype)
        for share, start, stop in self._spans():
            if name in share:
                joined[start:stop] = share[name]
        joined.setflags(write=False)  # it is a copy, so a write to it would be lost
        return joined

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        whole = Fields(self._on, self._firsts[-1])
        whole[name] = values
        for share, start, stop in self._spans():
            if stop > start:
                share[name] = whole[name][start:stop]


class _JoinedSets(_Joined):
    noun, suffix = "set", "sets"

    def __getitem__(self, name: str) -> Array:
        self._require(name)
        return np.concatenate([own[name] + start for own, start, _ in self._spans() if name in own])

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        whole = Sets(self._on, self._firsts[-1])
        whole[name] = values
        members = whole[name]
        for share, start, stop in self._spans():
            share[name] = members[(members >= start) & (members < stop)] - start
