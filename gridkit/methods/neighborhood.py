"""A statistic of the sites within a radius."""

import dataclasses
from typing import ClassVar

from gridkit.methods.base import Request, Sampler
from gridkit.methods.options import check_choice, check_positive
from gridkit.methods.reach import batch_size_for, most_within
from gridkit.methods.site_set import Sites
from gridkit.methods.sites import ScatteredMethod
from gridkit.methods.statistics import STATISTICS, StatisticStencil
from gridkit.search.batches import Batch
from gridkit.search.neighbors import points_within


@dataclasses.dataclass(frozen=True)
class Neighborhood(ScatteredMethod):
    """A statistic of the sites within a radius. A point with none is missed.

    Parameters
    ----------
    radius : float
        Sites at exactly this distance count too.
    statistic : {"mean", "median", "min", "max", "count", "std"}
        ``"std"`` divides by the number of sites. Only the mean has weights.

    Examples
    --------
    >>> soundings = gk.PointCloud([[0, 0], [1, 0], [5, 0]], point_data={"depth": [7.0, 4.0, 9.0]})
    >>> gk.probe(soundings, [[0, 1], [3, 3]], "depth", method=gk.Neighborhood(2, "min"))
    array([ 4., nan])
    """

    name: ClassVar[str] = "neighborhood"
    radius: float
    statistic: str = "mean"

    def __post_init__(self) -> None:
        check_positive("radius", self.radius)
        check_choice("statistic", self.statistic, STATISTICS)

    def _site_sampler(self, sites: Sites, request: Request) -> Sampler:
        return _NeighborhoodSampler(self, sites)


class _NeighborhoodSampler(Sampler):
    def __init__(self, method: Neighborhood, sites: Sites) -> None:
        self._method, self._sites = method, sites
        self.batch_size = batch_size_for(most_within(sites, method.radius))

    def stencil(self, batch: Batch) -> StatisticStencil:
        near = points_within(self._sites.tree, batch.points, self._method.radius)
        return StatisticStencil(self._method.statistic, near, self._sites, batch.points)
