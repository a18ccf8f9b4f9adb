"""The fields of one grid on another."""

import dataclasses
import functools
import operator
from collections.abc import Iterable, Mapping, MutableMapping
from typing import Any, NamedTuple

import numpy as np

from gridkit.errors import InputError, warn
from gridkit.grids.base import Grid, Site, bare_copy, check_site, count_at, fields_at
from gridkit.grids.blanking import hidden_cells
from gridkit.grids.fields import VALID
from gridkit.grids.series import TIME, Series, same_geometry
from gridkit.grids.wrapping import library_of, wrap
from gridkit.methods.base import Method, Request
from gridkit.methods.conservative import HOW_TO_MOVE, Conservative
from gridkit.methods.linear import Linear
from gridkit.methods.table import as_method
from gridkit.runtime.arrays import Array
from gridkit.runtime.progress import progress_bar
from gridkit.search.locator import check_tolerance
from gridkit.transfer.cargo import Cargo, Labels, Numbers, is_label
from gridkit.transfer.distributed.crew import check_client
from gridkit.transfer.distributed.piecework import Supply, gather
from gridkit.transfer.distributed.steps import ReadAhead
from gridkit.transfer.engine import Carried, Transfer, require_room
from gridkit.transfer.outside import Outside, Tally
from gridkit.transfer.probing import as_target
from gridkit.transfer.selection import Origin, choose_fields, field_names


def resample(
    source: Any,
    target: Any,
    *,
    fields: str | Iterable[str] | None = None,
    at: str | None = None,
    categorical: str | Iterable[str] = (),
    antialias: bool = False,
    progress: bool = False,
    client: Any = None,
    method: str | Method = "linear",
    outside: str | float = "nan",
    tolerance: float | None = None,
) -> Any:
    """Return a copy of the target that also has the source's fields.

    Point fields land on the target's points, and cell fields on the centres of its cells (on its
    points if it has no cells). If any of those lie outside the source, the boolean field
    ``gridkit_valid`` tells which do not.

    Parameters
    ----------
    source : Grid or Series
        Or anything that `wrap` takes. A series gives a lazy series, which searches only once for
        as long as the geometry stays the same.
    target : Grid
        Or anything that `wrap` takes. A PyVista target gives a PyVista result.
    fields : str or list of str, optional
        The fields to carry; by default all.
    at : {"points", "cells"}, optional
        Put every field there. A cell field that shares a point field's name gets ``_cells`` added.
    categorical : str or list of str
        Fields that are labels, as booleans, text and integer cell fields always are. Labels are
        never blended, and a miss is -1, False or "".
    antialias : bool
        First remove from a uniform source the waves that the target is too coarse to hold.
    progress : bool
        Show a progress bar on standard error.
    client : dask.distributed.Client, optional
        Its workers each fill portions of the target; for a series, they load and resample the
        steps that come next, with weights that are found once. The result is the same.
    method, outside, tolerance
        As for `probe`.

    Examples
    --------
    >>> rod = gk.RectilinearGrid([0, 1, 3], point_data={"T": [300.0, 310, 350]})
    >>> result = gk.resample(rod, gk.UniformGrid(5))
    >>> result["T"]
    array([300., 310., 330., 350.,  nan])
    >>> result["gridkit_valid"]
    array([ True,  True,  True,  True, False])
    """
    series = source if isinstance(source, Series) else None
    source = source if series else wrap(source)
    resampler = Resampler.of(
        wrap(target) if series else as_target(target, source)[0],
        fields=fields,
        at=at,
        categorical=categorical,
        antialias=antialias,
        progress=progress and not (series and client),
        method=method,
        outside=outside,
        tolerance=tolerance,
    )
    check_client(client)
    if series:
        resampler.keep = len(series) > 1
        if client:
            return Series(series.times, ReadAhead(resampler, series, client))
        return Series(series.times, lambda step: resampler(series[step]))
    result = gather(resampler, Supply(lambda: source), client) if client else resampler(source)
    return _like(target, resampler.target, result) if library_of(target) == "vtkmodules" else result


