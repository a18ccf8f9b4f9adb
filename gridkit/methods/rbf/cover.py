"""Overlapping balls that cover the sites' box, each with the sites that its local fit uses."""

import itertools
from typing import NamedTuple

import numpy as np

from gridkit.grids.base import bounds_of
from gridkit.runtime.arrays import Array, Ragged, offsets_of
from gridkit.search.neighbors import (
    PointTree,
    build_tree,
    count_within,
    nearest_points,
    points_within,
)

_MOST_IN_A_BALL = {1: 24, 2: 64, 3: 128}
_OVERLAP = 1.2  # a ball's radius over half the diagonal of the box that it covers
_RINGS = (1.3, 2.0, 4.0, 8.0, 16.0, 32.0)
_BALLS_AT_ONCE = 8192


class Cover(NamedTuple):
    """Balls that are small where the sites are dense. None holds a site that it does not use."""

    centers: Array
    radii: Array
    members: Ragged
    box: Array

    @classmethod
    def of(cls, tree: PointTree, dim: int, least: int) -> "Cover":
        """Cover sites that span the first `dim` axes, with at least `least` in each fit."""
        box, most = np.reshape(bounds_of(tree.points), (3, 2)).T, max(_MOST_IN_A_BALL[dim], least)
        centers, radii = _balls(tree, box, most)
        pieces = [
            _members(
                tree, centers[at : at + _BALLS_AT_ONCE], radii[at : at + _BALLS_AT_ONCE], dim, most
            )
            for at in range(0, len(radii), _BALLS_AT_ONCE)
        ]
        ids, lengths = map(np.concatenate, zip(*pieces, strict=True))
        return cls(centers, radii, Ragged.of(ids, offsets_of(lengths)), box)

    def places_in(self, balls: Array) -> Array:
        """Return some places in each of the balls, within the box, as (balls, places, 3)."""
        pattern = np.random.default_rng(0).uniform(-0.6, 0.6, (24, 3))
        return np.clip(
            self.centers[balls, None] + self.radii[balls, None, None] * pattern, *self.box
        )

    def blend(self, points: Array) -> tuple[Array, Array, Array]:
        """Return ball, point and share for each ball over a point; a point's shares sum to 1.

        A share falls to 0 at the rim, with two derivatives. Beyond the box it stays as it is there.
        """
        inside = np.clip(points, *self.box)
        low, high = np.reshape(bounds_of(inside), (3, 2)).T
        gaps = self.centers - np.clip(self.centers, low, high)
        near = np.flatnonzero(np.einsum("ij,ij->i", gaps, gaps) < self.radii**2)
        under = points_within(build_tree(inside), self.centers[near], self.radii[near])
        balls, rows = near[under.row_of_value], under.values
        offsets = inside.take(rows, axis=0) - self.centers.take(balls, axis=0)
        room = np.maximum(1 - np.einsum("ij,ij->i", offsets, offsets) / self.radii[balls] ** 2, 0)
        shares = room * room * room
        return balls, rows, shares / np.bincount(rows, shares)[rows]


def _balls(tree: PointTree, box: Array, most: int) -> tuple[Array, Array]:
    """Halve boxes until the ball around each holds at most so many sites."""
    centers, half, done = box.mean(axis=0)[None], (box[1] - box[0]) / 2, []
    while len(centers):
        radius = _OVERLAP * float(np.linalg.norm(half))
        full = count_within(tree, centers, radius) > most
        done.append(np.column_stack([centers[~full], np.full(np.count_nonzero(~full), radius)]))
        shift = np.where(np.arange(3) == half.argmax(), half / 2, 0.0)
        centers, half = (centers[full, None] + [-shift, shift]).reshape(-1, 3), half - shift
    balls = np.concatenate(done)
    return balls[:, :3].copy(), balls[:, 3].copy()


def _members(
    tree: PointTree, centers: Array, radii: Array, dim: int, most: int
) -> tuple[Array, Array]:
    """Return the sites of each fit, and their count.

    Beside a ship's track all the nearest sites lie on one line, and a fit to them alone would
    swing wildly across it. So the site closest to each of some places all around joins them.
    """
    ways = np.array([way for way in itertools.product((-1, 0, 1), repeat=dim) if any(way)])
    ways = ways[np.isin(abs(ways).sum(axis=1), (1, dim))]
    ways = np.pad(ways / np.linalg.norm(ways, axis=1)[:, None], ((0, 0), (0, 3 - dim)))
    rings = np.multiply.outer(_RINGS, ways).reshape(-1, 3)
    places = centers[:, None] + radii[:, None, None] * rings
    around = nearest_points(tree, places.reshape(-1, 3))[0].reshape(len(centers), -1)
    ids = np.sort(np.hstack([nearest_points(tree, centers, most)[0], around]), axis=1)
    is_new = np.diff(ids, axis=1, prepend=-1) > 0
    return ids[is_new], is_new.sum(axis=1)
