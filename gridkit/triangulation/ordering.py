"""Sorting points along a space-filling curve, so that each is close to the one before."""

import numpy as np

from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.jit import inlined, kernel

_ROUND_RATIO = 8


@inlined
def _spread(bits: int, dim: int) -> int:
    """Put ``dim - 1`` zeros after each bit."""
    if dim == 2:
        bits = (bits | bits << 16) & 0x0000FFFF0000FFFF
        bits = (bits | bits << 8) & 0x00FF00FF00FF00FF
        bits = (bits | bits << 4) & 0x0F0F0F0F0F0F0F0F
        bits = (bits | bits << 2) & 0x3333333333333333
        return (bits | bits << 1) & 0x5555555555555555
    bits = (bits | bits << 32) & 0x001F00000000FFFF
    bits = (bits | bits << 16) & 0x001F0000FF0000FF
    bits = (bits | bits << 8) & 0x100F00F00F00F00F
    bits = (bits | bits << 4) & 0x10C30C30C30C30C3
    return (bits | bits << 2) & 0x1249249249249249


@kernel
def _curve_keys(points: Array, offsets: Array, bits: int, keys: Array, spread_out: Array) -> None:
    """Give each point its run, then its place on the Z-curve through that run's own cube."""
    dim = points.shape[1]
    for run in range(len(offsets) - 1):
        start, stop = offsets[run], offsets[run + 1]
        lows, width = (0.0, 0.0, 0.0), 0.0
        for axis in range(dim):
            low = high = points[start, axis]
            for i in range(start, stop):
                low = points[i, axis] if points[i, axis] < low else low
                high = points[i, axis] if points[i, axis] > high else high
            lows = (low, lows[0], lows[1])
            width = high - low if high - low > width else width
        spread_out[run] = width > 0.0
        steps = ((1 << bits) - 0.5) / width if width > 0.0 else 0.0
        for i in range(start, stop):
            key = run << (dim * bits)
            for axis in range(dim):
                key |= _spread(int((points[i, axis] - lows[dim - 1 - axis]) * steps), dim) << axis
            keys[i] = key


def _sort_runs(points: Array, is_start: Array) -> tuple[Array, Array, Array]:
    """Sort within runs. Return the order, the starts of the finer runs, and who may move yet."""
    offsets = frozen(np.append(np.flatnonzero(is_start), len(points)))
    n_runs, index_bits = len(offsets) - 1, len(points).bit_length()
    bits = (63 - index_bits - n_runs.bit_length()) // points.shape[1]
    keys, spread_out = np.empty(len(points), np.int64), np.empty(n_runs, bool)
    _curve_keys(frozen(points), offsets, bits, keys, spread_out)
    # With the index in the low bits a plain sort does, which is several times faster than argsort.
    keys <<= index_bits
    keys |= np.arange(len(points))
    keys.sort()
    order = keys & ((1 << index_bits) - 1)
    keys >>= index_bits
    differs = np.concatenate([[True], keys[1:] != keys[:-1], [True]])
    tied = ~(differs[:-1] & differs[1:]) & np.repeat(spread_out, np.diff(offsets))
    return order, differs[:-1], np.flatnonzero(tied)


def curve_order(points: Array) -> tuple[Array, Array]:
    """Return the order of scaled points along the curve, and which differ from the one before.

    Points that share a key are sorted again in their own cube, so clusters of any tightness are
    resolved, and only equal points keep the order that they came in.
    """
    is_new = np.zeros(len(points), bool)
    if not len(points):
        return np.empty(0, np.int64), is_new
    is_new[0] = True
    order, is_new, tied = _sort_runs(points, is_new)
    while len(tied):
        finer, is_new[tied], still_tied = _sort_runs(points.take(order[tied], 0), is_new[tied])
        order[tied] = order[tied[finer]]
        tied = tied[still_tied]
    return order, is_new


def insertion_order(ranks: Array) -> Array:
    """Deal sorted points into rounds of growing size, each a random sample in curve order.

    The samples keep cavities small whatever the input, and the curve keeps walks short.
    """
    random, rounds = np.random.default_rng(0), []
    while len(ranks):
        earlier = random.integers(_ROUND_RATIO, size=len(ranks), dtype=np.uint8) == 0
        rounds.append(ranks[~earlier])
        ranks = ranks[earlier]
    return np.concatenate([ranks, *reversed(rounds)])
