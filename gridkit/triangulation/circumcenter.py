"""Centres of circumspheres, which are the vertices of the Voronoi diagram."""

from gridkit.runtime.arrays import Array
from gridkit.runtime.jit import subroutine
from gridkit.runtime.vectors import Vector, cross, dot, scale, step, subtract
from gridkit.triangulation.dimension import Corners, by_dimension
from gridkit.triangulation.exact import find_minors, minor
from gridkit.triangulation.predicates import RIGHT_VALUE, determinant_and_size


def _numerators_2d(corners: Corners) -> Vector:
    ax, ay = corners[1][0] - corners[0][0], corners[1][1] - corners[0][1]
    bx, by = corners[2][0] - corners[0][0], corners[2][1] - corners[0][1]
    aa, bb = ax * ax + ay * ay, bx * bx + by * by
    return aa * by - bb * ay, bb * ax - aa * bx, 0.0


def _numerators_3d(corners: tuple[Vector, ...]) -> Vector:
    a, b = subtract(corners[1], corners[0]), subtract(corners[2], corners[0])
    c = subtract(corners[3], corners[0])
    return step(step(scale(dot(a, a), cross(b, c)), dot(b, b), cross(c, a)), dot(c, c), cross(a, b))


_numerators = by_dimension(_numerators_2d, _numerators_3d)


@subroutine
def circumcenter(corners: Corners, exact: Array) -> Vector:
    """Return the way from a simplex's first corner to its circumcentre, however flat it is."""
    determinant, size = determinant_and_size(corners)
    if abs(determinant) > RIGHT_VALUE * size:
        return scale(0.5 / determinant, _numerators(corners))
    find_minors(corners, len(corners), exact)
    if len(corners) == 3:
        return scale(0.5 / minor(exact, 0b011), (-minor(exact, 0b110), minor(exact, 0b101), 0.0))
    numerators = minor(exact, 0b1110), -minor(exact, 0b1101), minor(exact, 0b1011)
    return scale(0.5 / minor(exact, 0b0111), numerators)
