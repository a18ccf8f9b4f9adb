"""What all methods for scattered data share: the way from a grid's fields to values at sites.

A method only writes a `Sampler` over `Sites`. It is given values that hold no NaN, one row for
each site, and batches whose points are localized; its stencils' columns are numbers of sites.
"""

import abc
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gridkit.grids.base import Grid, Site, cached, count_at, is_flat
from gridkit.grids.blanking import active_cells, hidden_points
from gridkit.methods.base import Method, Request, Sampler
from gridkit.methods.site_set import Sites
from gridkit.methods.stencils import SparseStencil, Stencil
from gridkit.runtime.arrays import Array, Ragged
from gridkit.runtime.columns import alike_columns
from gridkit.search.batches import Batch


class ScatteredMethod(Method):
    """A method that knows only where the source's values sit, and nothing of its cells."""

    @abc.abstractmethod
    def _site_sampler(self, sites: Sites, request: Request) -> Sampler:
        """Return the sampler over one or more sites."""

    def _sampler(self, request: Request) -> Sampler:
        return ScatteredSampler(request, self._site_sampler)

    def _extender(self, request: Request) -> Sampler:
        from gridkit.methods.nearest_site import nearest_site_sampler

        return nearest_site_sampler(request)


class _Subset(NamedTuple):
    """The sites that have a value in some field, and the method's sampler over them."""

    sites: Sites
    sampler: Sampler


class _Columns(NamedTuple):
    """Components of a field that lack the same sites, as the sampler has prepared them."""

    numbers: Array | slice
    subset: _Subset
    prepared: Any


class _Field(NamedTuple):
    values: Array
    groups: list[_Columns]


class ScatteredSampler(Sampler):
    """Runs ``make(sites, request)`` on a source's points, or on the centres of its cells."""

    def __init__(self, request: Request, make: Callable[[Sites, Request], Sampler]) -> None:
        self._request, self._make = request, make
        self._shown = shown_rows(request.source, request.of)
        self._recent = functools.lru_cache(maxsize=4)(self._unpack_subset)
        self.whole = self._subset(self._shown)
        if self.whole:
            self.wants_compact = self.whole.sampler.wants_compact
            self.batch_size = self.whole.sampler.batch_size

    def prepare(self, values: Array) -> _Field:
        """Leave out the sites that are NaN, for each component by itself."""
        known = ~np.isnan(values)
        groups = []
        selections: list[Any] = [slice(None)] if known.all() else alike_columns(known)
        for numbers in selections if values.shape[1] else ():
            if subset := self.having(known[:, numbers][:, 0]):
                prepared = subset.sampler.prepare(subset.sites.gather(values[:, numbers]))
                groups.append(_Columns(numbers, subset, prepared))
        return _Field(values, groups)

    def stencil(self, batch: Batch) -> Stencil:
        """Return the stencil, whose columns are rows of the source."""
        return _ScatteredStencil(self, batch)

    def having(self, known: Array) -> _Subset | None:
        """Return the subset in a mask over the source's rows, or None if it is empty."""
        if known.all():
            return self.whole
        return self._recent(np.packbits(known).tobytes(), len(known))

    def _unpack_subset(self, bits: bytes, count: int) -> _Subset | None:
        known = np.unpackbits(np.frombuffer(bits, np.uint8), count=count).view(bool)
        return self._subset(known if self._shown is None else known & self._shown)

    def _subset(self, mask: Array | None) -> _Subset | None:
        sites = sites_of(self._request.source, self._request.of, mask)
        return _Subset(sites, self._make(sites, self._request)) if sites else None


def shown_rows(grid: Grid, of: Site) -> Array | None:
    """Return a mask of the points or cells that serve as sites, or None if all do."""
    if of == "cells":
        return active_cells(grid)
    hidden = hidden_points(grid)
    return None if hidden is None else ~hidden


