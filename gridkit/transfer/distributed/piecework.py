"""One source carried to a target portion by portion."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gridkit.grids.base import Grid, Site, count_at
from gridkit.grids.structured import ProductGrid
from gridkit.runtime.arrays import Array
from gridkit.runtime.progress import progress_bar
from gridkit.transfer.cargo import Cargo
from gridkit.transfer.distributed.crew import Crew, capacity
from gridkit.transfer.engine import Transfer, require_room
from gridkit.transfer.portions import Portion, clusters, tile_shape, tiles

if TYPE_CHECKING:
    from gridkit.transfer.resampling import Resampler, Route

Unit = tuple[Site, int]


class Supply:
    """A source that each process gets whole, by calling `load` once.

    Attributes
    ----------
    n_pieces, reach
        For a source that comes in pieces: their number, and their usual extent in x, y and z.
    """

    n_pieces = 1
    reach: Array | None = None

    def __init__(self, load: Callable[[], Grid]) -> None:
        self._load = load
        self._loaded: Grid | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_loaded": None}

    def outline(self) -> Grid:
        """Return a grid with the source's blocks, bounds, dimension and types of fields."""
        if self._loaded is None:
            self._loaded = self._load()
        return self._loaded

    def each_piece(self, look: Callable[[Grid], Any], client: Any) -> list[Any]:
        """Return what a function makes of each piece."""
        return [look(self.outline())]

    def needs(self, resampler: "Resampler", route: "Route", portion: Portion) -> tuple[int, ...]:
        """Return the blocks that the result on a portion depends on."""
        return route.origin.blocks

    def part(self, route: "Route", blocks: tuple[int, ...]) -> Grid:
        """Return those blocks as a source."""
        return route.origin.within(self.outline())


class _Ready(NamedTuple):
    blocks: tuple[int, ...]
    transfer: Transfer
    fields: list[Cargo]
    prepared: list[Any]


class Piecework:
    """A job whose unit is one portion of the target's points or cells.

    Its result has what `Transfer.carry_to` returns, for each route that lands there.
    """

    def __init__(self, resampler: "Resampler", supply: Supply, at_least: int = 1) -> None:
        self.resampler, self.supply = resampler, supply
        self.routes = resampler.routes(supply.outline())
        self._at_least = max(at_least, supply.n_pieces)
        self._portions: dict[Site, list[Portion]] = {}
        self._ready: dict[int, _Ready] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_portions": {}, "_ready": {}}

    def tile_shape(self) -> tuple[int, ...]:
        """Return the size of the tiles of a uniform or rectilinear target."""
        assert isinstance(self.resampler.target, ProductGrid)
        return tile_shape(self.resampler.target, self._at_least, self.supply.reach)

    def portions(self, site: Site) -> list[Portion]:
        """Return the portions of the points or the cells; they are the same in every process."""
        if site not in self._portions:
            target = self.resampler.target
            self._portions[site] = (
                tiles(target, site, self.tile_shape())
                if isinstance(target, ProductGrid)
                else clusters(target, site, self._at_least)
            )
        return self._portions[site]

    def units(self) -> list[Unit]:
        """Return all units. Those that need the same part of the source come together."""
        sites = dict.fromkeys(route.at for route in self.routes)
        units = [(site, number) for site in sites for number in range(len(self.portions(site)))]
        return sorted(units, key=lambda unit: unit[1] / len(self.portions(unit[0])))

    def samples(self, route: "Route") -> list[Cargo]:
        """Return fields with the types and trailing shapes of a route's."""
        return self.resampler.load(route.origin.within(self.supply.outline()), route)

    def __call__(self, unit: Unit) -> dict[int, tuple[list[Array], Array, bool]]:
        """Fill a portion."""
        site, portion, filled = unit[0], self.portions(unit[0])[unit[1]], {}
        for number, route in enumerate(self.routes):
            if route.at == site:
                _, transfer, fields, prepared = self._ready_for(number, portion)
                filled[number] = transfer.carry_to(portion, fields, prepared)
        return filled

    def _ready_for(self, number: int, portion: Portion) -> _Ready:
        route = self.routes[number]
        blocks = self.supply.needs(self.resampler, route, portion)
        if number not in self._ready or self._ready[number].blocks != blocks:
            self._ready.pop(number, None)  # before more is loaded
            source = self.supply.part(route, blocks)
            transfer, fields = (
                self.resampler.transfer(source, route),
                self.resampler.load(source, route),
            )
            self._ready[number] = _Ready(blocks, transfer, fields, [*map(transfer.prepare, fields)])
        return self._ready[number]


def gather(resampler: "Resampler", supply: Supply, client: Any) -> Grid:
    """Have the portions filled, and return the whole result."""
    work = Piecework(resampler, supply, at_least=4 * capacity(client))
    loads = [(work.samples(route), count_at(resampler.target, route.at)) for route in work.routes]
    require_room(loads)
    results = [[cargo.new_result(count) for cargo in fields] for fields, count in loads]
    masks, complete = [np.empty(count, bool) for _, count in loads], [True] * len(loads)
    units = work.units()
    with (
        Crew(work, client) as crew,
        progress_bar("resampling", len(units), show=resampler.progress) as advance,
    ):
        for (site, number), filled in crew.each(units):
            rows = work.portions(site)[number].rows()
            for route, (arrays, valid, is_complete) in filled.items():
                for whole, values in zip(
                    [*results[route], masks[route]], [*arrays, valid], strict=True
                ):
                    whole[rows] = values
                complete[route] &= is_complete
            advance(1)
    carried = [
        ([cargo.finished(own, done) for cargo, own in zip(fields, arrays, strict=True)], valid)
        for (fields, _), arrays, valid, done in zip(loads, results, masks, complete, strict=True)
    ]
    return resampler.assemble(supply.outline(), work.routes, carried)
