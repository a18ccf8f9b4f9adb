"""Cylindrical and spherical coordinates, for points and for the components of vectors.

Cylindrical coordinates are (R, θ, z) with ``x = R cos θ`` and ``y = R sin θ``. Spherical ones are
(R, θ, φ) with ``x = R sin θ cos φ``, ``y = R sin θ sin φ`` and ``z = R cos θ``. Angles are in
radians, and azimuths run from -π to π.

Each function takes points of shape (..., 3), or (..., 2) if the last coordinate is 0. Given
`vectors` at those points too, it returns the pair of converted points and converted vectors.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError
from gridkit.runtime.arrays import Array

__all__ = ["from_cylindrical", "from_spherical", "to_cylindrical", "to_spherical"]


def to_cylindrical(points: ArrayLike, vectors: ArrayLike | None = None) -> Any:
    """Return (R, θ, z) for (x, y, z), and any vectors as radial, swirl and axial components.

    Examples
    --------
    >>> points, velocity = gk.coordinates.to_cylindrical([0, 2, 5], vectors=[-3, 0, 1])
    >>> points.round(4), velocity.round(4) + 0
    (array([2.    , 1.5708, 5.    ]), array([0., 3., 1.]))
    """
    x, y, z = _components(points, "points")
    theta = np.arctan2(y, x)
    converted = _stacked(np.hypot(x, y), theta, z)
    if vectors is None:
        return converted
    vx, vy, vz = _components(vectors, "vectors", x.shape)
    return converted, _stacked(*_turned(vx, vy, -theta), vz)


def from_cylindrical(points: ArrayLike, vectors: ArrayLike | None = None) -> Any:
    """Return (x, y, z) for (R, θ, z), and any vectors as Cartesian components.

    Examples
    --------
    >>> gk.coordinates.from_cylindrical([2, np.pi / 2, 5]).round(9)
    array([0., 2., 5.])
    """
    r, theta, z = _components(points, "points")
    converted = _stacked(r * np.cos(theta), r * np.sin(theta), z)
    if vectors is None:
        return converted
    radial, swirl, axial = _components(vectors, "vectors", r.shape)
    return converted, _stacked(*_turned(radial, swirl, theta), axial)


def to_spherical(points: ArrayLike, vectors: ArrayLike | None = None) -> Any:
    """Return (R, θ, φ) for (x, y, z), and any vectors as outward, south and east components.

    Examples
    --------
    >>> np.degrees(gk.coordinates.to_spherical([1, 1, 0])[1:])
    array([90., 45.])
    """
    x, y, z = _components(points, "points")
    across = np.hypot(x, y)
    theta, phi = np.arctan2(across, z), np.arctan2(y, x)
    converted = _stacked(np.hypot(across, z), theta, phi)
    if vectors is None:
        return converted
    vx, vy, vz = _components(vectors, "vectors", x.shape)
    off_axis, east = _turned(vx, vy, -phi)
    return converted, _stacked(*_turned(vz, off_axis, -theta), east)


def from_spherical(points: ArrayLike, vectors: ArrayLike | None = None) -> Any:
    """Return (x, y, z) for (R, θ, φ), and any vectors as Cartesian components.

    Examples
    --------
    >>> gk.coordinates.from_spherical([2, np.pi / 2, 0]).round(9)
    array([2., 0., 0.])
    """
    r, theta, phi = _components(points, "points")
    across = r * np.sin(theta)
    converted = _stacked(across * np.cos(phi), across * np.sin(phi), r * np.cos(theta))
    if vectors is None:
        return converted
    outward, south, east = _components(vectors, "vectors", r.shape)
    vz, off_axis = _turned(outward, south, theta)
    return converted, _stacked(*_turned(off_axis, east, phi), vz)


def _turned(a: Array, b: Array, angle: Array) -> tuple[Array, Array]:
    cos, sin = np.cos(angle), np.sin(angle)
    return a * cos - b * sin, a * sin + b * cos


def _stacked(*components: Array) -> Array:
    return np.stack(np.broadcast_arrays(*components), axis=-1)


def _components(
    given: ArrayLike, what: str, at: tuple[int, ...] | None = None
) -> tuple[Array, Array, Array]:
    """Split points, or the vectors at points of the shape `at`, along the last axis."""
    try:
        array = np.asarray(given)
        array = array.astype(np.complex128 if array.dtype.kind == "c" and at is not None else float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of numbers: {error}") from None
    if array.shape[-1:] not in ((2,), (3,)):
        raise InputError(f"{what} must have shape (..., 3) or (..., 2), not {array.shape}")
    if at and array.shape[:-1] not in ((), at):
        raise InputError(f"give one vector, or one for each point: {(*at, 3)}, not {array.shape}")
    third = array[..., 2] if array.shape[-1] == 3 else np.zeros(array.shape[:-1])
    return array[..., 0], array[..., 1], third
