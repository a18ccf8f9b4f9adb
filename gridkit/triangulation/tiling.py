"""Surfaces of triangles between neighbouring contours."""

import itertools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from gridkit.errors import InputError, unknown
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.runtime.arrays import Array, offsets_of
from gridkit.runtime.memory import require_memory
from gridkit.runtime.threads import run_chunks
from gridkit.triangulation.lines import Line, shapes_of
from gridkit.triangulation.paths import PathFinder

Cost: TypeAlias = Callable[[Array, Array, Array], Any]
_TRIANGLES_PER_CALL = 32_768


def _area(old: Array, p: Array, q: Array) -> Array:
    ux, uy, uz = (p[..., axis] - old[..., axis] for axis in range(3))
    vx, vy, vz = (q[..., axis] - old[..., axis] for axis in range(3))
    return (
        np.sqrt((uy * vz - uz * vy) ** 2 + (uz * vx - ux * vz) ** 2 + (ux * vy - uy * vx) ** 2) / 2
    )


def _span(old: Array, p: Array, q: Array) -> Array:
    return np.sqrt(sum((p[..., axis] - q[..., axis]) ** 2 for axis in range(3)))


_COSTS = {"area": _area, "span": _span}


def tile_contours(
    contours: Any, *, closed: bool = True, cost: str | Cost = "area"
) -> UnstructuredGrid:
    """Return the cheapest surface of triangles that joins each contour to the next.

    Every triangle has one contour segment as an edge and its third corner on the next contour.
    Contours may run either way, and closed ones may start anywhere and repeat their first point.

    Parameters
    ----------
    contours : sequence or Grid
        Two or more lines, in the forms that `delaunay` takes for breaklines. Level contours
        that come in one grid are sorted by height.
    closed : bool
        Whether the last point of each contour joins its first.
    cost : {"area", "span"} or callable
        What to minimise: the triangles' area, the length of the edges between the contours, or
        the sum of ``cost(a, b, c)`` over triangles with the corners a, b and c, where b-c is the
        new edge between the contours. A function that also takes (n, 3) arrays is much faster.

    Examples
    --------
    >>> square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    >>> tube = gk.tile_contours([square, square[::-1] + [0, 0, 1]])
    >>> tube.n_cells, float(tube.cell_sizes().sum())
    (8, 4.0)
    """
    if not callable(cost) and cost not in tuple(_COSTS):
        raise InputError(unknown("cost", cost, _COSTS) + ", or give a function")
    lines = [line for shape in shapes_of(contours, "contours") for line in _stacked(shape)]
    lines = [line.as_ring() for line in lines] if closed else lines
    if len(lines) < 2:
        raise InputError(f"tiling needs at least 2 contours, not {len(lines)}")
    if closed and 2 in (lengths := [len(line.points) for line in lines]):
        raise InputError(
            f"contour {lengths.index(2)} has 2 points, too few for a ring; "
            "pass closed=False (--open)"
        )
    points = np.vstack([line.points for line in lines])
    measure = _for_arrays(cost, points) if callable(cost) else _COSTS[cost]
    rows = np.split(np.arange(len(points)), offsets_of([len(line.points) for line in lines])[1:-1])
    pairs = itertools.pairwise(_aligned(points, rows, closed))
    triangles = np.vstack([_band(points, p, q, closed, measure) for p, q in pairs])
    if not len(triangles):
        raise InputError("every contour is a single point, so there is nothing to tile")
    shared = [name for name in lines[0].fields if all(name in line.fields for line in lines)]
    fields = {name: np.concatenate([line.fields[name] for line in lines]) for name in shared}
    return UnstructuredGrid(points, {"triangle": triangles}, point_data=fields)


def _stacked(lines: list[Line]) -> list[Line]:
    """Sort level contours by height."""
    heights = [line.points[0, 2] for line in lines]
    if len(set(heights)) < 2 or any(np.ptp(line.points[:, 2]) for line in lines):
        return lines
    if len(set(heights)) < len(heights):
        height = max(heights, key=heights.count)
        raise InputError(
            f"{heights.count(height)} contours lie at z = {height:g}, but a stack has one at each "
            "height; tile each branch by itself, or use delaunay with the contours as breaklines"
        )
    return sorted(lines, key=lambda line: line.points[0, 2])


def _for_arrays(cost: Cost, points: Array) -> Cost:
    """Return a user's cost as a function of arrays of corners, which it may or may not take."""
    trial = points[np.arange(15) * 7 % len(points)].reshape(3, 5, 3)

    def one_by_one(*corners: Array) -> Array:
        return np.array([cost(*triangle) for triangle in zip(*corners, strict=True)], float)

    try:
        with np.errstate(all="ignore"):
            together = np.asarray(cost(*trial), float)
    except (TypeError, ValueError, IndexError):
        together = np.empty(0)
    chosen = cost if together.shape == (5,) else one_by_one

    def measure(*corners: Array) -> Array:
        spread = np.broadcast_arrays(*corners)
        costs = np.asarray(chosen(*(corner.reshape(-1, 3) for corner in spread)), float)
        if costs.size * 3 != spread[0].size or not np.isfinite(costs).all():
            raise InputError("the cost function must return one finite number for each triangle")
        return costs.reshape(spread[0].shape[:-1])

    return measure


def _aligned(points: Array, contours: list[Array], closed: bool) -> list[Array]:
    """Make all contours run the same way; closed ones so that the triangles face outward."""
    aligned, heading = [], np.zeros(3)
    if closed:
        heading = points[contours[1]].mean(axis=0) - points[contours[0]].mean(axis=0)
    for contour in contours:
        own = points[contour] - points[contour[0]]
        direction = np.cross(own[:-1], own[1:]).sum(axis=0) if closed else own[-1]
        if direction @ heading < 0:
            contour, direction = contour[::-1], -direction
        aligned.append(contour)
        heading = direction if direction.any() else heading
    return aligned


def _band(points: Array, p: Array, q: Array, closed: bool, cost: Cost) -> Array:
    """Return the triangles between two contours, given as rows of the points."""
    n, q = len(p), np.append(q, q[0]) if closed else q
    require_memory(17 * n * len(q), f"tiling {n:,} points to {len(q):,}", "simplify the contours")
    here, ahead, other = points[p], points[np.roll(p, -1)], points[q, None]
    down, right = np.zeros((len(q), n)), np.empty((len(q) - 1, n))
    n_steps = n if closed and n > 1 else n - 1

    def price(start: int, stop: int) -> None:
        if n_steps:
            down[start:stop, :n_steps] = cost(here[:n_steps], ahead[:n_steps], other[start:stop])
        if len(onward := other[start + 1 : stop + 1]):
            right[start:stop] = cost(other[start : start + len(onward)], here, onward)

    chunk = _TRIANGLES_PER_CALL // n + 1
    if cost in _COSTS.values():
        run_chunks(price, len(q), chunk=chunk)
    else:  # a user's function need not be safe on threads
        for start in range(0, len(q), chunk):
            price(start, start + chunk)
    finder = PathFinder(down, right)
    path = (finder.round_trip() if closed else finder.corner_to_corner())[1]
    steps = np.arange(path[-1] - (n if closed else n - 1), path[-1])
    along_p = p[steps % n], p[(steps + 1) % n], q[np.searchsorted(path, steps, side="right")]
    along_q = q[1:], q[:-1], p[path[:-1] % n]
    triangles = np.vstack([np.column_stack(along_p), np.column_stack(along_q)])
    return triangles[triangles[:, 0] != triangles[:, 1]]  # a summit has no segment
