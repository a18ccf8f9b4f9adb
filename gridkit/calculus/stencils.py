"""Widening each stencil until it carries its polynomial, and applying the weights."""

import abc
import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridkit.calculus.least_squares import Problem, fit_weights, term_counts
from gridkit.runtime.arrays import Array, Ragged, frozen
from gridkit.runtime.jit import kernel
from gridkit.runtime.vectors import row, step

_GOOD_GAIN = 4.0  # a one-sided difference of second order has 3


class Weighted(NamedTuple):
    """For some targets, the sites that each depends on, and three weights for each site."""

    targets: Array
    sites: Ragged
    weights: Array

    def apply(self, columns: Array, out: Array) -> None:
        """Store the targets' slopes in (n, c, 3), or their values in (n, c, 1)."""
        _apply(frozen(self.targets), self.sites, frozen(self.weights), columns, out)


@dataclasses.dataclass
class Attempt:
    """Stencils and frames for some rows of a batch of targets.

    Whoever tries them notes which rows need a wider one, and which of those lack a wanted term.
    """

    rows: Array
    stencils: Ragged
    frames: Array
    wants_more: Array = dataclasses.field(init=False)
    lacks_wanted: Array = dataclasses.field(init=False)

    def unfinished(self) -> tuple[Array, Ragged, Array]:
        """Return the rows, stencils and frames that are to be widened."""
        picked = np.flatnonzero(self.wants_more)
        return self.rows[picked], self.stencils.take(picked), self.frames[picked]


class Stencils(abc.ABC):
    """A source of ever wider stencils.

    Attributes
    ----------
    centers, reachable
        For each possible target, where it is and whether it has a stencil.
    """

    problem: Problem
    centers: Array
    reachable: Array

    @abc.abstractmethod
    def attempts(self, targets: Array) -> Iterator[Attempt]:
        """Yield stencils for all targets, then wider ones for those that want more."""

    def weigh(self, targets: Array) -> Iterator[Weighted]:
        """Yield for each target the weights of the narrowest stencil that is as good as any."""
        n_wanted, n_higher = term_counts(self.problem)
        scores, winners = np.full(len(targets), -1.0), np.zeros(len(targets), np.int64)
        tried: list[tuple[Array, Ragged, Array]] = []
        for attempt in self.attempts(targets):
            rows, stencils = attempt.rows, attempt.stencils
            weights, marks = np.empty((len(stencils.values), 3)), np.empty((len(rows), 3))
            centers = frozen(self.centers[targets[rows]])
            fit_weights(self.problem, centers, frozen(attempt.frames), stencils, weights, marks)
            rank, higher_rank, gain = marks.T
            score = 16 * rank + 2 * higher_rank + _GOOD_GAIN / np.maximum(gain, _GOOD_GAIN)
            better = score > scores[rows]
            scores[rows[better]], winners[rows[better]] = score[better], len(tried)
            tried.append((rows, stencils, weights))

            attempt.lacks_wanted = scores[rows] < 16 * n_wanted
            hopeful = better | (stencils.lengths < 3 * (n_wanted + n_higher)) | attempt.lacks_wanted
            attempt.wants_more = hopeful & (scores[rows] < 16 * n_wanted + 2 * n_higher + 1)
            if not attempt.wants_more.any():
                break
        for number, (rows, stencils, weights) in enumerate(tried):
            won = winners[rows] == number
            if won.all():
                yield Weighted(targets[rows], stencils, weights)
            elif won.any():
                own = weights.compress(np.repeat(won, stencils.lengths), axis=0)
                yield Weighted(targets[rows[won]], stencils.take(np.flatnonzero(won)), own)


def single(sites: Array) -> Ragged:
    """Return stencils of one site each."""
    return Ragged.of(sites, np.arange(len(sites) + 1))


@kernel
def _apply(targets: Array, sites: Ragged, weights: Array, columns: Array, out: Array) -> None:
    """Sum differences from the first site, so that a large mean costs no digits."""
    for i in range(len(targets)):
        for c in range(columns.shape[1]):
            base = np.float64(columns[sites.values[sites.offsets[i]], c])
            total = (0.0, 0.0, 0.0)
            for at in range(sites.offsets[i], sites.offsets[i + 1]):
                total = step(total, columns[sites.values[at], c] - base, row(weights, at))
            if out.shape[2] == 1:
                out[targets[i], c, 0] = base + total[0]
            else:
                out[targets[i], c, 0], out[targets[i], c, 1], out[targets[i], c, 2] = total
