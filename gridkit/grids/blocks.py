"""Cells of one type, stored together, and their way in from what users give."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gridkit.cells import POLYHEDRON, CellType
from gridkit.cells.table import Spelling, find_spelling, spellings_of
from gridkit.errors import InputError, InputTypeError
from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of


@dataclasses.dataclass(frozen=True, eq=False)
class CellBlock:
    """Cells of one type, in the node order of that type.

    Attributes
    ----------
    ids
        The number of each cell in its grid, ascending.
    nodes
        The point numbers of all cells, one cell after the other.
    offsets
        Where each cell starts in `nodes`, if their number varies.
    faces, first_faces
        For polyhedra: all faces, and where each cell's faces start among them.
    """

    spelling: Spelling
    ids: Array
    nodes: Array
    offsets: Array | None = None
    faces: Ragged | None = None
    first_faces: Array | None = None

    @classmethod
    def of(cls, name: str, cells: Array | Ragged, ids: Array) -> "CellBlock":
        """Take over an (n, nodes) array, or ragged rows, of any type but the polyhedron."""
        ids = frozen(ids, np.int64)
        if isinstance(cells, Ragged):
            return cls(spellings_of(name)[0], ids, *Ragged.of(*cells))
        spelling = find_spelling(name, cells.shape[1])
        if spelling.type.is_ragged:
            return cls.of(name, _as_ragged(cells), ids)
        ordered = cells if spelling.order is None else cells[:, spelling.order]
        return cls(spelling, ids, frozen(ordered, np.int64).ravel())

    @classmethod
    def of_polyhedra(cls, faces: Ragged, first_faces: Array, ids: Array) -> "CellBlock":
        """Take over polyhedra; cell i has the faces from ``first_faces[i]`` up to the next's."""
        faces, first_faces = Ragged.of(*faces), frozen(first_faces, np.int64)
        if np.any(np.diff(first_faces) < 4) or np.any(faces.lengths < 3):
            raise InputError("a polyhedron needs at least 4 faces of at least 3 nodes each")
        if faces.values.min() < 0:
            raise InputError(f"a polyhedron refers to point {faces.values.min()}")
        span = int(faces.values.max()) + 1
        cell_of = Ragged(faces.values, faces.offsets[first_faces]).row_of_value
        pairs = np.sort(cell_of * span + faces.values)
        cell_of, nodes = np.divmod(pairs[np.diff(pairs, prepend=-1) != 0], span)
        rows = Ragged.of(nodes, offsets_of(np.bincount(cell_of)))
        return cls(spellings_of("polyhedron")[0], frozen(ids, np.int64), *rows, faces, first_faces)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def type(self) -> CellType:
        """The type of all cells in the block."""
        return self.spelling.type

    @property
    def connectivity(self) -> Array:
        """The point numbers as (n, nodes), for a type with a fixed number of nodes."""
        return self.nodes.reshape(-1, self.type.n_nodes)

    @property
    def rows(self) -> Ragged:
        """The point numbers as ragged rows, for any type."""
        return (
            _as_ragged(self.connectivity)
            if self.offsets is None
            else Ragged(self.nodes, self.offsets)
        )

    @property
    def polyhedra(self) -> tuple[Ragged, Array]:
        """`faces` and `first_faces`, for a block that has them."""
        assert self.faces is not None and self.first_faces is not None
        return self.faces, self.first_faces

    def arrays(self) -> list[Array]:
        """Return every array that the block stores."""
        stored = (self.ids, self.nodes, self.offsets, *(self.faces or ()), self.first_faces)
        return [array for array in stored if array is not None]

    def take(self, rows: Array, ids: Array) -> "CellBlock":
        """Return some of the cells, under new numbers."""
        if self.type is POLYHEDRON:
            faces, first_faces = self.polyhedra
            kept = Ragged(np.arange(first_faces[-1]), first_faces).take(rows)
            return CellBlock.of_polyhedra(faces.take(kept.values), kept.offsets, ids)
        if self.type.is_ragged:
            return CellBlock(self.spelling, frozen(ids), *self.rows.take(rows))
        return CellBlock(self.spelling, frozen(ids), frozen(self.connectivity[rows].ravel()))

    def renumbered(self, new_point: Array) -> "CellBlock":
        """Return the block with point i called ``new_point[i]``."""
        faces = self.faces and Ragged.of(new_point[self.faces.values], self.faces.offsets)
        return dataclasses.replace(self, nodes=frozen(new_point[self.nodes]), faces=faces)

    def as_given(self) -> Any:
        """Return the cells in the form that `UnstructuredGrid` accepts."""
        if self.type is POLYHEDRON:
            faces, first_faces = self.polyhedra
            split = faces.split()
            return [split[start:stop] for start, stop in itertools.pairwise(first_faces)]
        return self.rows.split() if self.type.is_ragged else self.connectivity

    def check(self, n_points: int) -> None:
        """Raise if a cell has too few nodes, or one that does not exist."""
        if self.offsets is not None and (short := self.rows.lengths < self.type.min_nodes).any():
            raise InputError(
                f"{self.type.name} cell {self.ids[short.argmax()]} has "
                f"{self.rows.lengths[short.argmax()]} nodes, but needs {self.type.min_nodes}"
            )
        unsigned = self.nodes.view(np.uint64)  # negative numbers become huge
        if self.nodes.size and unsigned.max() >= n_points:
            at = (unsigned >= n_points).argmax()
            raise InputError(
                f"{self.type.name} cell {self.ids[self.rows.row_of_value[at]]} refers to point "
                f"{self.nodes[at]}, which is out of range: the {n_points} points are "
                "numbered from 0"
            )