def _without_point_fields(
    groups: dict[Origin, list[str]], names: set[str]
) -> dict[Origin, list[str]]:
    kept = {
        origin: [name for name in own if origin.of == "cells" or name not in names]
        for origin, own in groups.items()
    }
    return {origin: own for origin, own in kept.items() if own} or groups


def _reusable(names: Any) -> Any:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else names


class Route(NamedTuple):
    """Fields with one origin: where they land, what each is called there, and how they go."""

    origin: Origin
    at: Site
    names: dict[str, str]
    method: Method


@dataclasses.dataclass
class Resampler:
    """The arguments of `resample`, for one source after another.

    With `keep`, stencils are reused for as long as the sources have the same visible cells.
    """

    target: Grid
    method: Method
    outside: Outside
    tolerance: float | None = None
    fields: str | Iterable[str] | None = None
    at: Site | None = None
    categorical: str | Iterable[str] = ()
    antialias: bool = False
    progress: bool = False
    keep: bool = False

    @classmethod
    def of(
        cls,
        target: Grid,
        *,
        fields: str | Iterable[str] | None = None,
        at: str | None = None,
        categorical: str | Iterable[str] = (),
        antialias: bool = False,
        progress: bool = False,
        method: str | Method = "linear",
        outside: str | float = "nan",
        tolerance: float | None = None,
    ) -> "Resampler":
        """Check the arguments as a user gives them."""
        return cls(
            target,
            as_method(method),
            Outside.of(outside),
            check_tolerance(tolerance),
            fields=_reusable(fields),
            at=None if at is None else check_site(at, "at"),
            categorical=_reusable(categorical) or (),
            antialias=antialias,
            progress=progress,
        )

    def __post_init__(self) -> None:
        if self.at == "cells" and not self.target.n_cells:
            raise InputError("at='cells' needs a target that has cells, and this one has none")
        self._known: tuple[Grid, Any, dict[Origin, Transfer]] | None = None

    def __call__(self, source: Grid) -> Grid:
        """Return the target with the fields of a source."""
        routes = self.routes(source)
        grids = [route.origin.within(source) for route in routes]
        loads = [self.load(grid, route) for grid, route in zip(grids, routes, strict=True)]
        counts = [count_at(self.target, route.at) for route in routes]
        require_room(list(zip(loads, counts, strict=True)))
        transfers, carried = self._transfers_for(source), []
        with progress_bar("resampling", sum(counts), show=self.progress) as advance:
            for route, grid, load in zip(routes, grids, loads, strict=True):
                transfer = transfers.get(route.origin) or self.transfer(grid, route)
                if self.keep:
                    transfers[route.origin] = transfer
                carried.append(transfer.carry(load, advance))
        return self.assemble(source, routes, carried)

    def routes(self, source: Grid) -> list[Route]:
        """Return the fields to carry, in groups that travel together."""
        field_names(source, self.categorical, "categorical")
        groups, routes = choose_fields(source, self.fields), []
        twinned = source.point_data.keys() & source.cell_data.keys()
        if isinstance(self.method, Conservative) and self.fields is not None:
            groups, twinned = _without_point_fields(groups, twinned), set()  # the cells' is meant
        # Point fields that merely come along with cell fields do not stop a conservative transfer.
        come_along = self.fields is None and any(origin.of == "cells" for origin in groups)
        for origin, names in groups.items():
            at, method = self._landing(origin.of), self.method
            is_shared = origin.of == "cells" and at == self._landing("points")
            twins = twinned if is_shared else ()
            renamed = {name: f"{name}_cells" if name in twins else name for name in names}
            if isinstance(method, Conservative) and origin.of == "points" and come_along:
                method = Linear()
            routes.append(Route(origin, at, renamed, method))
        return routes

    def load(self, source: Grid, route: Route) -> list[Cargo]:
        """Return a route's fields, from a source that has them in all blocks."""
        labels = [self.categorical] if isinstance(self.categorical, str) else list(self.categorical)
        return [self._cargo(source, route.origin.of, name, labels) for name in route.names]

    def transfer(self, source: Grid, route: Route) -> Transfer:
        """Return what carries a route's fields."""
        if route.method is not self.method:
            warn(
                f"point fields are not conserved, but interpolated linearly "
                f"({', '.join(map(repr, route.names))}); to conserve them, {HOW_TO_MOVE}"
            )
        request = Request(source, route.origin.of, self.target, route.at, self.tolerance)
        extend = self.outside.policy == "nearest"
        return Transfer(route.method, request, extend=extend, keep=self.keep)

    def assemble(self, source: Grid, routes: list[Route], carried: list[Carried]) -> Grid:
        """Return the target with what has arrived on each route."""
        result = self.target.copy()
        masks: dict[Site, list[Array]] = {}
        for route, (arrays, valid) in zip(routes, carried, strict=True):
            masks.setdefault(route.at, []).append(valid)
            fields_at(result, route.at).update(zip(route.names.values(), arrays, strict=True))
        for at, own in masks.items():
            self._mark(fields_at(result, at), fields_at(self.target, at), own)
        # Any miss is an error, but any hit spares the warning.
        join = operator.and_ if self.outside.policy == "error" else operator.or_
        self.judge({at: Tally.of(functools.reduce(join, own)) for at, own in masks.items()}, source)
        if TIME in source.field_data:
            result.field_data[TIME] = source.field_data[TIME]
        return result

    def _landing(self, of: Site) -> Site:
        return self.at or (of if self.target.n_cells else "points")

    def _cargo(self, source: Grid, of: Site, name: str, labels: list[str]) -> Cargo:
        values = fields_at(source, of)[name]
        if name in labels or is_label(values, of):
            return Labels(values)
        if self.antialias:
            from gridkit.calculus.sampling import low_pass

            values = low_pass(source, self.target, values, of)
        return Numbers(values, self.outside.fill)

    def _transfers_for(self, source: Grid) -> dict[Origin, Transfer]:
        if not self.keep:
            return {}
        known, hidden = self._known, hidden_cells(source)
        if not (known and same_geometry(known[0], source) and np.array_equal(known[1], hidden)):  # type: ignore[arg-type]
            known = self._known = bare_copy(source), hidden, {}
        return known[2]

    @staticmethod
    def _mark(
        fields: MutableMapping[str, Array], before: Mapping[str, Array], masks: list[Array]
    ) -> None:
        """Say where any field was missed. An earlier mask holds while earlier fields remain."""
        earlier = fields.pop(VALID, None)
        if earlier is not None and any(fields[name] is before.get(name) for name in fields):
            masks = [*masks, earlier.ravel() != 0]
        if not (valid := functools.reduce(operator.and_, masks)).all():
            fields[VALID] = valid

    def judge(self, tallies: dict[Site, Tally], source: Grid) -> None:
        """Raise if a miss is an error, and warn if nothing but misses is left."""
        ranked = sorted(tallies, key=lambda at: not tallies[at].found)  # any hit spares the warning
        for at in ranked if self.outside.policy == "error" else ranked[:1]:
            self.outside.judge(tallies[at], source, self.target, at)


def _like(dataset: Any, target: Grid, result: Grid) -> Any:
    """Return the result as a PyVista object of the same class as the target's dataset."""
    from gridkit.grids.vtk_arrays import put_array
    from gridkit.grids.vtk_import import as_pyvista

    if not dataset.IsA("vtkDataSet"):
        return result.to_vtk()
    like = as_pyvista(dataset).copy()
    for at, own in (("points", like.point_data), ("cells", like.cell_data)):
        before, after = fields_at(target, check_site(at, "")), fields_at(result, check_site(at, ""))
        if VALID in before and VALID in own:
            own.remove(VALID)
        for name, values in after.items():
            if values is not before.get(name):
                put_array(own, name, values)
    return like
