"""Interpolating B-splines."""

import dataclasses
import functools
import numbers
from typing import ClassVar

import numpy as np

from gridkit.errors import InputError
from gridkit.grids.base import Grid, Site
from gridkit.methods.base import Method, Request, Sampler
from gridkit.methods.catmull_rom import Cubic
from gridkit.methods.in_cells import CellSampler
from gridkit.methods.stencils import SparseStencil, Stencil
from gridkit.methods.tensor_product import Axis, Basis, TensorStencil, axes_of, require_lattices
from gridkit.runtime.arrays import Array, frozen
from gridkit.search.hits import Finder, Hits


@dataclasses.dataclass(frozen=True)
class BSpline(Method):
    """The not-a-knot spline through all values of a structured grid; its order is degree + 1.

    A NaN spoils the same results as under `CatmullRom`. Farther away, the spline is the one for
    which the closest known value stands in.

    Parameters
    ----------
    degree : int
        From 2 to 5. An axis with too few points gets the highest degree that they allow.

    Examples
    --------
    >>> line = gk.UniformGrid(5, point_data={"f": np.arange(5.0) ** 3})
    >>> gk.probe(line, [2.5], "f", method=gk.BSpline(degree=3))
    array([15.625])
    """

    name: ClassVar[str] = "bspline"
    degree: int = 3

    def __post_init__(self) -> None:
        if not (isinstance(self.degree, numbers.Integral) and 2 <= self.degree <= 5):
            raise InputError(f"the degree of a B-spline must be 2, 3, 4 or 5, not {self.degree!r}")

    def _sampler(self, request: Request) -> Sampler:
        require_lattices(request.source, self.name)
        return CellSampler(request, functools.partial(_Spline, of=request.of, degree=self.degree))


class _Spline(Cubic):
    def __init__(self, grid: Grid, finder: Finder, of: Site, degree: int) -> None:
        super().__init__(grid, finder, of)
        self._axes = [(axis, min(degree, len(axis.sites) - 1)) for axis in axes_of(grid, of)]
        self.b_splines = tuple(_basis(*pair, is_cardinal=False) for pair in self._axes)

    @functools.cached_property
    def cardinal_splines(self) -> tuple[Basis, ...]:
        return tuple(_basis(*pair, is_cardinal=True) for pair in self._axes)

    def _coefficients(self, values: Array) -> tuple[Array, Array | None]:
        """Return the B-splines' coefficients, and the values if some are unknown."""
        from scipy.interpolate import make_interp_spline

        shape = [len(axis.sites) for axis, _ in reversed(self._axes)]
        has_gaps = not np.isfinite(values).all()
        lattice = values if self._blanks is None else values + self._blanks
        lattice = lattice.reshape(*shape, -1)
        if has_gaps or self._blanks is not None:
            lattice = np.stack([_filled(own) for own in np.moveaxis(lattice, 3, 0)], axis=3)
        for number, (axis, degree) in zip((2, 1, 0), self._axes, strict=True):
            if degree:
                spline = make_interp_spline(axis.sites, lattice, degree, axis=number)
                lattice = np.moveaxis(spline.c, 0, number)
        return frozen(lattice.reshape(values.shape), np.float64), values if has_gaps else None

    def _smooth(self, hits: Hits) -> Stencil:
        return _SplineStencil(self, super()._smooth(hits), hits)


class _SplineStencil(Stencil):
    def __init__(self, spline: _Spline, local: Stencil, hits: Hits) -> None:
        self._spline, self._local, self._hits, self.valid = spline, local, hits, local.valid

    def apply(self, prepared: tuple[Array, Array | None]) -> Array:
        coefficients, with_gaps = prepared
        out = TensorStencil(self._spline.b_splines, self._hits).apply(coefficients)
        if with_gaps is not None:
            out[~np.isfinite(self._local.apply(with_gaps))] = np.nan
        return out

    def sparse(self) -> SparseStencil:
        return TensorStencil(self._spline.cardinal_splines, self._hits).sparse()

    def pick(self, labels: Array) -> Array:
        return self._local.pick(labels)


def _filled(lattice: Array) -> Array:
    from scipy.ndimage import distance_transform_edt

    gaps = ~np.isfinite(lattice)
    if gaps.all():
        return np.zeros_like(lattice)
    return lattice[tuple(distance_transform_edt(gaps, return_distances=False, return_indices=True))]


def _basis(axis: Axis, degree: int, is_cardinal: bool) -> Basis:
    """Return the weights of the coefficients or, if `is_cardinal`, of the values themselves."""
    from scipy import interpolate

    x = axis.sites
    knots = interpolate.make_interp_spline(x, x, degree).t
    breaks = knots[degree : len(x)]
    firsts = np.arange(len(breaks))
    if not is_cardinal:
        fit = functools.partial(interpolate.BSpline, knots, k=degree)
        return Basis.of(axis, fit, breaks, firsts, degree + 1)
    reach = 8 * degree + 4  # beyond it, a value's weight has decayed to rounding
    fit = functools.partial(interpolate.make_interp_spline, x, k=degree)
    return Basis.of(axis, fit, breaks, firsts - reach, degree + 1 + 2 * reach)
