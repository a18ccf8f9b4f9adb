"""Smoothing a fit just enough, where its values swing far beyond those of the data."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridkit.methods.rbf.system import RIDGE
from gridkit.runtime.arrays import Array

# Swings are measured in ranges of the data. An exact fit to pure noise may reach ten.
WILD, NOTABLE, TAME = 20.0, 3.0, 0.5
_RIDGES = RIDGE * 100.0 ** np.arange(5)


class Limits(NamedTuple):
    """The middle of each component's values, and their range."""

    middle: Array
    extent: Array

    @classmethod
    def of(cls, values: Array) -> "Limits":
        """Measure (n, c) values. Even a constant has a range, above its rounding."""
        low, high = values.min(axis=0), values.max(axis=0)
        return cls((low + high) / 2, high - low + 1e-6 * abs(high) + 1e-150)

    def swing(self, results: Array) -> Array:
        """Return by how many ranges the (..., c) results lie beyond the values."""
        return abs(results - self.middle) / self.extent - 0.5


def places_between(sites: Array) -> Array:
    """Return places within the sites' hull at which to try a fit, but none toward a stray site."""
    ends, others = sites[np.random.default_rng(0).integers(len(sites), size=(2, 1000))]
    lengths = np.linalg.norm(others - ends, axis=1)
    shares = np.resize([0.5, 0.05], len(ends))[:, None]
    return (ends + shares * (others - ends))[lengths <= 5 * np.median(lengths)]


def tame(fitted: Array, wild: Array, refit: Callable[[Array, float], tuple[Array, Array]]) -> None:
    """Replace what the (n, c) mask marks in `fitted`, with the least ridge that tames it.

    ``refit(rows, ridge)`` returns new rows of `fitted`, and their swing.
    """
    for ridge in _RIDGES.tolist():
        if len(rows := np.flatnonzero(wild.any(axis=1))):
            again, swing = refit(rows, ridge)
            which, components = np.nonzero(wild[rows])
            fitted[rows[which], components] = again[which, components]
            wild[rows] &= swing > TAME
