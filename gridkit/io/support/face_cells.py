"""Cells from a list of faces that names the cell on either side of each."""

from collections.abc import Iterator

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids.blocks import CellBlock
from gridkit.io.support.numbering import blocks_by_length, groups_of
from gridkit.runtime.arrays import Array, Ragged, offsets_of

# By its numbers of triangles and quads: a solid, and the number of nodes in its base.
_SOLIDS = {
    (4, 0): ("tetra", 3),
    (4, 1): ("pyramid", 4),
    (2, 3): ("wedge", 3),
    (0, 6): ("hexahedron", 4),
}


def cells_from_faces(faces: Ragged, sides: Array) -> Iterator[CellBlock]:
    """Yield the cells. A face's normal points into the first of its `sides`; -1 is no cell."""
    uses = np.flatnonzero(sides.ravel() >= 0)
    if not len(uses):
        return
    uses = uses[np.argsort(sides.ravel()[uses], kind="stable")]
    owners = sides.ravel()[uses]
    if owners[0] or (np.diff(owners) > 1).any():
        raise FormatError("some of its cells have no faces; it is cut off or damaged")
    inward = _reversed_where(faces.take(uses // 2), uses % 2 == 1)
    firsts = offsets_of(np.bincount(owners))
    yield from _polygons(inward, firsts) if inward.lengths.max() == 2 else _solids(inward, firsts)


def _reversed_where(rows: Ragged, chosen: Array) -> Ragged:
    position = np.arange(len(rows.values))
    backwards = np.repeat(rows.offsets[:-1] + rows.offsets[1:] - 1, rows.lengths) - position
    return Ragged(
        rows.values[np.where(np.repeat(chosen, rows.lengths), backwards, position)], rows.offsets
    )


def _polygons(edges: Ragged, firsts: Array) -> Iterator[CellBlock]:
    for count, ids in groups_of(np.diff(firsts)).items():
        tails, heads = np.moveaxis(
            edges.values.reshape(-1, 2)[firsts[ids, None] + np.arange(count)], 2, 0
        )
        ring = [tails[:, 0]]
        for _ in range(count):
            ring.append(_follow(tails == ring[-1][:, None], heads))
        rows = Ragged(np.column_stack(ring[:-1]).ravel(), np.arange(len(ids) + 1) * count)
        yield from blocks_by_length(rows, {3: "triangle", 4: "quad"}, ids)


def _follow(chosen: Array, heads: Array) -> Array:
    """Return the end of the chosen edge of each cell."""
    if not chosen.any(axis=1).all():
        raise FormatError("the faces of a cell do not close")
    return heads[np.arange(len(heads)), chosen.argmax(axis=1)]


def _solids(faces: Ragged, firsts: Array) -> Iterator[CellBlock]:
    lengths = faces.lengths
    triangles, quads = (np.add.reduceat(lengths == n, firsts[:-1], dtype=int) for n in (3, 4))
    others = np.ones(len(quads), bool)
    following = np.arange(1, len(faces.values) + 1)
    following[faces.offsets[1:] - 1] = faces.offsets[:-1]
    for (n_triangles, n_quads), (name, n_base) in _SOLIDS.items():
        alike = (
            (triangles == n_triangles)
            & (quads == n_quads)
            & (np.diff(firsts) == n_triangles + n_quads)
        )
        others &= ~alike
        if len(ids := np.flatnonzero(alike)):
            own = firsts[ids, None] + np.arange(n_triangles + n_quads)
            first = firsts[ids] + (lengths[own] == n_base).argmax(axis=1)
            base = faces.values[faces.offsets[first, None] + np.arange(n_base)]
            edges = faces.offsets[firsts[ids], None] + np.arange(3 * n_triangles + 4 * n_quads)
            tails, heads = faces.values[edges], faces.values[following[edges]]
            rising = np.logical_and.reduce([heads != node[:, None] for node in base.T])
            feet = base.T[: 1 if name in ("tetra", "pyramid") else None]
            top = [_follow(rising & (tails == node[:, None]), heads) for node in feet]
            yield CellBlock.of(name, np.column_stack([base, *top]), ids)
    if len(ids := np.flatnonzero(others)):
        kept = Ragged(np.arange(firsts[-1]), firsts).take(ids)
        outward = _reversed_where(faces.take(kept.values), np.ones(len(kept.values), bool))
        yield CellBlock.of_polyhedra(outward, kept.offsets, ids)
