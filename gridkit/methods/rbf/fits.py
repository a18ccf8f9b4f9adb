"""The three ways to fit: one system for all sites, one for each point, or one for each ball."""

import abc
from collections.abc import Callable
from typing import Any

import numpy as np

from gridkit.errors import warn
from gridkit.grids.base import bounds_of
from gridkit.methods.rbf.cover import Cover
from gridkit.methods.rbf.system import (
    FLAT,
    RIDGE,
    WORST_CONDITION,
    Basis,
    Patches,
    assemble_whole,
    evaluate_patches,
    solve_patches,
)
from gridkit.methods.rbf.taming import TAME, WILD, Limits, places_between, tame
from gridkit.methods.reach import batch_size_for
from gridkit.methods.stencils import SparseStencil
from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of
from gridkit.runtime.memory import require_memory
from gridkit.runtime.threads import run_chunks, spans, thread_count
from gridkit.search.neighbors import PointTree, nearest_points


class Fit(abc.ABC):
    """Values and weights at points that are given along the sites' own axes."""

    batch_size: int

    def __init__(self, basis: Basis) -> None:
        self._basis, self._reported = basis, dict[str, object]()
        self._box = np.reshape(bounds_of(basis.sites), (3, 2)).T

    @abc.abstractmethod
    def prepare(self, values: Array, limits: Limits) -> Array:
        """Return what `evaluate` needs of (n, c) float64 values at the sites."""

    @abc.abstractmethod
    def evaluate(
        self, points: Array, prepared: Array, limits: Limits, weights: Callable[[], SparseStencil]
    ) -> Array:
        """Return the (m, c) values. `weights` gives those at the points, computed once."""

    @abc.abstractmethod
    def weights(self, points: Array) -> SparseStencil:
        """Return the weights of the sites."""

    def swing_among_sites(self, points: Array, results: Array, limits: Limits) -> Array:
        """Return the swing within the sites' box; beyond it, a trend may rightly lead anywhere."""
        inside = ((self._box[0] <= points) & (points <= self._box[1])).all(axis=1)
        return limits.swing(results) * inside[:, None]

    def report(self, trouble: str) -> None:
        """Warn, once, with the remedies."""
        if self._reported.setdefault(trouble, token := object()) is token:
            flat = "" if self._basis.growth else f"raise epsilon above {self._basis.epsilon:.3g}, "
            warn(f"{trouble}; {flat}set some smoothing, or choose kernel='linear'")

    def _report_ridge(self) -> None:
        self.report(
            "the RBF system is ill-conditioned and was regularised, so the result may pass beside "
            "the data"
        )

    def _tame(self, fitted: Array, wild: Array, refit: Callable[..., tuple[Array, Array]]) -> Array:
        if wild.any():
            self._report_ridge()
            tame(fitted, wild, refit)
        return fitted

    def _width(self, patches: Patches) -> int:
        return int(patches.members.lengths.max(initial=0)) + len(self._basis.exponents)

    def _solve(self, patches: Patches, first_rows: Array, rows: Array) -> None:
        chunk, count = 1 + 30_000_000 // rows.shape[1] ** 3, len(patches.flatness)
        task = self._basis, patches, frozen(first_rows), rows
        if any(run_chunks(solve_patches, count, *task, chunk=chunk)):
            self._report_ridge()

    def _functions(self, patches: Patches, owners: Array, points: Array) -> Array:
        """Return the basis functions of the patch ``owners[i]`` at point i."""
        rows = np.zeros((len(points), self._width(patches)))
        task = frozen(owners), frozen(points), frozen(np.empty((0, 0, rows.shape[1]))), rows
        run_chunks(evaluate_patches, len(points), self._basis, patches, *task)
        return rows

    def _values(self, patches: Patches, owners: Array, points: Array, coefficients: Array) -> Array:
        """Return the values of the patch ``owners[i]`` at point i."""
        values = np.empty((len(points), coefficients.shape[1]))
        task = frozen(owners), frozen(points), frozen(coefficients), values
        run_chunks(evaluate_patches, len(points), self._basis, patches, *task)
        return values


