"""A statistic of the sites in each target node's own area."""

import dataclasses
from typing import ClassVar

import numpy as np

from gridkit.grids.base import count_at
from gridkit.methods.base import Request, Sampler
from gridkit.methods.median_dual import find_owners
from gridkit.methods.options import check_choice
from gridkit.methods.site_set import Sites
from gridkit.methods.sites import ScatteredMethod
from gridkit.methods.statistics import STATISTICS, StatisticStencil
from gridkit.runtime.arrays import Ragged, offsets_of
from gridkit.search.batches import Batch


@dataclasses.dataclass(frozen=True)
class InfluenceArea(ScatteredMethod):
    """A statistic of the sites around each target node, so that it follows the mesh's resolution.

    A node's area runs through the centres of its cells and the midpoints of its edges (the median
    dual). These areas tile the target, so each site counts once. With ``at="cells"`` the area is
    the cell; in a target with no cells it is all that is closer to this point than to any other.
    A node with no site in its area is missed.

    Parameters
    ----------
    statistic : {"mean", "median", "min", "max", "count", "std"}
        ``"std"`` divides by the number of sites. Only the mean has weights.

    Examples
    --------
    >>> sites = [[0.1, 0.2], [0.3, 0.1], [0.9, 0.8]]
    >>> soundings = gk.PointCloud(sites, point_data={"depth": [4.0, 6.0, 9.0]})
    >>> gk.resample(soundings, gk.UniformGrid((2, 2)), method="influence")["depth"]
    array([ 5., nan, nan,  9.])
    """

    name: ClassVar[str] = "influence"
    statistic: str = "mean"

    def __post_init__(self) -> None:
        check_choice("statistic", self.statistic, STATISTICS)

    def _site_sampler(self, sites: Sites, request: Request) -> Sampler:
        return _InfluenceSampler(self.statistic, sites, request)


class _InfluenceSampler(Sampler):
    wants_compact = False

    def __init__(self, statistic: str, sites: Sites, request: Request) -> None:
        self._statistic, self._sites = statistic, sites
        places = sites.points + sites.origin
        owners, self._areas = find_owners(request, places, in_plan=sites.is_flat)
        inside = np.flatnonzero(owners >= 0)
        counts = np.bincount(owners[inside], minlength=count_at(request.target, request.at))
        order = np.sort(owners[inside] * len(sites) + inside) % len(sites)
        self._groups = Ragged.of(order, offsets_of(counts))

    def stencil(self, batch: Batch) -> StatisticStencil:
        areas = batch.rows if self._areas is None else self._areas[batch.rows]
        groups = self._groups.take(areas)
        return StatisticStencil(self._statistic, groups, self._sites, batch.points)
