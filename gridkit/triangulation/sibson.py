"""Sibson's coordinates: the shares of a new Voronoi cell that are taken from the old ones.

With the new point as the origin, the part taken from site v is a cone with its apex at v/2, over
the faces that part it from the other sites. Those faces are bounded by Voronoi edges, one for
each facet of the cavity, so the volumes are sums over the facets and need no ordering.
"""

import math
from typing import NamedTuple

import numpy as np

from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of
from gridkit.runtime.jit import inlined, kernel
from gridkit.runtime.vectors import (
    Vector,
    add,
    cross,
    dot,
    norm,
    row,
    scale,
    set_row,
    step,
    subtract,
)
from gridkit.triangulation.barycentric import Places, SimplexFinder
from gridkit.triangulation.circumcenter import circumcenter
from gridkit.triangulation.dimension import Point, by_dimension, in_space
from gridkit.triangulation.tessellation import (
    Scratch,
    Tessellation,
    corner,
    facet_corners,
    find_cavity,
    is_ghost,
    others,
    point_at,
    signed,
    unpack,
)

_PRECISE, _USABLE = 1e-11, 1e-8  # errors of weights
_VISITED = 2


class Shares(NamedTuple):
    """Weights of vertices in compressed rows, for some `rows` of a `Places`."""

    rows: Array
    vertices: Ragged
    weights: Array


class _Tally(NamedTuple):
    """The results so far, and work arrays: each vertex's volume, each cell's circumcentre."""

    offsets: Array
    vertices: Array
    weights: Array
    errors: Array
    taken: Array
    centers: Array


@inlined
def _offset(mesh: Tessellation, cell: int, k: int, origin: Vector) -> Vector:
    return subtract(in_space(corner(mesh, cell, k)), origin)


def _take_areas(
    mesh: Tessellation, facet: int, origin: Vector, ends: tuple[Vector, Vector], _: bool, out: Array
) -> None:
    """Add to `out` what the Voronoi edge through a facet contributes for the facet's vertices."""
    cell, k = unpack(facet)
    (a, b), edge = others(mesh, k), subtract(ends[1], ends[0])
    out[mesh.cells[cell, a]] += cross(edge, _offset(mesh, cell, b, origin))[2]
    out[mesh.cells[cell, b]] -= cross(edge, _offset(mesh, cell, a, origin))[2]


def _take_volumes(
    mesh: Tessellation,
    facet: int,
    origin: Vector,
    ends: tuple[Vector, Vector],
    is_rim: bool,
    out: Array,
) -> None:
    cell, k = unpack(facet)
    a, b, c = others(mesh, k)
    swept = cross(ends[0], ends[1])
    for _ in range(3):
        v, w, area = _offset(mesh, cell, a, origin), _offset(mesh, cell, b, origin), swept
        if is_rim:
            # The face closes along the line that is equally far from the origin, v and w.
            normal = cross(v, w)
            on_line = cross(step(scale(dot(v, v), w), -dot(w, w), v), normal)
            area = step(swept, 0.5 / dot(normal, normal), cross(ends[1], on_line))
        out[mesh.cells[cell, a]] += dot(area, w)
        out[mesh.cells[cell, b]] -= dot(area, v)
        a, b, c = b, c, a


_take = by_dimension(_take_areas, _take_volumes)


@inlined
def _sum_facets(
    mesh: Tessellation, point: Point, count: int, scratch: Scratch, tally: _Tally
) -> float:
    """Find the volume taken from each neighbour; return the squared radius of the new cell."""
    exact, marked, _, cavity, _ = scratch
    origin, farthest = in_space(point), 0.0
    for j in range(count):
        cell = signed(cavity[j])
        corners = (corner(mesh, cell, 0), *facet_corners(mesh, cell, 0))
        center = add(_offset(mesh, cell, 0, origin), circumcenter(corners, exact))
        set_row(tally.centers, cell, center)
        marked[cell] = _VISITED
        for k in range(len(point) + 1):
            other = unpack(mesh.across[cell, k])[0]
            is_rim = not marked[other]
            if is_rim:
                end = circumcenter((point, *facet_corners(mesh, cell, k)), exact)
                farthest = max(farthest, dot(end, end))
            elif marked[other] == _VISITED:
                end = row(tally.centers, other)
            else:
                continue  # a facet within the cavity counts once, from the later cell
            _take(mesh, 4 * cell + k, origin, (center, end), is_rim, tally.taken)
    return farthest


@inlined
def _collect(
    mesh: Tessellation, i: int, origin: Vector, cavity: Array, count: int, tally: _Tally
) -> tuple[float, float, float]:
    """Turn the volumes into row i of the weights.

    Return their sum, the mean distance of the neighbours, and that of their centre of mass.
    """
    start = stop = tally.offsets[i]
    total, size, moment = 0.0, 0.0, (0.0, 0.0, 0.0)
    for j in range(count):
        for k in range(len(mesh.axes) + 1):
            vertex = mesh.cells[cavity[j], k]
            volume = tally.taken[vertex]
            if volume != 0.0:
                tally.vertices[stop], tally.weights[stop], tally.taken[vertex] = vertex, volume, 0.0
                offset = subtract(in_space(point_at(mesh, mesh.points, vertex)), origin)
                total, size = total + volume, size + abs(volume) * norm(offset)
                moment, stop = step(moment, volume, offset), stop + 1
    for entry in range(start, stop):
        tally.weights[entry] /= total
    tally.offsets[i + 1] = stop
    return abs(total), size / abs(total), norm(moment) / abs(total)