def sites_of(grid: Grid, of: Site, mask: Array | None) -> Sites | None:
    """Return the sites at the marked points or cell centres, or None if there are none."""
    if not (count_at(grid, of) if mask is None else mask.any()):
        return None

    def build() -> Sites:
        points = grid.points if of == "points" else grid.cell_centers()
        rows = np.arange(len(points)) if mask is None else np.flatnonzero(mask)
        return Sites(points if mask is None else points[rows], rows, is_flat=is_flat(grid))

    return cached(grid, ("sites", of), build) if mask is None else build()


class _ScatteredStencil(Stencil):
    def __init__(self, sampler: ScatteredSampler, batch: Batch) -> None:
        self._sampler, self._batch = sampler, batch
        self._stencils: dict[_Subset, Stencil] = {}
        whole = sampler.whole
        self.valid = self._over(whole).valid if whole else np.zeros(len(batch.rows), bool)

    def _over(self, subset: _Subset) -> Stencil:
        if subset not in self._stencils:
            local = Batch(subset.sites.localize(self._batch.points), self._batch.rows)
            self._stencils[subset] = subset.sampler.stencil(local)
        return self._stencils[subset]

    def apply(self, prepared: _Field) -> Array:
        out = np.full((len(self.valid), prepared.values.shape[1]), np.nan, prepared.values.dtype)
        for numbers, subset, values in prepared.groups:
            stencil = self._over(subset)
            out[:, numbers] = np.where(stencil.valid[:, None], stencil.apply(values), np.nan)
        return out

    def gaps(self, prepared: _Field) -> Array | None:
        if any(isinstance(group.numbers, slice) for group in prepared.groups):  # it has no NaN
            return None
        gaps = np.ones((len(self.valid), prepared.values.shape[1]), bool)
        for numbers, subset, _ in prepared.groups:
            gaps[:, numbers] = ~self._over(subset).valid[:, None]
        return gaps

    def sparse(self) -> SparseStencil:
        if not (whole := self._sampler.whole):
            return SparseStencil.copying(np.full(len(self.valid), -1))
        return shared_among(self._over(whole).sparse(), whole.sites.members)

    def pick(self, labels: Array) -> Array:
        known: Any = np.ones(1, bool)
        if labels.dtype.kind == "f":
            known = ~np.isnan(labels).reshape(len(labels), -1).any(axis=1)
        picks = np.full(len(self.valid), known.argmin())  # a NaN, where only NaN is in reach
        if subset := self._sampler.having(known):
            stencil, members = self._over(subset), subset.sites.members
            sites = stencil.pick(subset.sites.tree.ids)[stencil.valid]
            picks[stencil.valid] = _commonest(members, sites, labels)
        return picks


def shared_among(stencil: SparseStencil, members: Ragged) -> SparseStencil:
    """Return the stencil with each column's weight split evenly among its members."""
    if len(members.values) == len(members.offsets) - 1:
        return SparseStencil(stencil.offsets, members.values[stencil.columns], stencil.weights)
    taken = members.take(stencil.columns)
    weights = np.repeat(stencil.weights / taken.lengths, taken.lengths)
    return SparseStencil(taken.offsets[stencil.offsets], taken.values, weights)


def _commonest(members: Ragged, sites: Array, labels: Array) -> Array:
    """Return for each site a member with the label that most have; of several, the lowest."""
    picks = members.values[members.offsets[sites]]
    merged = members.offsets[sites + 1] - members.offsets[sites] > 1
    if merged.any():
        distinct, back = np.unique(sites[merged], return_inverse=True)
        rows = members.take(distinct)
        codes = np.unique(labels[rows.values], axis=0, return_inverse=True)[1].ravel()
        pairs = rows.row_of_value * len(codes) + codes
        _, pair_of, votes = np.unique(pairs, return_inverse=True, return_counts=True)
        order = np.lexsort((codes, -votes[pair_of], rows.row_of_value))
        picks[merged] = rows.values[order[rows.offsets[:-1]]][back]
    return picks
