"""Weights that give the slope or the value of a local least-squares polynomial.

The polynomial has terms that are wanted, and higher ones that are fitted only to keep them from
leaking into those: linear and quadratic for a slope, constant and linear for a value. Of the higher
terms, whatever the stencil cannot determine is taken to be zero.
"""

import math
from typing import NamedTuple

import numpy as np

from gridkit.calculus.symmetric import pseudo_invert
from gridkit.runtime.arrays import Array, Ragged
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.vectors import Vector, dot, norm, project, row, scale, set_row, step, subtract

_MAX_TERMS = 9
_FLOORS = (1e-7, 1e-2)  # for eigenvalues: the second is used if the first gives wild weights
_WILD_SLOPE_GAIN, _WILD_VALUE_GAIN = 20.0, 10.0


class Problem(NamedTuple):
    """What is to be fitted, and to which sites.

    Attributes
    ----------
    positions
        Where the known values sit.
    dim
        The number of local coordinates.
    slope
        Whether the slope is wanted, at the first site of each stencil. If not, the value is.
    softening
        Nearer sites count more, down to this share of the stencil's radius.
    rounding
        The distance within which two positions are the same.
    """

    positions: Array
    dim: int
    slope: bool
    softening: float
    rounding: float


@inlined
def term_counts(problem: Problem) -> tuple[int, int]:
    """Return the number of wanted terms, and of higher ones."""
    dim = problem.dim
    return (dim, dim * (dim + 1) // 2) if problem.slope else (1, dim)


@kernel
def fit_weights(
    problem: Problem, centers: Array, frames: Array, stencils: Ragged, weights: Array, marks: Array
) -> None:
    """Fill in three weights for each site of each stencil; a value uses only the first.

    `frames` take an offset to local coordinates in which the cells look round. `marks` receives,
    for each stencil, how many wanted and higher terms it determines, and its gain: the factor by
    which it amplifies errors, which is 1 for a central difference or a mean.
    """
    most = 0
    for i in range(len(centers)):
        most = max(most, stencils.offsets[i + 1] - stencils.offsets[i])
    offsets, design = np.empty((most, 3)), np.empty((_MAX_TERMS + 2, most))
    work = np.empty((6, _MAX_TERMS, _MAX_TERMS))
    n_wanted, n_higher = term_counts(problem)
    for i in range(len(centers)):
        first, count = stencils.offsets[i], stencils.offsets[i + 1] - stencils.offsets[i]
        own = weights[first : first + count]
        for j in range(count):
            position = row(problem.positions, stencils.values[first + j])
            set_row(offsets, j, subtract(position, row(centers, i)))
        _fill_design(problem, frames[i], offsets[:count], design)
        _fill_gram(design, n_wanted + n_higher, count, work[0])
        rank, higher_rank, gain = 0, 0, 0.0
        for floor in _FLOORS:
            rank, higher_rank = _solve(n_wanted, n_higher, floor, work)
            gain = _fill_weights(problem, design, work[1], own)
            if gain <= (_WILD_SLOPE_GAIN if problem.slope else _WILD_VALUE_GAIN):
                break
        if problem.slope:
            _to_space(offsets, rank, own)
        elif _reproduces_lines(problem, offsets, own):
            higher_rank = n_higher  # the terms left out are zero at the centre
        marks[i, 0], marks[i, 1], marks[i, 2] = rank, higher_rank, gain


@subroutine
def _fill_design(problem: Problem, frame: Array, offsets: Array, design: Array) -> None:
    """Fill a column for each site: its weighted terms, and at the end its distance and weight."""
    axes, dim, square = (row(frame, 0), row(frame, 1), row(frame, 2)), problem.dim, 0.0
    for j in range(len(offsets)):
        apart = dot(row(offsets, j), row(offsets, j)) > problem.rounding**2
        local = project(axes, row(offsets, j)) if apart else (0.0, 0.0, 0.0)
        design[0, j], design[1, j], design[2, j] = local
        design[-2, j] = norm(local)
        square += dot(local, local) / len(offsets)
    radius = math.sqrt(square) if square > 0 else 1.0
    for j in range(len(offsets)):
        weight = 1.0 / max(design[-2, j], problem.softening * radius)
        if not problem.slope:
            weight *= radius
            for axis in range(dim, 0, -1):
                design[axis, j] = weight * design[axis - 1, j]
            design[0, j] = design[-1, j] = weight
            continue
        weight *= 3.0 / (1.0 + 2.0 * (design[-2, j] / radius) ** 2)  # far sites stray the most
        term, design[-1, j] = dim, weight
        for a in range(dim):
            for b in range(a + 1):
                # With these factors, the least norm of the terms is the same in a turned frame.
                factor = weight / radius * (1.0 if a == b else math.sqrt(2.0))
                design[term, j] = factor * design[a, j] * design[b, j]
                term += 1
        for a in range(dim):
            design[a, j] *= weight


@subroutine
def _fill_gram(design: Array, n_terms: int, count: int, gram: Array) -> None:
    for a in range(n_terms):
        for b in range(a + 1):
            total = 0.0
            for j in range(count):
                total += design[a, j] * design[b, j]
            gram[a, b] = gram[b, a] = total


@subroutine
def _solve(n: int, m: int, floor: float, work: Array) -> tuple[int, int]:
    """From the Gram matrix in ``work[0]``, put the n wanted rows of its inverse in ``work[1]``.

    The wanted block is eliminated first, so that doubt falls on the m higher terms.
    """
    gram, rows, block, inverse, leak = work[0], work[1], work[2], work[3], work[4]
    for a in range(n):
        for b in range(n):
            block[a, b] = gram[a, b]
    rank = pseudo_invert(block, n, floor, rows, work[5])
    for a in range(n):
        for h in range(m):
            leak[a, h] = 0.0
            for b in range(n):
                leak[a, h] += rows[a, b] * gram[b, n + h]
    for g in range(m):
        for h in range(g + 1):
            rest = gram[n + g, n + h]
            for a in range(n):
                rest -= gram[a, n + g] * leak[a, h]
            block[g, h] = block[h, g] = rest
    higher_rank = pseudo_invert(block, m, floor, inverse, work[5])
    for a in range(n):
        for h in range(m):
            total = 0.0
            for g in range(m):
                total += leak[a, g] * inverse[g, h]
            rows[a, n + h] = -total
            for b in range(n):
                rows[a, b] += total * leak[b, h]
    return rank, higher_rank


@subroutine
def _fill_weights(problem: Problem, design: Array, rows: Array, weights: Array) -> float:
    """Fill in the weights of the wanted terms, and return their gain."""
    n, m = term_counts(problem)
    gain = 0.0
    for j in range(len(weights)):
        total = (0.0, 0.0, 0.0)
        for term in range(n + m):
            column = rows[0, term], rows[1, term] if n > 1 else 0.0, rows[2, term] if n > 2 else 0.0
            total = step(total, design[term, j], column)
        set_row(weights, j, scale(design[-1, j], total))
        gain += norm(row(weights, j)) * (design[-2, j] if problem.slope else 1.0)
    return gain / n


@inlined
def _weighted_sum(offsets: Array, weights: Array, column: int) -> Vector:
    total = (0.0, 0.0, 0.0)
    for j in range(len(weights)):
        total = step(total, weights[j, column], row(offsets, j))
    return total


@subroutine
def _reproduces_lines(problem: Problem, offsets: Array, weights: Array) -> bool:
    reach = 0.0
    for j in range(len(weights)):
        reach = max(reach, norm(row(offsets, j)))
    return norm(_weighted_sum(offsets, weights, 0)) <= 4 * problem.rounding + 1e-12 * reach


@subroutine
def _to_space(offsets: Array, rank: int, weights: Array) -> None:
    """Turn derivatives along local coordinates into the gradient.

    The same weights, applied to the positions, give the tangents. Dividing by those makes linear
    fields exact and a surface's gradient tangential. Gram-Schmidt does it at any rank.
    """
    zero = (0.0, 0.0, 0.0)
    a, b = _weighted_sum(offsets, weights, 0), _weighted_sum(offsets, weights, 1)
    c = _weighted_sum(offsets, weights, 2)
    mix_a, mix_b, mix_c = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    x, y, z = zero, zero, zero
    for _ in range(rank):
        if dot(b, b) > dot(a, a):
            a, b, mix_a, mix_b = b, a, mix_b, mix_a
        if dot(c, c) > dot(a, a):
            a, c, mix_a, mix_c = c, a, mix_c, mix_a
        dual = scale(1.0 / dot(a, a), a)
        x, y, z = step(x, dual[0], mix_a), step(y, dual[1], mix_a), step(z, dual[2], mix_a)
        in_b, in_c = -dot(dual, b), -dot(dual, c)
        a, b, c = step(b, in_b, a), step(c, in_c, a), zero
        mix_a, mix_b = step(mix_b, in_b, mix_a), step(mix_c, in_c, mix_a)
    total = zero
    for j in range(1, len(weights)):
        set_row(weights, j, project((x, y, z), row(weights, j)))
        total = subtract(total, row(weights, j))
    set_row(weights, 0, total)
