"""What a job reports when it is done."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gridkit.grids.base import Grid, Site, count_at, fields_at
from gridkit.grids.fields import VALID
from gridkit.runtime.arrays import Array
from gridkit.transfer.averaging import integrate
from gridkit.transfer.cargo import is_label
from gridkit.transfer.outside import Tally


class Outcome(NamedTuple):
    """The last time step of a job.

    Attributes
    ----------
    tallies
        For the points and the cells, if fields have landed there.
    integrals
        Of the cell fields of numbers, if the method is conservative.
    result
        None if it was never in memory.
    """

    tallies: dict[Site, Tally]
    integrals: dict[str, Array]
    result: Grid | None = None

    @classmethod
    def of(cls, result: Grid, sites: Iterable[Site], *, with_integrals: bool) -> "Outcome":
        """Sum up a result."""
        masks = {
            site: fields_at(result, site).get(VALID, np.broadcast_to(True, count_at(result, site)))
            for site in sites
        }
        tallies = {site: Tally.of(valid) for site, valid in masks.items()}
        return cls(tallies, cell_integrals(result) if with_integrals else {}, result)

    @classmethod
    def joined(cls, parts: Sequence["Outcome"]) -> "Outcome":
        """Sum up the portions of one step."""
        tallies = {}
        for site in dict.fromkeys(site for part in parts for site in part.tallies):
            own = [part.tallies[site] for part in parts if site in part.tallies]
            places, found, firsts = zip(*own, strict=True)
            first_miss = min((row for row in firsts if row >= 0), default=-1)
            tallies[site] = Tally(sum(places), sum(found), first_miss)
        return cls(tallies, added_up(part.integrals for part in parts))

    def as_record(self) -> dict[str, Any]:
        """Return what JSON can hold. Integrals are text, as they may be complex."""
        integrals = {name: own.astype(str).tolist() for name, own in self.integrals.items()}
        return {"tallies": self.tallies, "integrals": integrals}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Outcome":
        """Undo `as_record`."""
        tallies = {site: Tally(*numbers) for site, numbers in record["tallies"].items()}
        integrals = {
            name: np.array(own).astype(complex) for name, own in record["integrals"].items()
        }
        return cls(tallies, {name: np.real_if_close(own) for name, own in integrals.items()})


def without_holes(values: Array) -> Array:
    """Return the values with 0 for NaN, which in a conservative transfer holds nothing."""
    return np.where(np.isnan(values), 0, values)


def cell_integrals(grid: Grid) -> dict[str, Array]:
    """Return the integral of each cell field of numbers."""
    bare, totals = grid.copy(), {}
    for name, values in grid.cell_data.items() if grid.dim else ():
        if not is_label(values, "cells"):
            bare.point_data.pop(name, None)
            bare.cell_data[name] = without_holes(values).astype(np.result_type(values, np.float64))
            totals[name] = np.ravel(integrate(bare, name))
    return totals


def added_up(parts: Iterable[Mapping[str, Array]]) -> dict[str, Array]:
    """Return the sums of the integrals over the parts of a grid."""
    totals: dict[str, Array] = {}
    for part in parts:
        for name, values in part.items():
            totals[name] = np.add(totals.get(name, 0), values)
    return totals
