"""Orientation and in-sphere tests whose sign is always right.

Each is evaluated in floating point, and again exactly if the result is within its error bound.
Coordinates must have passed through `exact.scaled`.
"""

import math

from gridkit.runtime.arrays import Array
from gridkit.runtime.jit import inlined, subroutine
from gridkit.runtime.vectors import Vector, cross, dot, subtract
from gridkit.triangulation.dimension import Corners, Point, by_dimension
from gridkit.triangulation.exact import find_minors, minor
from gridkit.triangulation.wide import wide_determinant

# A determinant above this share of the sum of its terms' sizes has...
RIGHT_SIGN = 1e-15
RIGHT_VALUE = 1e-3  # ...twelve right digits


def _area_and_size(corners: Corners) -> tuple[float, float]:
    a, b, c = corners
    left, right = (b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0])
    return left - right, abs(left) + abs(right)


def _volume_and_size(corners: tuple[Vector, ...]) -> tuple[float, float]:
    origin = corners[0]
    a, b, c = (
        subtract(corners[1], origin),
        subtract(corners[2], origin),
        subtract(corners[3], origin),
    )
    size = (
        abs(a[0]) * (abs(b[1] * c[2]) + abs(b[2] * c[1]))
        + abs(a[1]) * (abs(b[2] * c[0]) + abs(b[0] * c[2]))
        + abs(a[2]) * (abs(b[0] * c[1]) + abs(b[1] * c[0]))
    )
    return dot(a, cross(b, c)), size


determinant_and_size = by_dimension(_area_and_size, _volume_and_size)


@subroutine
def _exact_determinant(points: Corners, work: Array) -> float:
    determinant = wide_determinant(points)
    if not math.isnan(determinant):
        return determinant
    find_minors(points, len(points) - 1, work)
    return minor(work, (1 << len(points) - 1) - 1)


@inlined
def orientation(corners: Corners, margin: float, work: Array) -> float:
    """Return twice a triangle's signed area, or six times a tetrahedron's signed volume.

    `margin` is `RIGHT_SIGN` or `RIGHT_VALUE`.
    """
    determinant, size = determinant_and_size(corners)
    if abs(determinant) >= margin * size:
        return determinant
    return _exact_determinant(corners, work)


# The terms of a lifted determinant sum to at most a multiple of the product of the rows' lengths
# times their sum. The squared lengths are at hand, so the error bounds are returned squared.


def _in_circle(corners: Corners, point: Point) -> tuple[float, float]:
    ax, ay = corners[0][0] - point[0], corners[0][1] - point[1]
    bx, by = corners[1][0] - point[0], corners[1][1] - point[1]
    cx, cy = corners[2][0] - point[0], corners[2][1] - point[1]
    aa, bb, cc = ax * ax + ay * ay, bx * bx + by * by, cx * cx + cy * cy
    inside = aa * (bx * cy - by * cx) + bb * (cx * ay - cy * ax) + cc * (ax * by - ay * bx)
    return inside, 5e-30 * (aa + bb + cc) * (aa * bb * cc)


def _in_sphere(corners: tuple[Vector, ...], point: Vector) -> tuple[float, float]:
    a, b = subtract(corners[0], point), subtract(corners[1], point)
    c, d = subtract(corners[2], point), subtract(corners[3], point)
    aa, bb, cc, dd = dot(a, a), dot(b, b), dot(c, c), dot(d, d)
    ab, cd = cross(a, b), cross(c, d)
    inside = (aa * dot(b, cd) - bb * dot(a, cd)) + (cc * dot(d, ab) - dd * dot(c, ab))
    return inside, 3e-29 * (aa + bb + cc + dd) * (aa * bb * (cc * dd))


_inside_and_bound = by_dimension(_in_circle, _in_sphere)


@inlined
def in_sphere(corners: Corners, point: Point, work: Array) -> float:
    """Return a number that is positive inside a positive simplex's circumsphere, and 0 on it."""
    inside, squared_bound = _inside_and_bound(corners, point)
    if inside * inside > squared_bound:
        return inside
    determinant = _exact_determinant((point, *corners), work)
    return determinant if len(point) == 2 else -determinant
