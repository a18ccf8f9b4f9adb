"""The values of a field at given points."""

from typing import Any

from numpy.typing import ArrayLike

from gridkit.grids.base import Grid, find_field
from gridkit.grids.cloud import PointCloud
from gridkit.grids.wrapping import library_of, wrap
from gridkit.methods.base import Method, Request
from gridkit.methods.table import as_method
from gridkit.runtime.arrays import Array
from gridkit.search.locator import as_queries, check_tolerance
from gridkit.transfer.cargo import Labels, Numbers, is_label
from gridkit.transfer.engine import Transfer, require_room
from gridkit.transfer.outside import Outside
from gridkit.transfer.selection import blocks_having
from gridkit.transfer.single_point import probe_one


def as_target(target: Any, source: Grid) -> tuple[Grid, tuple[int, ...]]:
    """Return a grid, or an array of points as a cloud; and the shape that a scalar has on it."""
    if isinstance(target, Grid | str) or library_of(target):
        grid = wrap(target)
        return grid, (grid.n_points,)
    points, shape = as_queries(target, source)
    return PointCloud(points), shape


def probe(
    source: Any,
    points: Any,
    field: str | ArrayLike,
    *,
    method: str | Method = "linear",
    outside: str | float = "nan",
    tolerance: float | None = None,
) -> Array:
    """Return the values of a field at points.

    Parameters
    ----------
    source : Grid
        Or anything that `wrap` takes. If its points share one z, it ignores the z of `points`.
    points : array_like or Grid
        Coordinates, (n, 1 to 3), or a grid whose points are meant. A flat list is one point,
        unless the source is a line along x.
    field : str or array_like
        A point or cell field of any trailing shape. Booleans, text and integer cell fields are
        labels: they are never blended, and a miss is False, "" or -1.
    method : str or method
        A name such as ``"linear"``, ``"nearest"`` or ``"cubic"``, or an object such as
        ``gk.BSpline(5)``.
    outside : {"nan", "nearest", "error"} or float
        What a miss gets. ``"nearest"`` is the value at the closest point of the source.
    tolerance : float, optional
        A point that no cell contains takes the value at the closest point within this distance.
        By default that is 1e-6 of the source's diagonal, and a tenth of the cell's size for
        surfaces and lines in space.

    Returns
    -------
    ndarray
        One row for each point.

    Examples
    --------
    >>> plate = gk.UniformGrid((2, 2), point_data={"T": [300.0, 310, 320, 330]})
    >>> gk.probe(plate, [[0.5, 0.5], [2, 0]], "T")
    array([315.,  nan])
    >>> gk.probe(plate, [[2, 0]], "T", outside="nearest")
    array([310.])
    """
    if method == "linear" and isinstance(outside, str) and outside == "nan" and tolerance is None:
        result = probe_one(source, points, field)
        if result is not None:
            return result
    source, policy = wrap(source), Outside.of(outside)
    if isinstance(field, str):
        source = blocks_having(source, field)
    values, of = find_field(source, field)
    target, shape = as_target(points, source)
    cargo = Labels(values) if is_label(values, of) else Numbers(values, policy.fill)
    require_room([([cargo], target.n_points)])
    request = Request(source, of, target, "points", check_tolerance(tolerance))
    transfer = Transfer(as_method(method), request, extend=policy.policy == "nearest")
    (result,), valid = transfer.carry([cargo])
    policy.judge(valid, source, target)
    return result.reshape(*shape, *values.shape[1:])
