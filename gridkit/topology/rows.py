"""Grouping, matching and linking rows of point numbers."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of
from gridkit.runtime.jit import inlined, kernel
from gridkit.runtime.threads import run_chunks, spans

_CHUNK = 1 << 20


class Rows:
    """A read-only list of integer arrays of unequal length, stored as two flat arrays.

    Row i is ``values[offsets[i]:offsets[i + 1]]``, as in a CSR matrix.
    """

    def __init__(self, ragged: Ragged) -> None:
        self.values, self.offsets = ragged

    @property
    def lengths(self) -> Array:
        """The length of each row."""
        return np.diff(self.offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, i: int) -> Array:
        return self.values[self.offsets[:-1][i] : self.offsets[1:][i]]

    def __iter__(self) -> Iterator[Array]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        shown = [str(self[i].tolist()) for i in range(min(len(self), 6))]
        more = [f"... {len(self):,} in all"] if len(self) > 6 else []
        return f"Rows({', '.join(shown + more)})"


def from_table(table: Array) -> Ragged:
    """Return the rows of a two-dimensional array."""
    return Ragged.of(table.ravel(), np.arange(len(table) + 1) * table.shape[1])


def chained(parts: Sequence[Ragged]) -> Ragged:
    """Return the rows of all parts, one part after the other."""
    if len(parts) == 1:
        return parts[0]
    lengths = joined([part.lengths for part in parts])
    return Ragged.of(joined([part.values for part in parts]), offsets_of(lengths))


def joined(parts: Sequence[Array]) -> Array:
    """Concatenate integer arrays, of which there may be none."""
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.int64), *parts])


def kept(rows: Ragged, keep: Array) -> Ragged:
    """Return the rows with only the values that a mask marks."""
    return rows if keep.all() else Ragged.of(rows.values[keep], offsets_of(keep)[rows.offsets])


def successors(rings: Ragged) -> Array:
    """Return for each value the position of the next one round its row."""
    following = np.arange(1, len(rings.values) + 1)
    filled = rings.lengths > 0
    following[rings.offsets[1:][filled] - 1] = rings.offsets[:-1][filled]
    return following


def ring_edges(rings: Ragged) -> Array:
    """Return each value with the next one round its row, (n, 2)."""
    return np.column_stack([rings.values, rings.values[successors(rings)]])


def grouped(keys: Array, values: Array, n_keys: int) -> Ragged:
    """Return for each key the values that come with it, in their order."""
    keys, values = frozen(keys, np.int64), frozen(values, np.int64)
    offsets = offsets_of(np.bincount(keys, minlength=n_keys))
    cursors, out = offsets[:-1].copy(), np.empty(len(keys), np.int64)
    for start, stop in spans(len(keys), 8 * _CHUNK):
        _deal(start, stop, keys, values, cursors, out)
    return Ragged.of(out, offsets)


@kernel
def _deal(start: int, stop: int, keys: Array, values: Array, cursors: Array, out: Array) -> None:
    for i in range(start, stop):
        out[cursors[keys[i]]] = values[i]
        cursors[keys[i]] += 1


def distinct(rows: Ragged) -> Ragged:
    """Return the rows with each value only where it first occurs in its row."""
    keep = np.empty(len(rows.values), bool)
    last_row = np.full(rows.values.max(initial=0) + 1, -1)
    for start, stop in spans(len(rows.offsets) - 1, _CHUNK):
        _mark_firsts(start, stop, rows, last_row, keep)
    return kept(rows, keep)


@kernel
def _mark_firsts(start: int, stop: int, rows: Ragged, last_row: Array, keep: Array) -> None:
    for i in range(start, stop):
        for at in range(rows.offsets[i], rows.offsets[i + 1]):
            keep[at] = last_row[rows.values[at]] != i
            last_row[rows.values[at]] = i


def first_alike(rows: Ragged) -> Array:
    """Return for each row the first that holds the same values, in any order.

    Rows are hashed into one small table for each lowest value, which keeps the memory traffic as
    local as the mesh's numbering is.
    """
    count = len(rows.offsets) - 1
    lowest, hashes, first = np.empty((3, count), np.int64)
    run_chunks(_hash_rows, count, rows, lowest, hashes)
    tables = offsets_of(2 * np.bincount(lowest))
    slots = np.full(2 * count, -1)
    for start, stop in spans(count, _CHUNK):
        _look_up(start, stop, rows, lowest, hashes, tables, slots, first)
    return first


@kernel
def _hash_rows(start: int, stop: int, rows: Ragged, lowest: Array, hashes: Array) -> None:
    for i in range(start, stop):
        lowest[i] = hashes[i] = 0
        for at in range(rows.offsets[i], rows.offsets[i + 1]):
            value = rows.values[at]
            lowest[i] = value if at == rows.offsets[i] else min(lowest[i], value)
            mixed = (value & 0x7FFFFFFF) * 0x9E3779B1
            hashes[i] += (mixed ^ (mixed >> 23)) & 0xFFFFFFFF


@inlined
def _is_within(rows: Ragged, one: int, other: int) -> bool:
    for at in range(rows.offsets[one], rows.offsets[one + 1]):
        found = False
        for there in range(rows.offsets[other], rows.offsets[other + 1]):
            found |= rows.values[at] == rows.values[there]
        if not found:
            return False
    return True


@kernel
def _look_up(
    start: int,
    stop: int,
    rows: Ragged,
    lowest: Array,
    hashes: Array,
    tables: Array,
    slots: Array,
    first: Array,
) -> None:
    for i in range(start, stop):
        begin, end = tables[lowest[i]], tables[lowest[i] + 1]
        slot = begin + hashes[i] % (end - begin)
        while slots[slot] >= 0:
            other = slots[slot]
            if hashes[other] == hashes[i] and _is_within(rows, i, other):
                break
            slot = slot + 1 if slot + 1 < end else begin
        if slots[slot] < 0:
            slots[slot] = i
        first[i] = slots[slot]


def connected_labels(one: Array, other: Array, count: int) -> Array:
    """Return a label for each of `count` items, equal where a chain of pairs joins them."""
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(one), bool), (one, other)), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)
