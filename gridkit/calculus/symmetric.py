"""The pseudo-inverse of a small symmetric matrix, inside a kernel."""

import math

from gridkit.runtime.arrays import Array
from gridkit.runtime.jit import inlined, subroutine

_MAX_SWEEPS = 12


@subroutine
def pseudo_invert(matrix: Array, n: int, floor: float, inverse: Array, vectors: Array) -> int:
    """Invert the leading n x n block, leaving out eigenvalues below `floor`; return the rank.

    The block must have no negative eigenvalue. It is overwritten, and so is `vectors`.
    """
    if _invert(matrix, n, floor, inverse):
        return n
    _diagonalize(matrix, n, vectors)
    rank = 0
    for i in range(n):
        rank += matrix[i, i] > floor
        for j in range(n):
            inverse[i, j] = 0.0
            for k in range(n):
                if matrix[k, k] > floor:
                    inverse[i, j] += vectors[i, k] * vectors[j, k] / matrix[k, k]
    return rank


@inlined
def _invert(matrix: Array, n: int, floor: float, inverse: Array) -> bool:
    """Invert by Gauss-Jordan; return whether all eigenvalues are sure to be above the floor."""
    for i in range(n):
        for j in range(n):
            inverse[i, j] = matrix[i, j]
    for k in range(n):
        if not inverse[k, k] > floor:
            return False
        reciprocal, inverse[k, k] = 1.0 / inverse[k, k], 1.0
        for j in range(n):
            inverse[k, j] *= reciprocal
        for i in range(n):
            if i != k:
                factor, inverse[i, k] = inverse[i, k], 0.0
                for j in range(n):
                    inverse[i, j] -= factor * inverse[k, j]
    trace = 0.0
    for k in range(n):
        trace += inverse[k, k]
    return trace * floor < 1.0


@inlined
def _diagonalize(matrix: Array, n: int, vectors: Array) -> None:
    """Leave the eigenvalues on the diagonal and the eigenvectors in columns, by Jacobi's method."""
    negligible = 0.0
    for i in range(n):
        negligible += 1e-15 * abs(matrix[i, i])
        for j in range(n):
            vectors[i, j] = 1.0 if i == j else 0.0
    for _ in range(_MAX_SWEEPS):
        settled = True
        for p in range(n):
            for q in range(p):
                if abs(matrix[p, q]) > negligible:
                    _rotate(matrix, n, vectors, p, q)
                    settled = False
        if settled:
            break


@inlined
def _rotate(matrix: Array, n: int, vectors: Array, p: int, q: int) -> None:
    """Turn the axes p and q so that entry (p, q) vanishes."""
    ratio = (matrix[q, q] - matrix[p, p]) / (2.0 * matrix[p, q])
    tan = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(ratio * ratio + 1.0))
    cos = 1.0 / math.sqrt(tan * tan + 1.0)
    sin = tan * cos
    for k in range(n):
        a, b = matrix[k, p], matrix[k, q]
        matrix[k, p], matrix[k, q] = cos * a - sin * b, sin * a + cos * b
        a, b = vectors[k, p], vectors[k, q]
        vectors[k, p], vectors[k, q] = cos * a - sin * b, sin * a + cos * b
    for k in range(n):
        a, b = matrix[p, k], matrix[q, k]
        matrix[p, k], matrix[q, k] = cos * a - sin * b, sin * a + cos * b
