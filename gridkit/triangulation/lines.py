"""Breaklines, rings and contours, from the many forms in which users have them."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gridkit.errors import InputError, InputTypeError
from gridkit.grids.base import Grid
from gridkit.grids.geo_interface import features_of
from gridkit.grids.unstructured import blocks_of
from gridkit.grids.wrapping import library_of, wrap
from gridkit.runtime.arrays import Array, as_coordinates, as_points, offsets_of, rounding_of

_OUTLINES = ("triangle", "quad", "polygon")


class Line(NamedTuple):
    """Points in a row, (n, 3), with fields on them. Without heights, z is 0 and means nothing."""

    points: Array
    has_heights: bool
    fields: dict[str, Array]

    def take(self, rows: Array | slice) -> "Line":
        """Return the line through some of the points."""
        fields = {name: values[rows] for name, values in self.fields.items()}
        return Line(self.points[rows], self.has_heights, fields)

    @property
    def is_closed(self) -> bool:
        """Whether the last point repeats the first, up to rounding."""
        gap = abs(self.points[-1] - self.points[0]).max()
        return len(self.points) > 1 and gap <= 4 * rounding_of(self.points)

    def as_ring(self) -> "Line":
        """Return the line without a last point that repeats the first."""
        return self.take(slice(-1)) if self.is_closed else self


def shapes_of(given: Any, what: str) -> list[list[Line]]:
    """Return lines in groups that belong together, such as the rings of one polygon."""
    if given is None:
        return []
    if isinstance(given, Grid) or library_of(given):
        return [_grid_lines(wrap(given), what)]
    if isinstance(given, Mapping) or hasattr(given, "__geo_interface__"):
        shapes = (shape for feature in features_of(given, what) for shape in feature.shapes)
        return [[_array_line(part, what) for part in shape.parts] for shape in shapes]
    if isinstance(given, str | bytes | os.PathLike) or not isinstance(given, Iterable):
        raise InputTypeError(
            f"{what} must be arrays of points, grids of lines or objects with __geo_interface__, "
            f"not {given!r}; gk.read opens a file"
        )
    items = given if isinstance(given, np.ndarray) and given.ndim else list(given)
    if len(items) and _is_point(items[0]):
        return [[_array_line(items, what)]]
    return [shape for item in items for shape in shapes_of(item, what)]


def lines_of(given: Any, what: str) -> list[Line]:
    """Return all lines, in order."""
    return [line for shape in shapes_of(given, what) for line in shape]


def _is_point(item: Any) -> bool:
    is_row = isinstance(item, list | tuple | np.ndarray) and len(np.shape(item[:1])) == 1
    return is_row and len(item) > 0 and np.isscalar(item[0]) and not isinstance(item[0], str)


def _array_line(points: Any, what: str) -> Line:
    array = as_coordinates(points, what)
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise InputError(f"a line in {what} must have shape (n, 2) or (n, 3), not {array.shape}")
    return Line(as_points(array), array.shape[1] == 3, {})


def _grid_lines(grid: Grid, what: str) -> list[Line]:
    paths: list[tuple[int, list[int]]] = []
    for block in blocks_of(grid):
        name = block.type.name
        if name in ("line", "line3", "poly_line", *_OUTLINES):
            for cell, nodes in zip(block.ids.tolist(), block.rows.split(), strict=True):
                path = (nodes[[0, 2, 1]] if name == "line3" else nodes).tolist()
                paths.append((cell, path + path[:1] * (name in _OUTLINES)))
    if not paths:
        raise InputError(f"{what} must hold lines or polygons, but this grid has none")
    points, fields = grid.points, dict(grid.point_data)
    # A grid cannot leave z out, so 0 throughout means none, unless `plan` has put it aside.
    has_heights = bool(points[:, 2].any())
    if not has_heights and "z" in fields and fields["z"].dtype.kind == "f":
        points, has_heights = np.column_stack([points[:, :2], fields.pop("z")]), True
    places = np.unique(points + 0.0, axis=0, return_inverse=True)[1].ravel()
    chains = _chained([path for _, path in sorted(paths)], range(len(points)))
    whole = Line(points, has_heights, fields)
    return [whole.take(np.array(chain)) for chain in _chained(chains, places.tolist())]


def _chained(paths: list[list[int]], place_of: Any) -> list[list[int]]:
    """Join open paths wherever exactly two of them end at one place."""
    ends: dict[int, list[int]] = {}
    for number, path in enumerate(paths):
        if place_of[path[0]] != place_of[path[-1]]:
            for end in (path[0], path[-1]):
                ends.setdefault(place_of[end], []).append(number)
    chains, used = [], set()
    for number, path in enumerate(paths):
        if number in used:
            continue
        used.add(number)
        chain = list(path)
        for _ in range(2):
            while len(pair := ends.get(place_of[chain[-1]], [])) == 2:
                if place_of[chain[0]] == place_of[chain[-1]] or used.issuperset(pair):
                    break
                following = paths[pair[pair[0] in used]]
                used.update(pair)
                is_forward = place_of[following[0]] == place_of[chain[-1]]
                chain += following[1:] if is_forward else following[-2::-1]
            chain.reverse()
        chains.append(chain)
    return chains


class Constraints:
    """Breaklines, and the rings of the boundary and of the holes."""

    def __init__(self, breaklines: Any, boundary: Any, holes: Any) -> None:
        self.boundary, self.holes = _rings(boundary, "boundary"), _rings(holes, "holes")
        if boundary is not None and not self.boundary:
            raise InputError("the boundary is empty; leave it out to fill the convex hull")
        rings = [ring for shape in self.boundary + self.holes for ring in shape]
        self.lines = [*lines_of(breaklines, "breaklines"), *rings]

    def heights(self) -> Array:
        """Return the z of all lines that have one."""
        return np.concatenate([[], *(line.points[:, 2] for line in self.lines if line.has_heights)])

    def segments(self) -> Array:
        """Return the ends of each segment, counting through the points of all lines."""
        ends = offsets_of([len(line.points) for line in self.lines])
        tails = np.delete(np.arange(ends[-1]), ends[1:] - 1)
        return np.column_stack([tails, tails + 1])


def _rings(given: Any, what: str) -> list[list[Line]]:
    """Return shapes whose rings all end with their first point."""
    shapes = [[line.as_ring() for line in shape] for shape in shapes_of(given, what)]
    if short := [len(ring.points) for shape in shapes for ring in shape if len(ring.points) < 3]:
        raise InputError(f"a ring of the {what} needs at least 3 points, but one has {short[0]}")
    return [[ring.take(np.r_[: len(ring.points), 0]) for ring in shape] for shape in shapes]