def _patches(members: Ragged, flatness: Any = FLAT, ridge: float = 0.0) -> Patches:
    return Patches(members, frozen(np.full(len(members.offsets) - 1, flatness)), ridge)


def _equal_rows(ids: Array) -> Ragged:
    return Ragged.of(ids.ravel(), ids.shape[1] * np.arange(len(ids) + 1))


class GlobalFit(Fit):
    """One system over all sites, factorized by LAPACK."""

    def __init__(self, basis: Basis) -> None:
        super().__init__(basis)
        self._count = len(basis.sites)
        self._all = _patches(_equal_rows(np.arange(self._count)[None]))
        require_memory(
            2 * 8 * self._width(self._all) ** 2,  # taming takes a second matrix
            f"one RBF system over all {self._count:,} sites",
            "use neighbors='auto', which blends local systems, or a count such as neighbors=30",
        )
        self.batch_size = min(8 * batch_size_for(self._count), 32_768)
        self._factors, noise = self._factorize(0.0)
        response = self._solved(self._factors, noise[None])[0, : self._count]
        self._is_exact = abs(response).max() < WORST_CONDITION
        if not self._is_exact:
            self._report_ridge()
            self._factors = self._factorize(RIDGE)[0]

    def _factorize(self, ridge: float) -> tuple[list[Array], Array]:
        from scipy.linalg import lapack

        matrix = np.empty((self._width(self._all),) * 2)
        noise = assemble_whole(self._basis, self._all._replace(ridge=ridge), matrix)
        return lapack.dgetrf(matrix.T, overwrite_a=True)[:2], noise

    @staticmethod
    def _solved(factors: list[Array], rows: Array) -> Array:
        from scipy.linalg import lapack

        # SciPy shifts the pivots in place, so each thread needs its own.
        return lapack.dgetrs(factors[0], factors[1].copy(), rows.T)[0].T

    def prepare(self, values: Array, limits: Limits) -> Array:
        """Return the coefficients."""
        rows = np.pad(values.T, ((0, 0), (0, len(self._basis.exponents))))
        between = places_between(self._basis.sites)

        def fit(factors: list[Array]) -> tuple[Array, Array]:
            coefficients = np.ascontiguousarray(self._solved(factors, rows))[None]
            swing = limits.swing(self.evaluate(between, coefficients))
            return coefficients, swing.max(axis=0, keepdims=True)

        # Smooth data needs far less of a ridge than the weights, which must serve any data.
        coefficients, swing = fit(self._factors if self._is_exact else self._factorize(1e-15)[0])
        wild = swing > (WILD if self._is_exact else TAME)
        return self._tame(coefficients, wild, lambda _, ridge: fit(self._factorize(ridge)[0]))

    def evaluate(self, points: Array, prepared: Array, *_: Any) -> Array:
        """Return the (m, c) values."""
        return self._values(self._all, np.zeros(len(points), np.int64), points, prepared)

    def weights(self, points: Array) -> SparseStencil:
        """Return the weights of all sites."""
        functions = self._functions(self._all, np.zeros(len(points), np.int64), points)
        rows = self._solved(self._factors, functions)[:, : self._count]
        ids, offsets = _equal_rows(np.tile(np.arange(self._count), (len(points), 1)))
        return SparseStencil(offsets, ids, rows.ravel())


