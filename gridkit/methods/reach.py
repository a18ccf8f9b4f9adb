"""How many target points to take at once, when each of them reaches many sites."""

from gridkit.methods.site_set import Sites
from gridkit.search.batches import BATCH_SIZE
from gridkit.search.neighbors import count_within

_ENTRIES_IN_A_BATCH = 1 << 19


def batch_size_for(entries_a_point: int) -> int:
    """Return the batch size that keeps a stencil to some megabytes."""
    return max(min(_ENTRIES_IN_A_BATCH // entries_a_point, BATCH_SIZE), 1)


def most_within(sites: Sites, radius: float) -> int:
    """Estimate the largest number of sites that a ball holds."""
    return int(count_within(sites.tree, sites.points[:: 1 + len(sites) // 64], radius).max())
