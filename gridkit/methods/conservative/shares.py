"""Weights that are shares of a cell, where a NaN is a hole and not a value."""

import math

import numpy as np

from gridkit.methods.conservative.bodies import Overlaps
from gridkit.methods.stencils import NEGLIGIBLE, SparseStencil
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.jit import kernel, subroutine

_SHORT_ROW = 48


class ShareStencil(SparseStencil):
    """With `by_covered` a row's shares add up to 1, and do so again once holes are left out."""

    def __init__(self, offsets: Array, columns: Array, weights: Array, by_covered: bool) -> None:
        super().__init__(offsets, columns, weights)
        self.by_covered = by_covered

    def apply(self, prepared: Array) -> Array:
        """Return the weighted sums of (n, c) values; NaN where there are only holes."""
        out = np.empty((len(self.valid), prepared.shape[1]), prepared.dtype)
        add_shares(
            0, len(out), self.offsets, self.columns, self.weights, prepared, out, self.by_covered
        )
        return out

    def pick(self, labels: Array) -> Array:
        """Return for each row a column with the label whose shares add up to the most."""
        met = labels[self.columns].reshape(len(self.columns), math.prod(labels.shape[1:]))
        _, examples, codes = np.unique(
            met, return_index=True, return_inverse=True, axis=0 if met.shape[1] > 1 else None
        )
        rows = np.repeat(np.arange(len(self.valid)), np.diff(self.offsets))
        holes = (met != met).any(axis=1)
        by_label = Overlaps(rows, codes.ravel(), np.where(holes, 0.0, self.weights))
        offsets, codes, shares = compress(by_label, len(self.valid))
        # Rounding must not decide a tie: the lowest label wins it.
        shares *= 1 - 1e-12 * (np.arange(len(shares)) - np.repeat(offsets[:-1], np.diff(offsets)))
        return SparseStencil(offsets, self.columns[examples[codes]], shares).pick(labels)


@kernel
def add_shares(
    start: int,
    stop: int,
    offsets: Array,
    columns: Array,
    shares: Array,
    values: Array,
    out: Array,
    by_covered: bool,
) -> None:
    """Fill rows of `out` with the sums of the shares of (n, c) values that are not NaN."""
    for component in range(values.shape[1]):
        for i in range(start, stop):
            total, covered, holes, low, high = 0.0, 0.0, 0.0, math.inf, -math.inf
            for entry in range(offsets[i], offsets[i + 1]):
                value = values[columns[entry], component]
                if math.isnan(value):
                    holes += shares[entry]
                else:
                    total, covered = total + shares[entry] * value, covered + shares[entry]
                    low, high = min(low, value), max(high, value)
            if covered <= (NEGLIGIBLE * holes if by_covered else 0.0):
                total = math.nan
            elif by_covered and not math.isnan(total):
                total = min(max(total / covered, low), high)  # not even rounding adds an extremum
            out[i, component] = total


def compress(found: Overlaps, count: int) -> tuple[Array, Array, Array]:
    """Return `count` compressed rows with ascending columns. The sizes of equal pairs add up."""
    if np.bincount(found.rows, minlength=1).max() > _SHORT_ROW:
        found = found.take(np.argsort(found.columns, kind="stable"))
    offsets, out = np.zeros(count + 1, np.int64), Overlaps.room_for(len(found.rows))
    _fill_rows(Overlaps(*map(frozen, found)), offsets, out)
    return offsets, out.columns[: offsets[-1]], out.sizes[: offsets[-1]]


@subroutine
def _insert(out: Overlaps, start: int, at: int, column: int, size: float) -> None:
    while at > start and out.columns[at - 1] > column:
        out.columns[at], out.sizes[at] = out.columns[at - 1], out.sizes[at - 1]
        at -= 1
    out.columns[at], out.sizes[at] = column, size


@kernel
def _fill_rows(found: Overlaps, offsets: Array, out: Overlaps) -> None:
    """Sort each row by insertion, which is quickest for rows that are short or in order."""
    starts, ends = np.zeros((2, len(offsets)), np.int64)
    for i in found.rows:
        starts[i + 1] += 1
    for i in range(len(offsets) - 1):
        starts[i + 1] += starts[i]
        ends[i] = starts[i]
    for entry in range(len(found.rows)):
        i = found.rows[entry]
        _insert(out, starts[i], ends[i], found.columns[entry], found.sizes[entry])
        ends[i] += 1
    count = 0
    for i in range(len(offsets) - 1):
        for entry in range(starts[i], ends[i]):
            if count > offsets[i] and out.columns[count - 1] == out.columns[entry]:
                out.sizes[count - 1] += out.sizes[entry]
            else:
                out.columns[count], out.sizes[count] = out.columns[entry], out.sizes[entry]
                count += 1
        offsets[i + 1] = count
