"""The value of the closest site, which is what "nearest" means where there are no cells."""

from gridkit.methods.base import Request, Sampler
from gridkit.methods.site_set import Sites
from gridkit.methods.sites import ScatteredSampler
from gridkit.methods.stencils import SparseStencil
from gridkit.runtime.arrays import Array
from gridkit.search.batches import Batch
from gridkit.search.neighbors import nearest_points


def nearest_site_sampler(request: Request) -> Sampler:
    """Return the sampler that gives every point, however far away, the closest site's value."""
    return ScatteredSampler(request, lambda sites, _: _NearestSite(sites))


def closest_sites(sites: Sites, local: Array) -> Array:
    """Return the number of the site that is closest to each localized place."""
    return nearest_points(sites.tree, local)[0][:, 0]


class _NearestSite(Sampler):
    def __init__(self, sites: Sites) -> None:
        self._sites = sites

    def stencil(self, batch: Batch) -> SparseStencil:
        return SparseStencil.copying(closest_sites(self._sites, batch.points))
