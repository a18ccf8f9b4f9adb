"""Shepard's method: a mean of the sites, weighted by their distance."""

import dataclasses
import math
from typing import ClassVar

import numpy as np

from gridkit.methods.base import Request, Sampler
from gridkit.methods.options import check_choice, check_neighbors, check_positive
from gridkit.methods.reach import batch_size_for, most_within
from gridkit.methods.site_set import Sites
from gridkit.methods.sites import ScatteredMethod
from gridkit.methods.stencils import SparseStencil
from gridkit.runtime.arrays import Array, Ragged, offsets_of
from gridkit.runtime.jit import inlined, kernel
from gridkit.runtime.vectors import dot, row, subtract
from gridkit.search.batches import Batch
from gridkit.search.neighbors import nearest_points, points_within

_INVERSE, _MODIFIED, _PIECEWISE, _FRANKE_LITTLE = range(4)
# Each weight's branch in `_base`, its default power, and the power of that base which phi is.
_WEIGHTS = {
    "inverse": (_INVERSE, 2.0, 0.5),
    "modified": (_MODIFIED, 1.0, 2.0),
    "piecewise": (_PIECEWISE, 1.0, 1.0),
    "franke-little": (_FRANKE_LITTLE, 1.0, 1.0),
}
_MOST_FOR_ALL, _USUAL_NEIGHBORS = 5000, 16


@dataclasses.dataclass(frozen=True)
class Shepard(ScatteredMethod):
    """Inverse distance weighting: ``f = Σ φ^power f_j / Σ φ^power``.

    Results stay within the range of the data. A point with no site in reach is missed.

    Parameters
    ----------
    power : float, optional
        2 by default for the ``"inverse"`` weight, and 1 for the others.
    radius : float, optional
        R: only sites closer than this count. If a weight needs R and none is given, R is the
        distance from each point to the first site beyond its `neighbors` (16 for ``"auto"``).
    neighbors : int, "all" or "auto"
        How many of the nearest sites count. ``"auto"`` is all within the radius if there is one,
        else all sites up to 5,000, else 16.
    weight : str
        φ at distance r: ``"inverse"`` is 1/r; ``"modified"`` is ((R - r)/(R r))²; ``"piecewise"``
        is 1/r up to R/3, then 27/(4R) (r/R - 1)²; ``"franke-little"`` is 1 - r/R. All but the last
        return a site's own value at the site.

    Examples
    --------
    >>> wells = gk.PointCloud([[0, 0], [3, 0]], point_data={"head": [10.0, 20.0]})
    >>> gk.probe(wells, [[1, 0], [9, 0]], "head", method=gk.Shepard(radius=5))
    array([12., nan])
    """

    name: ClassVar[str] = "shepard"
    power: float | None = None
    radius: float | None = None
    neighbors: int | str = "auto"
    weight: str = "inverse"

    def __post_init__(self) -> None:
        for option in ("power", "radius"):
            if getattr(self, option) is not None:
                check_positive(option, getattr(self, option))
        check_neighbors(self.neighbors)
        check_choice("weight", self.weight, _WEIGHTS)

    def _site_sampler(self, sites: Sites, request: Request) -> Sampler:
        return _ShepardSampler(self, sites)


class _ShepardSampler(Sampler):
    def __init__(self, method: Shepard, sites: Sites) -> None:
        self._sites, self._radius = sites, float(method.radius or math.inf)
        self._code, usual_power, share = _WEIGHTS[method.weight]
        self._exponent = float(method.power or usual_power) * share
        self._adapts = method.radius is None and self._code != _INVERSE
        self._count = len(sites)
        if not isinstance(method.neighbors, str):
            self._count = min(int(method.neighbors), len(sites))
        elif method.neighbors == "auto" and not method.radius:
            is_local = self._adapts or len(sites) > _MOST_FOR_ALL
            self._count = min(_USUAL_NEIGHBORS, len(sites)) if is_local else len(sites)
        reached = most_within(sites, self._radius) if method.radius else self._count
        self.batch_size = batch_size_for(self._count if self._count < len(sites) else reached)

    def stencil(self, batch: Batch) -> SparseStencil:
        near, radii = self._neighbors(batch.points)
        weights = np.empty(len(near.values))
        _weigh(self._sites.points, batch.points, near, radii, self._code, self._exponent, weights)
        return SparseStencil(near.offsets, near.values, weights)

    def _neighbors(self, points: Array) -> tuple[Ragged, Array]:
        """Return the sites that count at each point, and its R; inf means twice the farthest."""
        tree, count = self._sites.tree, self._count
        radii, inside = np.full(len(points), self._radius), self._radius * (1 - 1e-15)
        if count < len(self._sites):
            ids, distances = nearest_points(tree, points, count + self._adapts, inside)
            if self._adapts:  # a little farther, or sites at equal distances would all weigh 0
                ids, radii = ids[:, :-1], distances[:, -1] * (1 + 1e-9)
        elif self._radius < math.inf:
            return points_within(tree, points, inside), radii
        else:
            ids = np.broadcast_to(tree.ids, (len(points), count))
        if self._radius < math.inf:
            return Ragged.of(ids[ids >= 0], offsets_of((ids >= 0).sum(axis=1))), radii
        return Ragged.of(ids.ravel(), count * np.arange(len(points) + 1)), radii


@inlined
def _base(code: int, square: float, radius: float) -> float:
    """Return a power of phi, up to a factor that is the same for all sites."""
    if code == _INVERSE:
        return 1.0 / square
    t = math.sqrt(square) / radius
    if code == _MODIFIED:
        return (1.0 - t) / t
    if code == _PIECEWISE:
        return 1.0 / t if 3.0 * t <= 1.0 else 6.75 * (1.0 - t) ** 2
    return 1.0 - t


@kernel
def _weigh(
    sites: Array, points: Array, near: Ragged, radii: Array, code: int, power: float, weights: Array
) -> None:
    for i in range(len(points)):
        entries = range(np.uint64(near.offsets[i]), np.uint64(near.offsets[i + 1]))
        point, farthest, largest, total = row(points, i), 0.0, 0.0, 0.0
        for entry in entries:
            offset = subtract(row(sites, near.values[entry]), point)
            weights[entry] = dot(offset, offset)
            farthest = max(farthest, weights[entry])
        radius = radii[i] if radii[i] < math.inf else 2.0 * math.sqrt(farthest) + 1e-300
        for entry in entries:
            weights[entry] = _base(code, weights[entry], radius)
            largest = max(largest, weights[entry])
        # Relative to the largest, no power overflows; on a site, all others drop to 0.
        shrink = 1.0 / largest
        for entry in entries:
            ratio = weights[entry] * shrink if weights[entry] < largest else 1.0
            weights[entry] = ratio if power == 1.0 else ratio**power
            total += weights[entry]
        for entry in entries:
            weights[entry] *= 1.0 / total
