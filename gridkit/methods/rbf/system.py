"""The linear system of a patch of sites: kernel values, bordered by a polynomial's terms.

The matrix is symmetric, so one solver serves twice. Given a field's values it returns the
coefficients; given the basis functions at a point it returns the weights of the sites there.
"""

import math
from typing import NamedTuple

import numpy as np

from gridkit.methods.rbf.dense import factorize, inner, solve
from gridkit.methods.rbf.radial import apply_radial
from gridkit.runtime.arrays import Array, Ragged
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.vectors import Vector, add, dot, row, scale, subtract

WORST_CONDITION = 1e14
RIDGE = 1e-8  # the least that an ill-conditioned system gets
FLAT = 1e-9
_SAFE_PIVOT = 1e-6  # with no pivot below this, the condition is not worth estimating


class Basis(NamedTuple):
    """The functions to combine: a kernel about each site, and monomials with these `exponents`."""

    sites: Array
    code: int
    growth: int
    epsilon: float
    smoothing: float
    exponents: Array


class Patches(NamedTuple):
    """Groups of sites, each with a system of its own.

    A term that varies by less than a patch's `flatness` over it is dropped. `ridge` is added to
    every diagonal, relative to the size of the entries.
    """

    members: Ragged
    flatness: Array
    ridge: float = 0.0


class _Frame(NamedTuple):
    """A patch's n sites, moved and shrunk into the unit ball."""

    n: int
    center: Vector
    shrink: float


@inlined
def _term(exponents: Array, term: int, point: Vector) -> float:
    value = 1.0
    for axis in range(3):
        for _ in range(exponents[term, axis]):
            value *= point[axis]
    return value


@subroutine
def _load(basis: Basis, patches: Patches, patch: int, work: Array, kept: Array) -> _Frame:
    """Put the patch's x, y and z in the first rows of `work`, and mark the terms it determines."""
    first = patches.members.offsets[patch]
    ids = patches.members.values[first : patches.members.offsets[patch + 1]]
    center, reach = (0.0, 0.0, 0.0), 0.0
    for site in ids:
        center = add(center, scale(1.0 / len(ids), row(basis.sites, site)))
    for site in ids:
        offset = subtract(row(basis.sites, site), center)
        reach = max(reach, dot(offset, offset))
    shrink = 1.0 / math.sqrt(reach) if reach > 0.0 else 1.0
    for i in range(len(ids)):
        point = scale(shrink, subtract(row(basis.sites, ids[i]), center))
        work[0, i], work[1, i], work[2, i] = point
        for term in range(len(kept)):
            work[3 + term, i] = _term(basis.exponents, term, point)
    _choose_terms(basis.exponents, work[3:], len(ids), patches.flatness[patch], kept)
    return _Frame(len(ids), center, shrink)


@subroutine
def _choose_terms(exponents: Array, terms: Array, count: int, flatness: float, kept: Array) -> None:
    """Gram-Schmidt: of the lowest degree, keep the term that differs most from those kept."""
    for term in range(len(kept)):
        kept[term] = False
    for _ in range(len(kept)):
        best, best_degree, best_square = -1, 1 << 30, 0.0
        for term in range(len(kept)):
            square = inner(terms[term, :count], terms[term, :count])
            degree = exponents[term, 0] + exponents[term, 1] + exponents[term, 2]
            is_new = not kept[term] and square > count * flatness * flatness
            if is_new and (
                degree < best_degree or (degree == best_degree and square > best_square)
            ):
                best, best_degree, best_square = term, degree, square
        if best < 0:
            return
        kept[best] = True
        for term in range(len(kept)):
            if not kept[term]:
                shared = inner(terms[term, :count], terms[best, :count]) / best_square
                for i in range(count):
                    terms[term, i] -= shared * terms[best, i]


@subroutine
def _fill_row(
    basis: Basis, frame: _Frame, work: Array, kept: Array, point: Vector, out: Array
) -> None:
    """Store all basis functions at a point."""
    x, y, z = local = scale(frame.shrink, subtract(point, frame.center))
    stretch = 1.0 if basis.growth else (basis.epsilon / frame.shrink) ** 2
    xs, ys, zs = work[0], work[1], work[2]
    for i in range(frame.n):
        out[i] = stretch * ((xs[i] - x) ** 2 + (ys[i] - y) ** 2 + (zs[i] - z) ** 2)
    apply_radial(basis.code, out[: frame.n])
    for term in range(len(kept)):
        out[frame.n + term] = _term(basis.exponents, term, local) if kept[term] else 0.0


