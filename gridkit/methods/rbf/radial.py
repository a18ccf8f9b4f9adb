"""The radial functions, applied to whole rows so that they compile to vector instructions."""

import math
from typing import Any, NamedTuple

import numpy as np

from gridkit.runtime.arrays import Array
from gridkit.runtime.jit import inlined, subroutine


class Radial(NamedTuple):
    """One row of the table of kernels.

    Attributes
    ----------
    code
        Its branch in `apply_radial`.
    least_degree, default_degree
        Of the polynomial. Below the least, some sets of sites have no solution (Micchelli).
    growth
        The power of r, for a kernel that has no length of its own; else 0.
    sharpness
        The default epsilon, times the spacing of the sites.
    """

    code: int
    least_degree: int
    default_degree: int
    growth: int = 0
    sharpness: float = 0.0


_GAUSSIAN, _INVERSE_QUADRATIC, _INVERSE_MULTIQUADRIC, _MULTIQUADRIC = range(4)
_LINEAR, _CUBIC, _THIN_PLATE = range(4, 7)
RADIALS = {
    "gaussian": Radial(_GAUSSIAN, -1, 0, sharpness=0.7),
    "inverse-quadratic": Radial(_INVERSE_QUADRATIC, -1, 0, sharpness=0.5),
    "inverse-multiquadric": Radial(_INVERSE_MULTIQUADRIC, -1, 0, sharpness=0.6),
    "multiquadric": Radial(_MULTIQUADRIC, -1, 0, sharpness=1.0),
    "linear": Radial(_LINEAR, -1, 0, growth=1),
    "cubic": Radial(_CUBIC, 1, 1, growth=3),
    "thin-plate": Radial(_THIN_PLATE, 1, 1, growth=2),
}


@subroutine
def apply_radial(code: int, squares: Array) -> None:
    """Replace squared distances by the kernel's values, signed so that smoothing is added."""
    each = range(len(squares))
    if code == _THIN_PLATE:
        for i in each:
            squares[i] *= 0.5 * _log(squares[i])
    elif code == _GAUSSIAN:
        for i in each:  # cut off, as products of tinier numbers are subnormal and very slow
            squares[i] = math.exp(-squares[i]) if squares[i] < 80.0 else 0.0
    elif code == _CUBIC:
        for i in each:
            squares[i] *= math.sqrt(squares[i])
    elif code == _INVERSE_QUADRATIC:
        for i in each:
            squares[i] = 1.0 / (1.0 + squares[i])
    elif code == _INVERSE_MULTIQUADRIC:
        for i in each:
            squares[i] = 1.0 / math.sqrt(1.0 + squares[i])
    else:
        for i in each:
            squares[i] = -math.sqrt(squares[i] + (code == _MULTIQUADRIC))


_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


@inlined
def _log(x: float) -> Any:
    """Return ln x, and a finite number at 0. The C library's takes one number at a time."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    t = s * s
    u = t * t
    even = 1.0 + u * (1 / 5 + u * (1 / 9 + u * (1 / 13 + u * (1 / 17))))
    odd = 1 / 3 + u * (1 / 7 + u * (1 / 11 + u * (1 / 15 + u * (1 / 19))))
    return np.int32(exponent) * math.log(2.0) + 2.0 * s * (even + t * odd)  # 2 artanh s
