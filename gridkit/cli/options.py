"""Groups of options that several commands take."""

import contextlib
import dataclasses
import functools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

import gridkit as gk
from gridkit.cli.console import say
from gridkit.errors import InputError

if TYPE_CHECKING:
    from gridkit.jobs.feed import Feed
    from gridkit.methods.base import Method

Signed = Parameter(allow_leading_hyphen=True)


@Parameter(name="*", group="Source")
@dataclasses.dataclass(frozen=True)
class SourceOptions:
    """How the source is read.

    Parameters
    ----------
    field
        A field to carry; repeat it, or separate names by commas. By default all.
    categorical
        A field of labels, which are never blended.
    time
        Use this time only; between two steps it is interpolated.
    coords
        The columns of a table that hold the coordinates, as in x,y.
    plan
        See the source from above, as a map: its z becomes the field z.
    """

    field: Annotated[tuple[str, ...], Parameter(name=("--field", "--fields", "-f"))] = ()
    categorical: tuple[str, ...] = ()
    time: float | None = None
    coords: str | None = None
    plan: bool = False

    def read(self, path: Path) -> "gk.Series":
        """Return all steps of a file or a pattern, or the one at `time`."""
        series = gk.read_series(path, coords=self.coords.split(",") if self.coords else None)
        if self.time is not None:
            return gk.Series([self.time], lambda _: self._seen(series.at(self.time or 0.0)))
        return gk.Series(series.times, lambda step: self._seen(series[step]))

    def feed(self, path: Path) -> "Feed":
        """Return the same as `read`, for any process to open."""
        from gridkit.jobs.feed import Feed, files_matching

        view = self._seen if self.time is None and not self.coords else None
        whole = functools.partial(self._steps, path.expanduser().absolute())
        return Feed(whole, files_matching(path), view, repr(self))

    def _steps(self, path: Path) -> "gk.Series":
        series = self.read(path)
        # A chosen time gives a plain grid, with no axis of time, as it does in `convert`.
        return series if self.time is None else gk.Series([0.0], series.__getitem__)

    def _seen(self, grid: "gk.Grid") -> "gk.Grid":
        return grid.plan() if self.plan else grid

    def arguments(self, source: "gk.Grid") -> dict[str, Any]:
        """Return the arguments for `resample`."""

        def names(typed: tuple[str, ...]) -> list[str]:
            return [n for text in typed for n in ([text] if text in source else text.split(","))]

        return {"fields": names(self.field) or None, "categorical": names(self.categorical)}


@Parameter(name="*", group="Method")
@dataclasses.dataclass(frozen=True)
class MethodOptions:
    """How values are found.

    Parameters
    ----------
    method
        For any source linear or nearest; for structured grids cubic or bspline; for cell fields
        conservative; for scattered data natural, shepard, rbf, neighborhood or influence; for
        lines nearest-edge.
    outside
        What a point outside the source gets: nan, nearest, error or a number.
    tolerance
        The distance outside the source within which a point still counts as inside.
    radius
        For shepard, neighborhood and nearest-edge: how far a site reaches.
    power
        For shepard: the exponent of the weights.
    weight
        For shepard: inverse, modified, piecewise or franke-little.
    neighbors
        For shepard and rbf: a count, all or auto.
    kernel
        For rbf: thin-plate, cubic, linear, gaussian, multiquadric, inverse-multiquadric or
        inverse-quadratic.
    epsilon
        For rbf: the shape parameter.
    degree
        For bspline, 2 to 5; for rbf, that of the polynomial.
    smoothing
        For rbf: 0 passes through the data.
    statistic
        For neighborhood and influence: mean, median, min, max, count or std.
    normalize
        For conservative: covered keeps constants, target keeps the integral.
    """

    method: Annotated[str, Parameter(name=("--method", "-m"))] = "linear"
    outside: Annotated[str, Signed] = "nan"
    tolerance: float | None = None
    radius: float | None = None
    power: float | None = None
    weight: str | None = None
    neighbors: str | None = None
    kernel: str | None = None
    epsilon: float | None = None
    degree: int | None = None
    smoothing: float | None = None
    statistic: str | None = None
    normalize: str | None = None

    def build(self) -> "Method":
        """Return the method; an option that it lacks is an error."""
        from gridkit.methods.table import as_method, method_class

        kind: Any = method_class(self.method)
        known = [field.name for field in dataclasses.fields(kind)]
        given = {
            name: value
            for name, value in dataclasses.asdict(self).items()
            if value is not None and name not in ("method", "outside", "tolerance")
        }
        if stray := [name for name in given if name not in known]:
            takes = ", ".join(f"--{name}" for name in known) or "none"
            raise InputError(f"method {self.method} has no option --{stray[0]}; it takes {takes}")
        if self.neighbors and self.neighbors.isdecimal():
            given["neighbors"] = int(self.neighbors)
        try:
            return kind(**given)
        except TypeError:
            return as_method(kind)  # which says what is missing

    def arguments(self) -> dict[str, Any]:
        """Return the arguments for `resample`."""
        try:
            outside: str | float = float(self.outside)
        except ValueError:
            outside = self.outside
        return {"method": self.build(), "outside": outside, "tolerance": self.tolerance}


@Parameter(name="*", group="Large jobs")
@dataclasses.dataclass(frozen=True)
class ScaleOptions:
    """Who does the work.

    Parameters
    ----------
    workers
        Start a Dask cluster of so many processes on this machine.
    scheduler
        Use the Dask cluster at this address. Its workers must see the files under the same paths.
    resume
        Go on from what an interrupted run has written, for a .zarr store or a time series.
    """

    workers: int | None = None
    scheduler: str | None = None
    resume: bool = False

    def client(self) -> contextlib.AbstractContextManager[Any]:
        """Return the context that gives the cluster's client, or None."""
        from gridkit.jobs.cluster import local_client, remote_client

        if self.scheduler is None:
            return contextlib.nullcontext() if self.workers is None else local_client(self.workers)
        if self.workers is not None:
            raise InputError(
                "give --workers to start a cluster or --scheduler to join one, not both"
            )
        return remote_client(self.scheduler)


def read_target(path: Path, source: "gk.Grid") -> "gk.Grid":
    """Read a target. A table of x, y and z reads as a map, but here lists points in space."""
    import numpy as np

    from gridkit.grids.base import is_flat

    target = gk.read(path)
    heights = [name for name in target.point_data if name.lower() in ("z", "column2", "points:2")]
    is_map = isinstance(target, gk.PointCloud) and target.bounds[4:] == (0, 0)
    if not (is_map and heights) or is_flat(source):
        return target
    say(f"taking the column {heights[0]} of {path} as z, since the source is not flat")
    z = target.point_data.pop(heights[0])
    return gk.PointCloud(np.column_stack([target.points[:, :2], z]), point_data=target.point_data)
