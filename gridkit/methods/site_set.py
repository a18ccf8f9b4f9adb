"""Scattered sites as the methods want them: distinct, near the origin and in a fixed order."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from gridkit.grids.base import bounds_of
from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of
from gridkit.search.neighbors import PointTree, build_tree, nearest_points
from gridkit.search.point_tree import FIRST

_Value = TypeVar("_Value")
_SAMPLE = 2000


class Sites:
    """Distinct places that have values. Their numbers do not depend on the order of the input.

    Parameters
    ----------
    points, rows
        One or more places, (n, 3), and the row of the source's fields that each stands for.
    is_flat
        Whether z is to be ignored, here and in queries.

    Attributes
    ----------
    points, tree
        The sites relative to `origin`, (n, 3), and the tree over them.
    members
        For each site, the rows of the source that lie there.
    """

    def __init__(self, points: Array, rows: Array, *, is_flat: bool = False) -> None:
        low, high = np.reshape(bounds_of(points), (3, 2)).T
        # Numbers within a factor of two subtract exactly, so a lattice stays a lattice.
        is_far = np.minimum(abs(low), abs(high)) >= high - low
        self.origin, self.is_flat = np.where(is_far, low, 0.0), is_flat
        self._rounding = 8 * np.spacing(np.abs([low, high])[:, : 2 if is_flat else 3].max())
        tree = build_tree(self.localize(points))
        self.tree, starts = _without_repeats(tree)
        self.points, self.members = self.tree.points, Ragged.of(rows[tree.ids], starts)
        self._derived: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return len(self.points)

    def localize(self, points: Array) -> Array:
        """Return places as `self.points` has them: relative to the origin, and flat if they are."""
        local = points - self.origin if self.origin.any() else points
        if self.is_flat and local[:, 2].any():
            local = local * [1.0, 1.0, 0.0]
        return frozen(local)

    @property
    def dim(self) -> int:
        """0 for a single site, 1 if they lie on a line, 2 if in a plane, else 3."""
        return self._frame[0]

    def reduce(self, local: Array) -> Array:
        """Return localized places along the sites' own axes, as (m, 3).

        The first `dim` columns run within the sites' line or plane, and the others measure the
        way out of it. Sites that span space, or lie in the plane z = 0, keep their coordinates.
        """
        _, center, axes = self._frame
        if not center.any() and np.array_equal(axes, np.eye(3)):
            return local
        return frozen(np.einsum("ij,kj->ik", local - center, axes))

    @functools.cached_property
    def _frame(self) -> tuple[int, Array, Array]:
        return _find_frame(self.points, self._rounding)

    @functools.cached_property
    def spacing(self) -> float:
        """The typical distance between neighbours, which on a lattice is its step."""
        if len(self) == 1:
            return 1.0
        sample = self.points[:: 1 + len(self) // _SAMPLE]
        k = min(2 * self.dim + 1, len(self))
        return float(np.median(nearest_points(self.tree, sample, max(k, 2))[1][:, -1]))

    def derived(self, key: Hashable, build: Callable[[], _Value]) -> _Value:
        """Return something that depends on the sites alone, building it on first use."""
        if key not in self._derived:
            self._derived.setdefault(key, build())
        return self._derived[key]

    def gather(self, values: Array) -> Array:
        """Return the mean at each site of the source's (n, c) values."""
        return group_means(values, self.members)


def group_means(values: Array, groups: Ragged) -> Array:
    """Return the mean of the rows of (n, c) values in each group; none may be empty."""
    taken = values.take(groups.values, axis=0)
    if len(taken) == len(groups.offsets) - 1:
        return frozen(taken)
    sums = np.add.reduceat(taken, groups.offsets[:-1], axis=0, dtype=np.float64)
    return frozen(sums / groups.lengths[:, None], values.dtype)


def _without_repeats(tree: PointTree) -> tuple[PointTree, Array]:
    """Return the tree with each place once, numbered in its own order, and where each starts."""
    differs = tree.points[1:] != tree.points[:-1]
    is_new = np.concatenate([[True], differs[:, 0] | differs[:, 1] | differs[:, 2]])
    starts = np.flatnonzero(np.append(is_new, True))
    if not is_new.all():
        links = tree.links.copy()
        links[:, FIRST:] = offsets_of(is_new)[links[:, FIRST:]]
        points = tree.points.take(starts[:-1], axis=0)
        tree = tree._replace(points=frozen(points), links=frozen(links))
    return tree._replace(ids=frozen(np.arange(len(tree.points)))), starts


def _find_frame(points: Array, rounding: float) -> tuple[int, Array, Array]:
    """Return the dimension that the points span, a place on them, and their axes as rows."""
    low, high = np.reshape(bounds_of(points), (3, 2)).T
    extent = high - low
    spread = extent > max(rounding, 1e-14 * extent.max())
    order, dim = np.argsort(~spread, kind="stable"), int(spread.sum())
    aligned = dim, np.where(spread, 0.0, low), np.eye(3)[order]
    if dim < 2:
        return aligned
    for some in (points[:: 1 + len(points) // _SAMPLE], points):  # a few settle most cases
        center = some.mean(axis=0)
        axes = np.linalg.svd(np.linalg.qr(some - center, mode="r"))[2]
        thickness = np.ptp(np.einsum("ij,kj->ki", some - center, axes), axis=1)
        # A slanted plane is only as flat as the digits that it was saved with. Sites that are
        # thin along x, y or z are so on purpose, like an ocean.
        noise = np.minimum(1e-6 * np.linalg.norm(extent), 1e-3 * abs(axes) @ extent)
        is_thick = thickness > np.maximum(noise, max(4 * rounding, 1e-14 * extent.max()))
        if is_thick.sum() >= dim:
            return aligned
    return int(is_thick.sum()), center, axes[np.argsort(~is_thick, kind="stable")]
