"""Sites that all but coincide. A smooth surface through their different values swings wildly."""

import numpy as np

from gridkit.runtime.arrays import Array, Ragged, offsets_of
from gridkit.runtime.threads import spans
from gridkit.search.neighbors import PointTree, nearest_points

_APART = 1e-3
_LARGEST_CROWD = 7


def find_crowds(tree: PointTree) -> Ragged | None:
    """Group the sites that are a thousand times closer together than to any other.

    Every other site is a group by itself. Return None if all are.
    """
    leaders, k = np.arange(len(tree.points)), min(_LARGEST_CROWD + 1, len(tree.points))
    for start, stop in spans(len(leaders) if k > 2 else 0, 1 << 18):
        ids, distances = nearest_points(tree, tree.points[start:stop], k)
        leaders[start:stop] = _lowest_before_gap(ids, distances)
    if (leaders == np.arange(len(leaders))).all():
        return None
    counts = np.bincount(leaders)
    return Ragged.of(np.argsort(leaders, kind="stable"), offsets_of(counts[counts > 0]))


def _lowest_before_gap(ids: Array, distances: Array) -> Array:
    is_gap = distances[:, 1:-1] < _APART * distances[:, 2:]
    lowest, crowded = ids[:, 0].copy(), np.flatnonzero(is_gap.any(axis=1))
    before_gap = np.logical_or.accumulate(is_gap[crowded, ::-1], axis=1)[:, ::-1]
    others = np.where(before_gap, ids[crowded, 1:-1], ids[crowded, :1])
    lowest[crowded] = np.minimum(lowest[crowded], others.min(axis=1))
    return lowest