@kernel
def _weigh(
    mesh: Tessellation, points: Array, cells: Array, first: int, scratch: Scratch, tally: _Tally
) -> int:
    """Fill rows from `first` on, and return the row for which there was no more room."""
    marked, cavity = scratch.marked, scratch.cavity
    for i in range(first, len(points)):
        point = point_at(mesh, points, i)
        count, n_rim = find_cavity(mesh, cells[i], point, scratch)
        has_room, is_bounded = tally.offsets[i] + n_rim <= len(tally.weights), True
        for j in range(count):
            is_bounded &= not is_ghost(mesh, signed(cavity[j]))
        tally.offsets[i + 1], tally.errors[i] = tally.offsets[i], math.inf
        if has_room and is_bounded:
            farthest = _sum_facets(mesh, point, count, scratch, tally)
            total, size, drift = _collect(mesh, i, in_space(point), cavity, count, tally)
            # Exact weights have no drift. In space, far corners also make large terms that cancel.
            noise = 1e-16 * farthest * size / total if len(point) == 3 else 0.0
            tally.errors[i] = drift / size + noise
        for j in range(count):
            marked[cavity[j]] = 0
        if not has_room:
            return i
    return len(points)


def _attempt(mesh: Tessellation, points: Array, cells: Array) -> tuple[Ragged, Array, Array]:
    """Return the neighbours of points, their weights, and the error of each point's weights."""
    count, done, scratch = len(points), 0, Scratch.of(mesh)
    room = (8 if len(mesh.axes) == 2 else 20) * count + 64
    results = np.zeros(count + 1, np.int64), np.empty(room, np.int64), np.empty(room)
    work = np.zeros(len(mesh.points)), np.empty((len(mesh.cells), 3))
    tally = _Tally(*results, np.empty(count), *work)
    while (done := _weigh(mesh, frozen(points), frozen(cells), done, scratch, tally)) < count:
        vertices, weights = np.tile(tally.vertices, 2), np.tile(tally.weights, 2)
        tally = tally._replace(vertices=vertices, weights=weights)
    used = tally.offsets[-1]
    errors = np.nan_to_num(tally.errors, nan=math.inf)
    return Ragged(tally.vertices[:used], tally.offsets), tally.weights[:used], errors


def _from_within(finder: SimplexFinder, points: Array, cells: Array) -> tuple[Ragged, Array, Array]:
    """Like `_attempt`, by extrapolation from two points a little toward the middle."""
    from scipy.sparse import csr_array

    mesh, inward = finder.mesh, finder.middle - points
    nearest = np.linalg.norm(mesh.points[mesh.cells[cells]] - points[:, None], axis=2).min(axis=1)
    # Rounding spoils the weights in proportion to 1 / step, and extrapolation to its square.
    steps = np.maximum(np.cbrt(finder.rounding * nearest**2) / 4, 8 * finder.rounding)
    shares = steps / np.maximum(np.linalg.norm(inward, axis=1), steps)
    parts, errors = [], np.zeros(len(points))
    for count in (1, 2):
        inner = points + count * shares[:, None] * inward
        vertices, weights, error = _attempt(mesh, inner, finder.cells_at(inner, cells))
        parts.append(csr_array((weights, *vertices), shape=(len(points), len(mesh.points))))
        errors = np.maximum(errors, error)
    matrix = 2 * parts[0] - parts[1]
    return Ragged.of(matrix.indices, matrix.indptr), matrix.data, errors


def _selected(rows: Array, vertices: Ragged, weights: Array, keep: Array) -> Shares:
    if not keep.all():
        entries, lengths = np.repeat(keep, vertices.lengths), vertices.lengths[keep]
        vertices, weights = Ragged(vertices.values[entries], offsets_of(lengths)), weights[entries]
    return Shares(rows[keep], vertices, weights)


def sibson_shares(finder: SimplexFinder, places: Places) -> list[Shares]:
    """Return the weights for all places but those where the barycentric ones are the answer.

    That is so at a site and on an edge of the hull. On a face of the hull the new cell has no
    end, and next to it the volumes drown in rounding, so there the limit is taken from within.
    """
    mesh, points, cells = finder.mesh, places.points, places.cells
    is_open = np.count_nonzero(places.weights, axis=1) > 1
    is_inside = is_open.copy()
    is_inside[places.on_hull] = False
    rows = np.flatnonzero(is_inside)
    vertices, weights, errors = _attempt(mesh, points.take(rows, axis=0), cells[rows])
    found = [_selected(rows, vertices, weights, errors <= _PRECISE)]
    is_open[found[0].rows] = False
    rows = np.flatnonzero(is_open & (is_inside | (len(mesh.axes) == 3)))
    if len(rows):
        vertices, weights, errors = _from_within(finder, points[rows], cells[rows])
        found.append(_selected(rows, vertices, weights, errors <= _USABLE))
    return found
