"""Statistics over a group of sites for each target point."""

from collections.abc import Callable

import numpy as np

from gridkit.errors import InputError
from gridkit.methods.site_set import Sites, group_means
from gridkit.methods.stencils import SparseStencil, Stencil
from gridkit.runtime.arrays import Array, Ragged


def _reduction(ufunc: np.ufunc) -> Callable[[Array, Ragged], Array]:
    return lambda values, groups: ufunc.reduceat(values[groups.values], groups.offsets[:-1])


def _count(values: Array, groups: Ragged) -> Array:
    return groups.lengths[:, None]


def _std(values: Array, groups: Ragged) -> Array:
    taken, in_place = values[groups.values].astype(np.float64), _in_place(groups)
    taken -= np.repeat(group_means(taken, in_place), groups.lengths, axis=0)
    return np.sqrt(group_means(taken**2, in_place))


def _in_place(groups: Ragged) -> Ragged:
    return Ragged(np.arange(len(groups.values)), groups.offsets)


def _median(values: Array, groups: Ragged) -> Array:
    """Sort all groups at once, by a key made of the group and the value's rank."""
    total, starts = len(groups.values), groups.offsets[:-1]
    middles = starts + (groups.lengths - [[1], [0]]) // 2
    bases, medians = groups.row_of_value * total, []
    for column in values[groups.values].T:
        order = np.argsort(column)
        ranks = np.sort(bases[order] + np.arange(total))[middles] % total
        medians.append(column[order[ranks]].mean(axis=0, dtype=np.float64))
    return np.column_stack(medians)


STATISTICS: dict[str, Callable[[Array, Ragged], Array]] = {
    "mean": group_means,
    "median": _median,
    "min": _reduction(np.minimum),
    "max": _reduction(np.maximum),
    "count": _count,
    "std": _std,
}


class StatisticStencil(Stencil):
    """A statistic of the sites in each point's group. An empty group is a miss."""

    def __init__(self, statistic: str, groups: Ragged, sites: Sites, points: Array) -> None:
        self._statistic, self._groups = statistic, groups
        self._sites, self._points = sites, points
        self.valid = groups.lengths > 0

    def apply(self, prepared: Array) -> Array:
        """Return the statistic of each component."""
        out = np.empty((len(self.valid), prepared.shape[1]), prepared.dtype)
        if self.valid.any():
            ids, offsets = self._groups
            filled = Ragged(ids, offsets[np.append(self.valid, True)])
            with np.errstate(invalid="ignore"):  # infinite values
                out[self.valid] = STATISTICS[self._statistic](prepared, filled)
        return out

    def sparse(self) -> SparseStencil:
        """Return the weights of the mean."""
        if self._statistic != "mean":
            raise InputError(
                f"the {self._statistic} of some sites is not a weighted sum of them, so it has no "
                "weights; use statistic='mean', or call resample or probe for each field"
            )
        lengths = self._groups.lengths
        return self._weighted(1.0 / np.repeat(lengths, lengths))

    def pick(self, labels: Array) -> Array:
        """Return the closest site of each group."""
        offsets = self._sites.points[self._groups.values] - self._points[self._groups.row_of_value]
        return self._weighted(-np.einsum("ij,ij->i", offsets, offsets)).pick(labels)

    def _weighted(self, weights: Array) -> SparseStencil:
        return SparseStencil(self._groups.offsets, self._groups.values, weights)
