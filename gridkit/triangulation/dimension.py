"""One name for a formula that is written once for the plane and once for space."""

from collections.abc import Callable
from typing import Any, TypeAlias

from numba.extending import overload

from gridkit.runtime.jit import inlined
from gridkit.runtime.vectors import Vector

Point: TypeAlias = tuple[float, ...]
Corners: TypeAlias = tuple[Point, ...]


def by_dimension(planar: Callable[..., Any], spatial: Callable[..., Any]) -> Callable[..., Any]:
    """Return an inlined function that is `planar` or `spatial`; only the one in use is compiled.

    The dimension is the length of the first item of the first argument, which Numba knows from
    its type: that argument is a tuple of points, or a `Tessellation`.
    """

    def choose(*args: Any) -> Callable[..., Any]:
        return planar if len(args[0][0]) == 2 else spatial

    def either(*args: Any) -> Any:
        return choose(*args)(*args)

    options = {"error_model": "numpy", "_nrt": False, "forceinline": True}
    overload(either, jit_options=options, strict=False)(choose)
    return either


@inlined
def in_space(point: Point) -> Vector:
    """Return a point with three coordinates."""
    return point[0], point[1], point[-1] if len(point) == 3 else 0.0
