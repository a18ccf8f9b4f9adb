"""Which triangles of a constrained triangulation lie inside given rings."""

from collections import Counter

import numpy as np

from gridkit.runtime.arrays import Array
from gridkit.topology.rows import connected_labels
from gridkit.triangulation.edges import edge_keys, triangle_edges
from gridkit.triangulation.quality import inradii


class Regions:
    """The patches of triangles that no constraint divides. One point of each stands for it."""

    def __init__(self, points: Array, triangles: Array, across: Array, edges: Array) -> None:
        is_open = ~np.isin(triangle_edges(triangles), edge_keys(*edges.T))
        cells, neighbors = np.nonzero(is_open)[0], across[is_open] >> 2
        self._region_of = connected_labels(cells, neighbors, len(triangles))
        count = self._region_of.max() + 1
        radii, widest = inradii(points, triangles), np.zeros(count)
        np.maximum.at(widest, self._region_of, radii)
        fattest, chosen = np.flatnonzero(radii == widest[self._region_of]), np.zeros(count, int)
        chosen[self._region_of[fattest]] = fattest
        self._probes = points[triangles[chosen]].mean(axis=1)

    def inside(self, shapes: list[list[Array]]) -> Array:
        """Return which triangles lie in any shape. A ring within another of its shape is a gap."""
        covered = np.zeros(len(self._probes), bool)
        for rings in shapes:
            around: dict[int, list[frozenset[int]]] = {}
            for regions in {self._within(ring) for ring in rings}:
                for region in regions:
                    around.setdefault(region, []).append(regions)
            cover: Counter[int] = Counter()
            for regions in {own for rings_here in around.values() for own in rings_here}:
                depth = sum(regions < other for other in around[min(regions)])
                cover.update(dict.fromkeys(regions, (-1) ** depth))
            covered[[region for region, count in cover.items() if count > 0]] = True
        return covered[self._region_of]

    def _within(self, ring: Array) -> frozenset[int]:
        from matplotlib.path import Path

        low, high = ring.min(axis=0), ring.max(axis=0)
        near = np.flatnonzero(((self._probes > low) & (self._probes < high)).all(axis=1))
        return frozenset(near[Path(ring - low).contains_points(self._probes[near] - low)].tolist())
