"""Filling a Zarr store, tile by tile or step by step."""

from pathlib import Path
from typing import Any

import numpy as np

from gridkit.grids.base import Grid, Site, fields_at
from gridkit.grids.fields import VALID
from gridkit.grids.series import TIME
from gridkit.grids.structured import ProductGrid
from gridkit.io.fitting import fit
from gridkit.io.formats.zarr import ZARR
from gridkit.io.formats.zarr.store import Draft
from gridkit.io.losses import report_loss
from gridkit.jobs.feed import Feed
from gridkit.jobs.outcome import Outcome, without_holes
from gridkit.methods import Conservative
from gridkit.runtime.arrays import Array
from gridkit.transfer.cargo import Labels
from gridkit.transfer.distributed.piecework import Piecework, Supply
from gridkit.transfer.outside import Tally
from gridkit.transfer.portions import Tile
from gridkit.transfer.resampling import Resampler

_FEWEST_TILES = 8  # so that a small target still gives several workers something to do
_SMALL_TARGET = 1 << 18
_MOST_PLACES_FOR_WEIGHTS = 1 << 22


class Tiling:
    """A job whose unit is a tile of one step: (step, site, number).

    If there are several steps, and the weights for the whole target fit in memory, a unit is a
    whole step instead: (step,).
    """

    def __init__(
        self, resampler: Resampler, feed: Feed, last: Supply, times: Array | None, store: Path
    ) -> None:
        self._resampler, self._feed = resampler, feed
        self._n_steps, count = 1 if times is None else len(times), resampler.target.n_points
        self._by_steps = self._n_steps > 1 and count <= _MOST_PLACES_FOR_WEIGHTS
        self._fewest = _FEWEST_TILES if count > _SMALL_TARGET and self._n_steps == 1 else 1
        resampler.keep = self._by_steps
        self._work = self._n_steps - 1, Piecework(resampler, last, self._fewest)
        work, own = self._work[1], fit(resampler.target, ZARR.holds)
        assert isinstance(own, ProductGrid)
        self._draft = Draft(store, own, times, work.tile_shape())
        self._carried = self._add_carried(work)
        for site, name in self._carried:
            fields_at(own, site).pop(name, None)
        if times is None and TIME in last.outline().field_data:
            own.field_data[TIME] = last.outline().field_data[TIME]
        self._draft.put_fields(own, timed=False)
        self._tiles = [()] if self._by_steps else work.units()

    def _add_carried(self, work: Piecework) -> list[tuple[Site, str]]:
        carried: list[tuple[Site, str]] = []
        for route in work.routes:
            for name, cargo in zip(route.names.values(), work.samples(route), strict=True):
                add = self._draft.add_labels if isinstance(cargo, Labels) else self._draft.add
                add(route.at, name, cargo.values)
                carried.append((route.at, name))
        for site in dict.fromkeys(route.at for route in work.routes):
            if (site, VALID) not in carried:
                self._draft.add(site, VALID, np.empty(0, bool))
                carried.append((site, VALID))
        return carried

    def units(self) -> list[tuple[Any, ...]]:
        """Return all units, those of the last step first: it is loaded already."""
        steps = [self._n_steps - 1, *range(self._n_steps - 1)]
        return [(step, *tile) for step in steps for tile in self._tiles]

    def __call__(self, unit: tuple[Any, ...]) -> Any:
        """Write a unit, and return its record."""
        outcome = self._whole_step(*unit) if self._by_steps else self._tile(*unit)
        return outcome.as_record()

    def _whole_step(self, step: int) -> Outcome:
        source = self._feed.series[step]
        result, routes = self._resampler(source), self._resampler.routes(source)
        for route in routes:
            for name in (*route.names.values(), VALID):
                if name in fields_at(result, route.at):
                    self._put(route.at, name, fields_at(result, route.at)[name], step)
        with_integrals = isinstance(self._resampler.method, Conservative)
        return Outcome.of(result, {route.at for route in routes}, with_integrals=with_integrals)

    def _tile(self, step: int, site: Site, number: int) -> Outcome:
        if self._work[0] != step:
            self._work = step, Piecework(self._resampler, self._feed.supply(step), self._fewest)
        work = self._work[1]
        tile, masks, integrals = work.portions(site)[number], [], {}
        assert isinstance(tile, Tile)
        for route, (arrays, valid, _) in work((site, number)).items():
            masks.append(valid)
            for name, values in zip(work.routes[route].names.values(), arrays, strict=True):
                self._put(site, name, values, step, tile.ranges)
                if (
                    isinstance(work.routes[route].method, Conservative)
                    and values.dtype.kind in "fc"
                ):
                    integrals[name] = tile.sizes() @ without_holes(values).reshape(len(valid), -1)
        if not masks:  # this step lacks the fields
            return Outcome({}, {})
        valid = np.logical_and.reduce(masks)
        tally = Tally.of(valid)
        if tally.found < tally.places:
            self._put(site, VALID, valid, step, tile.ranges)
            tally = tally._replace(first_miss=int(tile.rows()[tally.first_miss]))
        return Outcome({site: tally}, integrals)

    def _put(
        self, site: Site, name: str, values: Array, step: int, ranges: tuple[slice, ...] = ()
    ) -> None:
        if (site, name) in self._carried:
            self._draft.put(site, name, values, step, ranges)
        else:
            report_loss(f"field {name!r} is left out, as the last time step lacks it")

    def finish(self, records: dict[tuple[Any, ...], Any], outline: Grid) -> tuple[Path, Outcome]:
        """Complete the store; return where it lies, and the outcome of the last step."""
        by_step: list[list[Outcome]] = [[] for _ in range(self._n_steps)]
        for unit in self.units():
            by_step[unit[0]].append(Outcome.from_record(records[unit]))
        outcomes = [Outcome.joined(parts) for parts in by_step]
        for outcome in () if self._by_steps else outcomes:
            self._resampler.judge(outcome.tallies, outline)
        missing = {
            site for own in outcomes for site, t in own.tallies.items() if t.found < t.places
        }
        asked = self._resampler.fields or ()
        for site, name in self._carried:
            if name == VALID and site not in missing and VALID not in asked:
                self._draft.drop(site, name)
        self._draft.finish()
        return self._draft.path, outcomes[-1]
