"""The options of radial basis functions, and the choice of a fit."""

import dataclasses
import functools
import itertools
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gridkit.errors import InputError, warn
from gridkit.methods.base import Request, Sampler
from gridkit.methods.nearest_site import closest_sites
from gridkit.methods.options import check_choice, check_neighbors, check_positive, is_whole
from gridkit.methods.rbf.cover import Cover
from gridkit.methods.rbf.crowding import find_crowds
from gridkit.methods.rbf.fits import BlendedFit, Fit, GlobalFit, NeighborFit
from gridkit.methods.rbf.radial import RADIALS
from gridkit.methods.rbf.system import Basis
from gridkit.methods.rbf.taming import NOTABLE, Limits
from gridkit.methods.site_set import Sites, group_means
from gridkit.methods.sites import ScatteredMethod, shared_among
from gridkit.methods.stencils import SparseStencil, Stencil
from gridkit.runtime.arrays import Array, frozen
from gridkit.search.batches import Batch
from gridkit.search.neighbors import PointTree, build_tree

_MOST_FOR_ONE_SYSTEM = 5000
_HIGHEST_DEGREE = 10


@dataclasses.dataclass(frozen=True)
class RBF(ScatteredMethod):
    """Radial basis functions: ``f = Σ λ_j φ(|x - x_j|)`` plus a polynomial.

    The surface is smooth, reaches beyond the sites' hull and may overshoot the data. A system that
    is ill-conditioned is regularised, with a `GridkitWarning`.

    Parameters
    ----------
    kernel : str
        φ: ``"thin-plate"`` r² ln r, ``"cubic"`` r³, ``"linear"`` r, ``"gaussian"`` exp(-(εr)²),
        ``"multiquadric"`` sqrt(1 + (εr)²), ``"inverse-multiquadric"`` its inverse, or
        ``"inverse-quadratic"`` 1/(1 + (εr)²).
    epsilon : float, optional
        ε, an inverse length; by default it follows from the spacing of the sites. For the first
        three kernels it is 1, and only sets the unit of r that `smoothing` is compared with.
    degree : int, optional
        Of the polynomial, or -1 for none. The default is 1 for ``"thin-plate"`` and ``"cubic"``,
        which need it, and otherwise 0. Terms that the sites cannot determine are dropped.
    smoothing : float
        Added to the diagonal of the system, as in SciPy. At 0 the surface passes through the data.
    neighbors : int, "all" or "auto"
        A count fits each point to so many nearest sites, which leaves small steps. ``"all"`` is
        one system. ``"auto"`` is one system up to 5,000 sites, and above that overlapping local
        ones that are blended without seams.

    Examples
    --------
    >>> xy = np.random.default_rng(0).random((200, 2))
    >>> cloud = gk.PointCloud(xy, point_data={"f": np.sin(3 * xy[:, 0]) * xy[:, 1]})
    >>> gk.probe(cloud, [[np.pi / 6, 0.5]], "f", method=gk.RBF("cubic")).round(3)
    array([0.5])
    """

    name: ClassVar[str] = "rbf"
    kernel: str = "thin-plate"
    epsilon: float | None = None
    degree: int | None = None
    smoothing: float = 0.0
    neighbors: int | str = "auto"

    def __post_init__(self) -> None:
        check_choice("kernel", self.kernel, RADIALS)
        if self.epsilon is not None:
            check_positive("epsilon", self.epsilon)
        check_positive("smoothing", self.smoothing, or_zero=True)
        check_neighbors(self.neighbors)
        if self.degree is None:
            return
        if not is_whole(self.degree, -1) or self.degree > _HIGHEST_DEGREE:
            raise InputError(
                f"degree must be a whole number from -1 to {_HIGHEST_DEGREE}, not {self.degree!r}"
            )
        if self.degree < (least := RADIALS[self.kernel].least_degree):
            raise InputError(
                f"degree {self.degree} is too low for the {self.kernel} kernel, which is only "
                f"conditionally positive definite: its system can be singular; use degree={least} "
                "or more"
            )

    def _site_sampler(self, sites: Sites, request: Request) -> Sampler:
        return _RBFSampler(self, sites)


class _Field(NamedTuple):
    fitted: Array
    limits: Limits
    dtype: np.dtype[Any]


