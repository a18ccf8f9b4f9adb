"""A grid that changes in time, loaded one step at a time."""

import copy
import operator
from collections.abc import Callable, Iterator
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError, InputTypeError
from gridkit.grids.base import Grid, bare_copy, copy_attachments
from gridkit.grids.fields import GHOSTS
from gridkit.grids.hybrid import HybridGrid
from gridkit.grids.structured import ProductGrid
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.grids.wrapping import wrap
from gridkit.runtime.arrays import Array, as_coordinates, frozen

TIME = "TimeValue"  # the field data in which VTK keeps the time of a single step


class Series:
    """Time steps that are loaded when they are asked for, and not kept.

    Steps with equal geometry share it, and with it every search structure built on it.

    Parameters
    ----------
    times : array_like
        The time of each step.
    load : callable
        Takes the number of a step and returns its grid, or anything that `wrap` takes.

    Examples
    --------
    >>> def load(step):
    ...     return gk.UniformGrid(2, point_data={"T": [300.0, 300.0 + 10 * step]})
    >>> series = gk.Series([0, 60, 120], load)
    >>> series[-1]["T"], series.at(30)["T"]
    (array([300., 320.]), array([300., 305.]))
    """

    def __init__(self, times: ArrayLike, load: Callable[[int], Any]) -> None:
        self._times = frozen(as_coordinates(times, "times"))
        if self._times.ndim != 1 or not len(self._times):
            raise InputError(f"times must list one or more numbers, not {times!r}")
        if not callable(load):
            raise InputTypeError(
                f"load must be a function of the step's number, not a {type(load).__name__}; "
                "for a list of grids pass grids.__getitem__"
            )
        self._load = load
        self._geometry: Grid | None = None

    @property
    def times(self) -> Array:
        """The time of each step."""
        return self._times

    def __len__(self) -> int:
        return len(self._times)

    @overload
    def __getitem__(self, step: int) -> Grid: ...
    @overload
    def __getitem__(self, step: slice) -> "Series": ...
    def __getitem__(self, step: int | slice) -> "Grid | Series":
        steps = range(len(self))
        if isinstance(step, slice):
            return Series(self._times[step], lambda i: self._load(steps[step][i]))
        if not hasattr(step, "__index__"):
            raise InputTypeError(f"a step is a whole number, not {step!r}; at() takes a time")
        if not -len(self) <= operator.index(step) < len(self):
            raise _NoSuchStepError(f"there is no step {step}: the series has {len(self)}")
        grid, known = wrap(self._load(steps[step])), self._geometry
        if known is not None and same_geometry(known, grid):
            return on_geometry(known, grid)
        self._geometry = bare_copy(grid)
        return grid

    def __iter__(self) -> Iterator[Grid]:
        return (self[step] for step in range(len(self)))

    def at(self, time: float) -> Grid:
        """Return the grid at a time, interpolated linearly between the two steps around it.

        Points that move are interpolated too. Labels and sets are those of the nearer step.
        """
        try:
            offsets = self._times - float(time)
        except (TypeError, ValueError):
            raise InputTypeError(f"time must be a number, not {time!r}") from None
        # Of steps with one time the last counts, as it does after a restart.
        nearest = len(self) - 1 - int(np.abs(offsets)[::-1].argmin())
        if abs(offsets[nearest]) <= self._rounding(nearest):
            return self[nearest]
        if not offsets.min() < 0 < offsets.max():
            raise InputError(f"there is no time {time}: the data has {self._span()}")
        before = int(np.flatnonzero(offsets == offsets[offsets < 0].max())[-1])
        after = int(np.flatnonzero(offsets == offsets[offsets > 0].min())[-1])
        first, second = self[before], self[after]
        if not _same(first, second, _connections):
            raise InputError(
                f"cannot interpolate at time {time}: the mesh changes between "
                f"{self._times[before]:.9g} and {self._times[after]:.9g}; ask for one of these"
            )
        return _blend(first, second, float(offsets[before] / (offsets[before] - offsets[after])))

    def _rounding(self, step: int) -> float:
        """Return how far a typed time may lie from one that was stored in single precision."""
        gaps = np.abs(self._times - self._times[step])
        return min(2e-7 * abs(self._times[step]), 1e-4 * gaps[gaps > 0].min(initial=np.inf))

    def _span(self) -> str:
        if len(self) == 1:
            return f"1 step, at time {self._times[0]:.9g}"
        return f"{len(self):,} steps, from time {self._times.min():.9g} to {self._times.max():.9g}"

    def __repr__(self) -> str:
        return f"Series: {self._span()}"


