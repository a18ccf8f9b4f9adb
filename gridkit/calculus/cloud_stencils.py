"""Stencils of nearest neighbours, for points that no cells join."""

from collections.abc import Iterator

import numpy as np

from gridkit.calculus.least_squares import Problem, term_counts
from gridkit.calculus.stencils import Attempt, Stencils
from gridkit.runtime.arrays import Array, Ragged, frozen
from gridkit.search.neighbors import build_tree, nearest_points
from gridkit.topology.rows import from_table, kept

_THINNING = 3
_FLAT = 1e-6  # of the cloud's length; it covers coordinates that were stored as float32
_SOFTENING = 0.3  # two measurements side by side must not dictate the slope


class CloudStencils(Stencils):
    """The nearest points, then the nearest in ever thinner samples of the cloud.

    Thinning reaches across from one ship track or borehole to the next in a few cheap steps.
    A cloud that lies in a plane or on a line is differentiated within it.
    """

    def __init__(self, positions: Array, shown: Array, rounding: float) -> None:
        self.centers, self.reachable = frozen(positions), shown
        members = np.flatnonzero(shown)
        offsets = positions[members] - positions[members[0]]
        _, lengths, self._axes = np.linalg.svd(np.linalg.qr(offsets - offsets.mean(axis=0), "r"))
        self._extents = np.pad(lengths / np.sqrt(len(members)), (0, 3 - len(lengths)))
        dim = max(int(np.sum(self._extents > _FLAT * self._extents[0] + rounding)), 1)
        self._axes[dim:] = 0
        self.problem = Problem(self.centers, dim, True, _SOFTENING, rounding)
        self._count = 2 * sum(term_counts(self.problem)) + 3

        tree = build_tree(positions[members])
        self._samples = [(tree, members)]
        # The tree's order depends on the positions alone, and so does this shuffle of it.
        members = np.random.default_rng(0).permutation(members[tree.ids])
        while len(members) > self._count:
            members = members[: max(len(members) // _THINNING, self._count)]
            self._samples.append((build_tree(positions[members]), members))

    def attempts(self, targets: Array) -> Iterator[Attempt]:
        """Yield stencils that each add the nearest points of the next sample."""
        rows, sites = np.arange(len(targets)), targets[:, None]
        for tree, members in self._samples:
            count = min(self._count, len(members))
            found, distances = nearest_points(tree, self.centers[targets[rows]], count)
            sites = np.hstack([sites, members[found]])
            scales = np.minimum(distances[:, -1:], 4 * self._extents)
            frames = self._axes / np.where(scales > 0, scales, 1.0)[:, :, None]
            attempt = Attempt(rows, _without_repeats(sites), frames)
            yield attempt
            rows, sites = rows[attempt.wants_more], sites[attempt.wants_more]


def _without_repeats(sites: Array) -> Ragged:
    others = np.sort(sites[:, 1:], axis=1)
    keep = (others != sites[:, :1]) & (np.diff(others, prepend=-1) != 0)
    table = np.hstack([sites[:, :1], others])
    return kept(from_table(table), np.pad(keep, ((0, 0), (1, 0)), constant_values=True).ravel())