@subroutine
def _assemble(
    basis: Basis, frame: _Frame, ids: Array, work: Array, kept: Array, ridge: float, matrix: Array
) -> float:
    """Fill the leading block of `matrix`, and return the size of its kernel values."""
    count, size = frame.n, 0.0
    for i in range(count):
        _fill_row(basis, frame, work, kept, row(basis.sites, ids[i]), matrix[i])
        size = max(size, abs(matrix[i, 0]), abs(matrix[i, i // 2]))
    smoothing = basis.smoothing * (frame.shrink / basis.epsilon) ** basis.growth
    for i in range(count):
        matrix[i, i] += smoothing + ridge * max(size, 1.0)
    for term in range(len(kept)):
        for i in range(count):
            matrix[count + term, i] = matrix[i, count + term]
        for other in range(len(kept)):
            matrix[count + term, count + other] = other == term and not kept[term]
    return max(size, 1.0)


@inlined
def _rough(i: int) -> float:
    """Return a fixed noise, whose solution is about as large as the inverse matrix."""
    return (i * i * 0.6180339887498949 + 0.25) % 1.0 * 2.0 - 1.0


@kernel
def assemble_whole(basis: Basis, patches: Patches, matrix: Array) -> Array:
    """Fill the matrix of the first patch. Return noise whose solution tells its condition."""
    work, kept = (
        np.empty((len(basis.exponents) + 3, len(matrix))),
        np.empty(len(basis.exponents), np.bool_),
    )
    frame = _load(basis, patches, np.int64(0), work, kept)  # type: ignore[arg-type]
    size = _assemble(basis, frame, patches.members.values, work, kept, patches.ridge, matrix)
    noise = np.empty(len(matrix))
    for i in range(len(noise)):
        noise[i] = size * _rough(i) if i < frame.n else 0.0
    return noise


@kernel
def solve_patches(
    start: int, stop: int, basis: Basis, patches: Patches, first_rows: Array, rows: Array
) -> int:
    """Solve each patch's system for its `rows`, in place. Return how many needed the ridge."""
    width, n_terms, regularized = rows.shape[1], len(basis.exponents), 0
    work, kept = np.empty((n_terms + 3, width)), np.empty(n_terms, np.bool_)
    matrix, pivots, noise = np.empty((width, width)), np.empty(width, np.int64), np.empty(width)
    for patch in range(start, stop):
        frame = _load(basis, patches, patch, work, kept)
        ids, order = patches.members.values[patches.members.offsets[patch] :], frame.n + n_terms
        for attempt in range(2):
            ridge = patches.ridge + attempt * RIDGE
            size = _assemble(basis, frame, ids, work, kept, ridge, matrix)
            factorize(matrix, order, pivots)
            least = size
            for i in range(order):
                noise[i] = size * _rough(i) if i < frame.n else 0.0
                least = min(abs(matrix[i, i]), least)
            if attempt or (
                least > _SAFE_PIVOT * size and math.isfinite(matrix[order - 1, order - 1])
            ):
                break
            solve(matrix, order, pivots, noise)
            if inner(noise[: frame.n], noise[: frame.n]) < WORST_CONDITION**2:
                break
            regularized += 1
        for i in range(first_rows[patch], first_rows[patch + 1]):
            solve(matrix, order, pivots, rows[i])
    return regularized


@kernel
def evaluate_patches(
    start: int,
    stop: int,
    basis: Basis,
    patches: Patches,
    owners: Array,
    points: Array,
    coefficients: Array,
    out: Array,
) -> None:
    """Fill row i of `out` with the values at point i of the patch ``owners[i]``.

    `coefficients` is (patches, components, width). If it has no patches, the row gets the basis
    functions themselves.
    """
    width, n_terms = coefficients.shape[2], len(basis.exponents)
    work, kept = np.empty((n_terms + 3, width)), np.empty(n_terms, np.bool_)
    functions, frame = np.empty(width), _load(basis, patches, owners[start], work, kept)
    for i in range(start, stop):
        if i > start and owners[i] != owners[i - 1]:
            frame = _load(basis, patches, owners[i], work, kept)
        into = functions if len(coefficients) else out[i]
        _fill_row(basis, frame, work, kept, row(points, i), into)
        for component in range(coefficients.shape[1]):
            out[i, component] = inner(
                functions[: frame.n + n_terms], coefficients[owners[i], component]
            )
