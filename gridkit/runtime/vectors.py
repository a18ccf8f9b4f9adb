"""Three-vectors as tuples, which stay in registers."""

import math
from typing import Any, TypeAlias

from gridkit.runtime.arrays import Array
from gridkit.runtime.jit import inlined

Vector: TypeAlias = tuple[float, float, float]


@inlined
def row(array: Array, i: int) -> tuple[Any, Any, Any]:
    """Return row i of an (n, 3) array."""
    return array[i, 0], array[i, 1], array[i, 2]


@inlined
def set_row(array: Array, i: int, a: Vector) -> None:
    """Store a in row i of an (n, 3) array."""
    array[i, 0], array[i, 1], array[i, 2] = a


@inlined
def add(a: Vector, b: Vector) -> Vector:
    """Return a + b."""
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def subtract(a: Vector, b: Vector) -> Vector:
    """Return a - b."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def scale(t: float, a: Vector) -> Vector:
    """Return t a."""
    return t * a[0], t * a[1], t * a[2]


@inlined
def step(a: Vector, t: float, b: Vector) -> Vector:
    """Return a + t b."""
    return a[0] + t * b[0], a[1] + t * b[1], a[2] + t * b[2]


@inlined
def dot(a: Vector, b: Vector) -> float:
    """Return the scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    """Return the vector product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def norm(a: Vector) -> float:
    """Return the length."""
    return math.sqrt(dot(a, a))


@inlined
def dual_basis(a: Vector, b: Vector, c: Vector) -> tuple[Vector, Vector, Vector]:
    """Return the rows of the inverse of the matrix with columns a, b, c; NaN if it has none."""
    across = cross(b, c)
    volume = dot(a, across)
    factor = 1.0 / volume if volume != 0.0 else math.nan
    return scale(factor, across), scale(factor, cross(c, a)), scale(factor, cross(a, b))


@inlined
def project(rows: tuple[Vector, Vector, Vector], a: Vector) -> Vector:
    """Return the product of the matrix with these rows and a."""
    return dot(rows[0], a), dot(rows[1], a), dot(rows[2], a)