class _RBFSampler(Sampler):
    """Fits to the sites within their own line or plane, with each crowd as one site."""

    def __init__(self, method: RBF, sites: Sites) -> None:
        self.method, self.sites = method, sites
        self.crowds = None
        if not method.smoothing:
            self.crowds = sites.derived("crowds", lambda: find_crowds(sites.tree))
        points = self.project(sites.points)
        self._points = group_means(points, self.crowds) if self.crowds else points
        self.fit = self._choose_fit()
        self.batch_size = self.fit.batch_size

    def project(self, local: Array) -> Array:
        reduced = self.sites.reduce(local)
        if reduced[:, self.sites.dim :].any():
            return frozen(reduced * (np.arange(3) < self.sites.dim))
        return reduced

    def _choose_fit(self) -> Fit:
        neighbors, count, basis = self.method.neighbors, len(self._points), self._basis()
        if not isinstance(neighbors, str) and neighbors < count:
            return NeighborFit(basis, self._tree(), int(neighbors))
        if neighbors == "auto" and count > _MOST_FOR_ONE_SYSTEM:
            cover = Cover.of(self._tree(), self.sites.dim, 2 * len(basis.exponents))
            return BlendedFit(basis, cover)
        return GlobalFit(basis)

    def _tree(self) -> PointTree:
        return self.sites.tree if self._points is self.sites.points else build_tree(self._points)

    def _basis(self) -> Basis:
        method, radial = self.method, RADIALS[self.method.kernel]
        degree = radial.default_degree if method.degree is None else int(method.degree)
        ranges = [range(degree + 1 if axis < self.sites.dim else 1) for axis in range(3)]
        terms = [term for term in itertools.product(*ranges) if sum(term) <= degree]
        exponents = frozen(np.reshape(terms, (-1, 3)), np.int64)
        epsilon = method.epsilon or (1 if radial.growth else radial.sharpness / self.sites.spacing)
        return Basis(
            self._points,
            radial.code,
            radial.growth,
            float(epsilon),
            float(method.smoothing),
            exponents,
        )

    def prepare(self, values: Array) -> _Field:
        if np.isinf(values).any():
            raise InputError(
                "radial basis functions cannot pass through an infinite value; "
                "set it to NaN, which leaves the site out"
            )
        merged = frozen(values, np.float64)
        if self.crowds:
            merged = group_means(merged, self.crowds)
            self._report_crowds(values[self.crowds.values], merged[self.crowds.row_of_value])
        # With no polynomial, the surface may rightly sink toward 0 between the sites.
        limits = Limits.of(np.pad(merged, ((0, int(self.method.degree == -1)), (0, 0))))
        return _Field(self.fit.prepare(merged, limits), limits, values.dtype)

    def _report_crowds(self, given: Array, taken: Array) -> None:
        changes = abs(given - taken)
        if (notable := changes > 1e-3 * np.ptp(given, axis=0) + 1e-6 * abs(given)).any():
            warn(
                f"{notable.any(axis=1).sum():,} sites all but coincide with others that have "
                "different values, which makes the RBF system ill-conditioned; it was regularised "
                f"by taking their mean, a change of up to {changes.max():.3g}; set some smoothing "
                "if the data are noisy"
            )

    def stencil(self, batch: Batch) -> Stencil:
        return _RBFStencil(self, batch.points)


class _RBFStencil(Stencil):
    def __init__(self, sampler: _RBFSampler, local: Array) -> None:
        self._sampler, self._local, self._points = sampler, local, sampler.project(local)
        self._weights = functools.cache(functools.partial(sampler.fit.weights, self._points))
        self.valid = np.ones(len(local), bool)

    def apply(self, prepared: _Field) -> Array:
        fit, (fitted, limits, dtype) = self._sampler.fit, prepared
        results = fit.evaluate(self._points, fitted, limits, self._weights)
        if fit.swing_among_sites(self._points, results, limits).max(initial=0) > NOTABLE:
            fit.report(
                f"the RBF surface overshoots the data by more than {NOTABLE:g} times their range, "
                "as it does where close sites disagree or far from any site"
            )
        return results.astype(dtype, copy=False)

    def sparse(self) -> SparseStencil:
        crowds = self._sampler.crowds
        return shared_among(self._weights(), crowds) if crowds else self._weights()

    def pick(self, labels: Array) -> Array:
        return closest_sites(self._sampler.sites, self._local)