def _as_ragged(table: Array) -> Ragged:
    return Ragged.of(table.ravel(), np.arange(len(table) + 1) * table.shape[1])


def merge_blocks(blocks: Iterable[CellBlock]) -> tuple[CellBlock, ...]:
    """Return one block for each spelling, from blocks whose ids ascend from one to the next."""
    groups: dict[Spelling, list[CellBlock]] = {}
    for block in blocks:
        if len(block):
            groups.setdefault(block.spelling, []).append(block)
    return tuple(group[0] if len(group) == 1 else _joined(group) for group in groups.values())


def _joined(blocks: Sequence[CellBlock]) -> CellBlock:
    def chained(parts: Sequence[Ragged]) -> Ragged:
        lengths = np.concatenate([part.lengths for part in parts])
        return Ragged.of(np.concatenate([part.values for part in parts]), offsets_of(lengths))

    first, ids = blocks[0], frozen(np.concatenate([block.ids for block in blocks]))
    if first.type is POLYHEDRON:
        faces, firsts = zip(*(block.polyhedra for block in blocks), strict=True)
        first_faces = offsets_of(np.concatenate([np.diff(own) for own in firsts]))
        return CellBlock.of_polyhedra(chained(faces), first_faces, ids)
    if first.type.is_ragged:
        return CellBlock(first.spelling, ids, *chained([block.rows for block in blocks]))
    return CellBlock(first.spelling, ids, frozen(np.concatenate([b.nodes for b in blocks])))


def parse_cells(cells: Any) -> Iterator[CellBlock]:
    """Copy the `cells` argument of `UnstructuredGrid` into blocks. Ready blocks pass through."""
    count = 0
    entry: Any
    for entry in cells.items() if isinstance(cells, Mapping) else cells:
        if isinstance(entry, CellBlock):
            yield entry
            continue
        pair = (entry.type, entry.data) if hasattr(entry, "type") else entry  # meshio's blocks
        if not (isinstance(pair, Sequence) and len(pair) == 2 and isinstance(pair[0], str)):
            raise InputTypeError(
                "cells must name their type, as in {'tetra': array} or [('tetra', array), ...]; "
                f"got an entry of type {type(entry).__name__}"
            )
        name, given = pair
        cell_type = spellings_of(name)[0].type
        try:
            if len(given):
                yield _parse_block(name, cell_type, given, np.arange(count, count + len(given)))
        except InputError:
            raise
        except (TypeError, ValueError):
            form = "list of faces" if cell_type is POLYHEDRON else "row of point numbers"
            raise InputError(f"{name} cells must be given as one {form} for each cell") from None
        count += len(given)


def _parse_block(name: str, cell_type: CellType, given: Any, ids: Array) -> CellBlock:
    if cell_type is POLYHEDRON:
        faces = _ragged_rows(name, list(itertools.chain.from_iterable(given)))
        return CellBlock.of_polyhedra(faces, offsets_of(list(map(len, given))), ids)
    if cell_type.is_ragged and not (isinstance(given, np.ndarray) and given.ndim == 2):
        return CellBlock.of(name, _ragged_rows(name, given), ids)
    table = _point_numbers(name, given)
    if table.ndim != 2:
        raise InputError(f"{name} cells must have shape (cells, nodes), not {table.shape}")
    return CellBlock.of(name, table, ids)


def _ragged_rows(name: str, rows: Sequence[Any]) -> Ragged:
    return Ragged.of(_point_numbers(name, np.concatenate(rows)), offsets_of(list(map(len, rows))))


def _point_numbers(name: str, given: Any) -> Array:
    array = np.asarray(given)
    whole = array.dtype.kind == "f" and np.isfinite(array).all() and not (array % 1).any()
    if array.dtype.kind not in "iu" and not whole:
        raise InputError(f"{name} cells must hold whole point numbers, not {array.dtype} values")
    return np.array(array, dtype=np.int64, order="C")
