"""Stencils: how the values at a batch of target points follow from a source's values."""

import abc
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gridkit.errors import InputError
from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of, signed, unsigned
from gridkit.runtime.jit import inlined, kernel
from gridkit.runtime.prefetch import prefetch

# A weight this small is the rounding of a zero, so a NaN behind it spoils nothing.
NEGLIGIBLE = 1e-9


class Stencil(abc.ABC):
    """One row for each point of a batch. `valid` marks the rows that were not missed."""

    valid: Array

    @abc.abstractmethod
    def apply(self, prepared: Any) -> Array:
        """Return new (m, c) values from what `Sampler.prepare` made; a missed row is ignored."""

    def gaps(self, prepared: Any) -> Array | None:
        """Return an (m, c) mask of further misses, if a field is known on less than the source."""
        return None

    def sparse(self) -> "SparseStencil":
        """Return the weights of the source's own values, if the method is linear in them."""
        raise InputError(
            "this method is not linear in the data, so it has no weights; "
            "call resample or probe for each field"
        )

    def pick(self, labels: Array) -> Array:
        """Return for each row the source row whose label it takes; a missed row is ignored."""
        return self.sparse().pick(labels)


class SparseStencil(Stencil):
    """Weights in compressed rows: row i has the entries from ``offsets[i]`` to ``offsets[i + 1]``.

    A row with no entries is a miss.
    """

    def __init__(self, offsets: Array, columns: Array, weights: Array) -> None:
        self.offsets, self.columns = frozen(offsets, np.int64), frozen(columns, np.int64)
        self.weights = frozen(weights, np.float64)
        self.valid = self.offsets[1:] > self.offsets[:-1]

    @classmethod
    def copying(cls, sources: Array) -> "SparseStencil":
        """Return the stencil in which row i is a copy of ``sources[i]``, or a miss if it is -1."""
        columns = sources[sources >= 0]
        return cls(offsets_of(sources >= 0), columns, np.ones(len(columns)))

    def take(self, rows: Array) -> "SparseStencil":
        """Return the given rows, in the given order."""
        entries = Ragged(np.arange(len(self.columns)), self.offsets).take(rows)
        kept = entries.values
        return SparseStencil(entries.offsets, self.columns[kept], self.weights[kept])

    def apply(self, prepared: Array) -> Array:
        """Return the weighted sums of (n, c) values."""
        out = np.empty((len(self.valid), prepared.shape[1]), prepared.dtype)
        weighted_sums(0, len(out), self.offsets, self.columns, self.weights, prepared, out)
        return out

    def sparse(self) -> "SparseStencil":
        """Return the stencil itself."""
        return self

    def pick(self, labels: Array) -> Array:
        """Return the column with the largest weight in each row."""
        return _heaviest(self.offsets, self.columns, self.weights)


class Share(NamedTuple):
    """A stencil for some `rows` of a batch, whose columns count from `first_column`."""

    stencil: Stencil
    rows: Array
    field: int
    first_column: int = 0


class JoinedStencil(Stencil):
    """Stencils for rows of one batch. Each takes its own entry of a list of fields.

    A row that one share has missed may be taken by a later one.
    """

    def __init__(self, count: int, shares: Sequence[Share]) -> None:
        self.shares, self.valid = shares, np.zeros(count, bool)
        for share in shares:
            self.valid[share.rows] = share.stencil.valid

    def apply(self, prepared: Sequence[Any]) -> Array:
        """Return the results of all shares, of which there is at least one, in place."""
        results = [share.stencil.apply(prepared[share.field]) for share in self.shares]
        out = np.empty((len(self.valid), results[0].shape[1]), results[0].dtype)
        for share, result in zip(self.shares, results, strict=True):
            out[share.rows] = result
        return out

    def sparse(self) -> SparseStencil:
        """Return the rows of all shares, in place."""
        parts = [share.stencil.sparse() for share in self.shares]
        lengths = np.zeros(len(self.valid), np.int64)
        for share, part in zip(self.shares, parts, strict=True):
            lengths[share.rows] = np.diff(part.offsets)
        offsets = offsets_of(lengths)
        columns, weights = np.empty(offsets[-1], np.int64), np.empty(offsets[-1])
        for share, part in zip(self.shares, parts, strict=True):
            shifts = np.repeat(offsets[share.rows] - part.offsets[:-1], np.diff(part.offsets))
            entries = shifts + np.arange(len(shifts))
            columns[entries], weights[entries] = part.columns + share.first_column, part.weights
        return SparseStencil(offsets, columns, weights)

    def pick(self, labels: Array) -> Array:
        """Return what each share picks."""
        picks = np.zeros(len(self.valid), np.int64)
        for stencil, rows, _, first in self.shares:
            picks[rows] = first + stencil.pick(labels[first:])
        return picks


@inlined
def weighted(weight: float, value: float) -> float:
    """Return the product, which is 0 for a NaN or an infinity that has no weight."""
    return weight * value if abs(weight) > NEGLIGIBLE or math.isfinite(value) else 0.0


@kernel
def weighted_sums(
    start: int, stop: int, offsets: Array, columns: Array, weights: Array, values: Array, out: Array
) -> None:
    """Fill rows of `out` with the product of a compressed-row matrix and (n, c) values."""
    is_large, last = values.size > 1_000_000, len(columns) - 1
    for i in range(start, stop):
        for entry in range(offsets[i], offsets[i + 1] if is_large else 0):
            prefetch(values, signed(columns[min(entry + 64, last)]))
        for component in range(values.shape[1]):
            entries, total = range(unsigned(offsets[i]), unsigned(offsets[i + 1])), 0.0
            for entry in entries:
                total += weights[entry] * values[unsigned(columns[entry]), component]
            if not math.isfinite(total):
                total = 0.0
                for entry in entries:
                    total += weighted(weights[entry], values[columns[entry], component])
            out[i, component] = total


@kernel
def _heaviest(offsets: Array, columns: Array, weights: Array) -> Array:
    picks = np.zeros(len(offsets) - 1, np.int64)
    for i in range(len(picks)):
        most = -math.inf
        for entry in range(offsets[i], offsets[i + 1]):
            if weights[entry] > most:
                most, picks[i] = weights[entry], columns[entry]
    return picks