class NeighborFit(Fit):
    """One system for each point, over the sites nearest to it."""

    def __init__(self, basis: Basis, tree: PointTree, count: int) -> None:
        super().__init__(basis)
        self._tree, self._count = tree, count
        self.batch_size = min(1 + 500_000_000 // count**3, 4096)
        require_memory(
            8 * count**2 * thread_count(), f"RBF systems of {count:,} neighbors", "use fewer"
        )

    def prepare(self, values: Array, limits: Limits) -> Array:
        """Return the values themselves."""
        return frozen(values)

    def evaluate(
        self, points: Array, prepared: Array, limits: Limits, weights: Callable[[], SparseStencil]
    ) -> Array:
        """Return the (m, c) values."""

        def refit(rows: Array, ridge: float) -> tuple[Array, Array]:
            again = self.weights(frozen(points[rows]), ridge).apply(prepared)
            return again, limits.swing(again)

        results = weights().apply(prepared)
        return self._tame(results, self.swing_among_sites(points, results, limits) > WILD, refit)

    def weights(self, points: Array, ridge: float = 0.0) -> SparseStencil:
        """Return the weights of the nearest sites."""
        ids, distances = nearest_points(self._tree, points, self._count)
        # Sites along a track tell no slope across it, at distances far beyond its width.
        remoteness = distances[:, 0] / np.maximum(distances[:, -1], 1e-300)
        flatness = FLAT + (0.03 if ridge else 1e-4) * remoteness**2
        patches = _patches(_equal_rows(ids), flatness, ridge)
        rows = self._functions(patches, np.arange(len(points)), points)
        self._solve(patches, np.arange(len(points) + 1), rows)
        return SparseStencil(patches.members.offsets, ids.ravel(), rows[:, : self._count].ravel())


class BlendedFit(Fit):
    """One system for each ball of a cover, blended by a partition of unity."""

    batch_size = 16_384

    def __init__(self, basis: Basis, cover: Cover) -> None:
        super().__init__(basis)
        self._cover, self._all = cover, _patches(cover.members)

    def prepare(self, values: Array, limits: Limits) -> Array:
        """Return the coefficients of all balls."""
        count, components, width = len(self._cover.radii), values.shape[1], self._width(self._all)
        require_memory(8 * count * components * width, "the RBF coefficients", "take fewer fields")

        def fit(balls: Array, ridge: float) -> tuple[Array, Array]:
            patches = _patches(self._all.members.take(balls), ridge=ridge)
            solved = np.zeros((len(balls), components, width))
            is_site = np.arange(width) < patches.members.lengths[:, None]
            solved.transpose(0, 2, 1)[is_site] = values[patches.members.values]
            self._solve(patches, components * np.arange(len(balls) + 1), solved.reshape(-1, width))
            places = self._cover.places_in(balls)
            owners = np.repeat(np.arange(len(balls)), places.shape[1])
            swing = limits.swing(self._values(patches, owners, places.reshape(-1, 3), solved))
            return solved, swing.reshape(len(balls), -1, components).max(axis=1)

        coefficients, swing = np.empty((count, components, width)), np.empty((count, components))
        for start, stop in spans(count, 4096):
            coefficients[start:stop], swing[start:stop] = fit(np.arange(start, stop), 0.0)
        return self._tame(coefficients, swing > WILD, fit)

    def evaluate(self, points: Array, prepared: Array, *_: Any) -> Array:
        """Return the (m, c) values."""
        balls, rows, shares = self._cover.blend(points)
        local = self._values(self._all, balls, points.take(rows, axis=0), prepared)
        return np.column_stack([np.bincount(rows, shares * column) for column in local.T])

    def weights(self, points: Array) -> SparseStencil:
        """Return the weights of the sites of all balls over each point."""
        from scipy.sparse import csr_array

        balls, rows, shares = self._cover.blend(points)
        used, owners, counts = np.unique(balls, return_inverse=True, return_counts=True)
        patches = _patches(self._all.members.take(used))
        local = self._functions(patches, owners, points.take(rows, axis=0))
        self._solve(patches, offsets_of(counts), local)
        ids = patches.members.take(owners)
        entries = local[np.arange(local.shape[1]) < ids.lengths[:, None]]
        by_ball = csr_array((entries, *ids), shape=(len(rows), len(self._basis.sites)))
        blended = csr_array((shares, (rows, np.arange(len(rows))))) @ by_ball
        return SparseStencil(blended.indptr, blended.indices, blended.data)