class _NoSuchStepError(InputError, IndexError):
    """A step's number is out of range."""


def same_geometry(a: Grid, b: Grid) -> bool:
    """Return whether two grids have equal points and cells. Steps of a series answer at once."""
    return _same(a, b, lambda grid: [*_connections(grid), *grid._geometry()])


def _same(a: Grid, b: Grid, describe: Callable[[Grid], list[Any]]) -> bool:
    if a._cache is b._cache:
        return True
    if isinstance(a, HybridGrid) and isinstance(b, HybridGrid):
        pairs = zip(a.blocks.values(), b.blocks.values(), strict=True)
        return list(a.blocks) == list(b.blocks) and all(_same(*pair, describe) for pair in pairs)
    if type(a) is not type(b):
        return False
    ours, theirs = describe(a), describe(b)
    return len(ours) == len(theirs) and all(map(np.array_equal, ours, theirs))


def _connections(grid: Grid) -> list[Any]:
    """Return what must stay the same while the points of a grid move."""
    if isinstance(grid, UnstructuredGrid):
        types = [block.spelling.vtk_id for block in grid._blocks]
        return [grid.n_points, types, *grid._geometry()[1:]]
    axes = grid._geometry() if isinstance(grid, ProductGrid) else []
    return [grid.n_points, grid._lattice("points"), *axes]


def on_geometry(geometry: Grid, grid: Grid) -> Grid:
    """Return the fields and sets of `grid` on an equal geometry."""
    if not (isinstance(geometry, HybridGrid) and isinstance(grid, HybridGrid)):
        return copy_attachments(grid, bare_copy(geometry))
    blocks = grid.blocks
    whole = HybridGrid({n: on_geometry(own, blocks[n]) for n, own in geometry.blocks.items()})
    whole._cache = geometry._cache
    whole.field_data.update(grid.field_data)
    return whole


def _blend(first: Grid, second: Grid, share: float) -> Grid:
    """Return the grid that lies `share` of the way from one step to the next."""
    result: Grid
    if isinstance(first, HybridGrid) and isinstance(second, HybridGrid):
        later = second.blocks
        result = HybridGrid({n: _blend(own, later[n], share) for n, own in first.blocks.items()})
        result._cache = first._cache if same_geometry(first, second) else {}
        result.field_data.update((first if share <= 0.5 else second).field_data)
        kinds = ["field_data"]
    else:
        result = (first if share <= 0.5 else second).copy()
        if not same_geometry(first, second):
            result = copy.copy(result)  # leaves the cache behind
            moved = first.points + share * (second.points - first.points)
            result._points = frozen(moved)  # type: ignore[attr-defined]
        kinds = ["point_data", "cell_data", "field_data"]
    for kind in kinds:
        early, late = getattr(first, kind), getattr(second, kind)
        numbers = "fciu" if kind == "point_data" else "fc"
        for name in (early.keys() & late.keys()) - {GHOSTS}:
            a, b = np.asarray(early[name]), np.asarray(late[name])
            if a.shape == b.shape and a.dtype.kind in numbers and b.dtype.kind in numbers:
                getattr(result, kind)[name] = (1 - share) * a + share * b
    return result
