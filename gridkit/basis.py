"""Interpolation in one dimension, written in a basis of your choice."""

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BarycentricInterpolator, BPoly, CubicHermiteSpline, make_interp_spline

from gridkit.errors import InputError, unknown
from gridkit.runtime.arrays import Array, as_coordinates

__all__ = ["Interpolant", "hermite", "interpolate"]

_Function: TypeAlias = Callable[[Array], Array]


class Interpolant:
    """The function ``Σ coefficients[i] φi(x)``. Call it with a number or an array.

    Attributes
    ----------
    basis : str
        The name of the functions φ.
    """

    def __init__(self, basis: str, evaluate: _Function, solve: Callable[[], Array]) -> None:
        self.basis, self._evaluate, self._solve = basis, evaluate, solve

    @functools.cached_property
    def coefficients(self) -> Array:
        """The weight of each basis function."""
        return self._solve()

    def __call__(self, x: ArrayLike) -> Array:
        """Return the values at x. Beyond the nodes, the polynomial or its last piece goes on."""
        return self._evaluate(_numbers(x, "x"))[()]

    def __repr__(self) -> str:
        return f"Interpolant({self.basis!r}, coefficients={self.coefficients})"


def _taylor(nodes: Array) -> Array:
    return np.vander(nodes, increasing=True)


def _lagrange(nodes: Array) -> Array:
    return np.eye(len(nodes))


def _newton(nodes: Array) -> Array:
    factors = np.column_stack([np.ones(len(nodes)), nodes[:, None] - nodes[:-1]])
    return np.cumprod(factors, axis=1)


def _bernstein(nodes: Array) -> Array:
    return BPoly(np.eye(len(nodes))[:, None], [0, 1])((nodes - nodes.min()) / (np.ptp(nodes) or 1))


# Each gives the matrix M[j, i] = φi(xj).
_POLYNOMIALS = {
    "taylor": _taylor,
    "lagrange": _lagrange,
    "newton": _newton,
    "bernstein": _bernstein,
}


def interpolate(x: ArrayLike, f: ArrayLike, basis: str = "lagrange") -> Interpolant:
    """Return the function through the values f at the nodes x.

    The four polynomial bases give the same polynomial, and differ in its coefficients. It is
    always evaluated by the barycentric formula, so an ill-conditioned basis costs no accuracy.

    Parameters
    ----------
    x : array_like
        Distinct nodes, in any order.
    f : array_like
        One value, or one array of values, for each node.
    basis : {"lagrange", "taylor", "newton", "bernstein", "bspline"}
        ``"taylor"`` is the powers of x. ``"newton"`` takes the nodes in the order given, and
        ``"bernstein"`` spans their range. ``"bspline"`` is a cubic spline with not-a-knot ends,
        which does not swing between many even nodes as a polynomial does.

    Examples
    --------
    >>> parabola = gk.basis.interpolate([0, 1, 2], [1, 3, 7], "taylor")
    >>> parabola.coefficients
    array([1., 1., 1.])
    >>> parabola([0.5, 3]).round(9)
    array([ 1.75, 13.  ])
    """
    if basis not in (*_POLYNOMIALS, "bspline"):
        raise InputError(unknown("basis", basis, [*_POLYNOMIALS, "bspline"]))
    nodes = _nodes(x, at_least=1)
    values = _values(f, "f", len(nodes))
    if basis == "bspline" and len(nodes) > 1:
        order = np.argsort(nodes)
        spline = make_interp_spline(nodes[order], values[order], k=min(3, len(nodes) - 1))
        return Interpolant(basis, spline, spline.c.copy)
    solve = functools.partial(_coefficients, _POLYNOMIALS.get(basis, _lagrange), nodes, values)
    return Interpolant(basis, BarycentricInterpolator(nodes, values, wi=_weights(nodes)), solve)


def hermite(x: ArrayLike, f: ArrayLike, slopes: ArrayLike) -> Interpolant:
    """Return the piecewise cubic with the values f and the given slopes at the nodes x.

    Its coefficients are each node's value and slope, (n, 2), in the order of ascending x.

    Examples
    --------
    >>> smoothstep = gk.basis.hermite([0, 1], [0, 1], slopes=[0, 0])
    >>> smoothstep([0.25, 0.5])
    array([0.15625, 0.5    ])
    """
    nodes = _nodes(x, at_least=2)
    values, rates = _values(f, "f", len(nodes)), _values(slopes, "slopes", len(nodes))
    if values.shape != rates.shape:
        raise InputError(f"slopes must have the shape of f, {values.shape}, not {rates.shape}")
    order = np.argsort(nodes)
    pairs = np.stack([values[order], rates[order]], axis=1)
    return Interpolant(
        "hermite", CubicHermiteSpline(nodes[order], *pairs.swapaxes(0, 1)), pairs.copy
    )


def _coefficients(matrix_of: _Function, nodes: Array, values: Array) -> Array:
    try:
        solved = np.linalg.solve(matrix_of(nodes), values.reshape(len(nodes), -1))
    except np.linalg.LinAlgError:
        raise InputError(
            f"this basis is singular in float64 on {len(nodes)} nodes from {nodes.min():g} to "
            f"{nodes.max():g}; scale them to about 1, or use basis='lagrange'"
        ) from None
    return solved.reshape(values.shape)


def _weights(nodes: Array) -> Array:
    """Return barycentric weights by logarithms; SciPy's own depend on a random shuffle."""
    gaps = (nodes[:, None] - nodes) / (np.ptp(nodes) or 1) + np.eye(len(nodes))
    logs = -np.log(np.abs(gaps)).sum(axis=1)
    return np.sign(gaps).prod(axis=1) * np.exp(logs - logs.max())


def _nodes(x: ArrayLike, at_least: int) -> Array:
    nodes = as_coordinates(x, "x")
    if nodes.ndim != 1 or len(nodes) < at_least:
        raise InputError(f"x must be a flat list of {at_least} or more nodes, not {nodes.shape}")
    distinct, counts = np.unique(nodes, return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"the nodes must be distinct, but x holds {distinct[counts.argmax()]:g} more than once"
        )
    return nodes


def _numbers(given: ArrayLike, what: str) -> Array:
    try:
        return np.array(given, np.complex128 if np.iscomplexobj(given) else np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of numbers: {error}") from None


def _values(given: ArrayLike, what: str, count: int) -> Array:
    values = _numbers(given, what)
    if values.shape[:1] != (count,):
        raise InputError(f"{what} has shape {values.shape}, but there are {count} nodes")
    if not np.isfinite(values).all():
        node = np.argwhere(~np.isfinite(values))[0, 0]
        raise InputError(f"{what}[{node}] is {values[node]}; leave that node out")
    return values
