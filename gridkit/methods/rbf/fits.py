"""The three ways to fit: one system for all sites, one for each point, or one for each ball."""

import abc
import threading
from typing import Any

import numpy as np

from gridkit.errors import warn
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
from gridkit.methods.reach import batch_size_for
from gridkit.methods.stencils import SparseStencil
from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of
from gridkit.runtime.memory import require_memory
from gridkit.runtime.threads import run_chunks, thread_count
from gridkit.search.neighbors import PointTree, nearest_points


class Fit(abc.ABC):
    """Values and weights at points that are given along the sites' own axes."""

    batch_size: int

    def __init__(self, basis: Basis) -> None:
        self._basis, self._unreported = basis, threading.Lock()

    @abc.abstractmethod
    def prepare(self, values: Array) -> Any:
        """Return what `evaluate` needs of (n, c) float64 values at the sites."""

    @abc.abstractmethod
    def evaluate(self, points: Array, prepared: Any) -> Array:
        """Return the (m, c) values."""

    @abc.abstractmethod
    def weights(self, points: Array) -> SparseStencil:
        """Return the weights of the sites."""

    def _report_ridge(self) -> None:
        if self._unreported.acquire(blocking=False):
            flat = "" if self._basis.growth else f"raise epsilon above {self._basis.epsilon:.3g}, "
            warn(
                "the RBF system is ill-conditioned and was regularised, so the result may pass "
                f"beside the data; {flat}set some smoothing, or choose kernel='linear'"
            )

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
        return self._evaluate(patches, owners, points, np.empty((0, 0, rows.shape[1])), rows)

    def _evaluate(
        self, patches: Patches, owners: Array, points: Array, coefficients: Array, out: Array
    ) -> Array:
        task = self._basis, patches, frozen(owners), frozen(points), frozen(coefficients), out
        run_chunks(evaluate_patches, len(points), *task)
        return out


def _patches(members: Ragged, flatness: Any = FLAT) -> Patches:
    return Patches(members, frozen(np.full(len(members.offsets) - 1, flatness)))


def _equal_rows(ids: Array) -> Ragged:
    return Ragged.of(ids.ravel(), ids.shape[1] * np.arange(len(ids) + 1))


class GlobalFit(Fit):
    """One system over all sites, factorized by LAPACK."""

    def __init__(self, basis: Basis) -> None:
        super().__init__(basis)
        count = len(basis.sites)
        self._all = _patches(_equal_rows(np.arange(count)[None]))
        require_memory(
            1.25 * 8 * self._width(self._all) ** 2,
            f"one RBF system over all {count:,} sites",
            "use neighbors='auto', which blends local systems, or a count such as neighbors=30",
        )
        self.batch_size = min(8 * batch_size_for(count), 32_768)
        self._factors = self._factorize()

    def _factorize(self) -> Any:
        from scipy.linalg import lapack

        matrix = np.empty((self._width(self._all),) * 2)
        for ridge in (0.0, RIDGE):
            noise = assemble_whole(self._basis, self._all, ridge, matrix)
            *factors, _ = lapack.dgetrf(matrix.T, overwrite_a=True)
            response = lapack.dgetrs(*factors, noise)[0][: len(self._basis.sites)]
            if ridge or abs(response).max() < WORST_CONDITION:
                break
            self._report_ridge()
        return factors

    def _solved(self, rows: Array) -> Array:
        from scipy.linalg import lapack

        factors, pivots = self._factors  # SciPy shifts the pivots in place, so threads need copies
        return lapack.dgetrs(factors, pivots.copy(), rows.T)[0].T

    def prepare(self, values: Array) -> Array:
        """Return the coefficients."""
        return frozen(self._solved(np.pad(values.T, ((0, 0), (0, len(self._basis.exponents))))))[
            None
        ]

    def evaluate(self, points: Array, prepared: Array) -> Array:
        """Return the (m, c) values."""
        out = np.empty((len(points), prepared.shape[1]))
        return self._evaluate(self._all, np.zeros(len(points), np.int64), points, prepared, out)

    def weights(self, points: Array) -> SparseStencil:
        """Return the weights of all sites."""
        rows = self._solved(self._functions(self._all, np.zeros(len(points), np.int64), points))
        count = len(self._basis.sites)
        ids, offsets = _equal_rows(np.tile(np.arange(count), (len(points), 1)))
        return SparseStencil(offsets, ids, rows[:, :count].ravel())


class NeighborFit(Fit):
    """One system for each point, over the sites nearest to it."""

    def __init__(self, basis: Basis, tree: PointTree, count: int) -> None:
        super().__init__(basis)
        self._tree, self._count = tree, count
        self.batch_size = min(1 + 500_000_000 // count**3, 4096)
        require_memory(
            8 * count**2 * thread_count(), f"RBF systems of {count:,} neighbors", "use fewer"
        )

    def prepare(self, values: Array) -> Array:
        """Return the values themselves."""
        return frozen(values)

    def evaluate(self, points: Array, prepared: Array) -> Array:
        """Return the (m, c) values."""
        return self.weights(points).apply(prepared)

    def weights(self, points: Array) -> SparseStencil:
        """Return the weights of the nearest sites."""
        ids, distances = nearest_points(self._tree, points, self._count)
        # Sites along a track tell no slope across it, at distances far beyond its width.
        remoteness = distances[:, 0] / np.maximum(distances[:, -1], 1e-300)
        patches = _patches(_equal_rows(ids), FLAT + 0.03 * remoteness**2)
        rows = self._functions(patches, np.arange(len(points)), points)
        self._solve(patches, np.arange(len(points) + 1), rows)
        return SparseStencil(patches.members.offsets, ids.ravel(), rows[:, : self._count].ravel())


class BlendedFit(Fit):
    """One system for each ball of a cover, blended by a partition of unity."""

    batch_size = 16_384

    def __init__(self, basis: Basis, cover: Cover) -> None:
        super().__init__(basis)
        self._cover, self._all = cover, _patches(cover.members)

    def prepare(self, values: Array) -> Array:
        """Return the coefficients of all balls."""
        members, shape = self._all.members, (len(self._cover.radii), values.shape[1])
        width = self._width(self._all)
        require_memory(8 * width * shape[0] * shape[1], "the RBF coefficients", "take fewer fields")
        coefficients = np.zeros((*shape, width))
        is_site = np.arange(width) < members.lengths[:, None]
        coefficients.transpose(0, 2, 1)[is_site] = values[members.values]
        self._solve(self._all, shape[1] * np.arange(shape[0] + 1), coefficients.reshape(-1, width))
        return coefficients

    def evaluate(self, points: Array, prepared: Array) -> Array:
        """Return the (m, c) values."""
        balls, rows, shares = self._cover.blend(points)
        local = np.empty((len(rows), prepared.shape[1]))
        self._evaluate(self._all, balls, points.take(rows, axis=0), prepared, local)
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
