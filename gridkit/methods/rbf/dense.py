"""Gaussian elimination for systems so small that a call to LAPACK would cost more."""

from gridkit.runtime.arrays import Array, unsigned
from gridkit.runtime.jit import inlined, subroutine


@inlined
def inner(a: Array, b: Array) -> float:
    """Return the scalar product, as four sums that do not wait for one another."""
    s0 = s1 = s2 = s3 = 0.0
    whole = len(a) // 4
    for block in range(whole):
        i = 4 * block
        s0, s1 = s0 + a[i] * b[i], s1 + a[i + 1] * b[i + 1]
        s2, s3 = s2 + a[i + 2] * b[i + 2], s3 + a[i + 3] * b[i + 3]
    for i in range(unsigned(4 * whole), unsigned(len(a))):
        s0 += a[i] * b[i]
    return (s0 + s1) + (s2 + s3)


@subroutine
def factorize(matrix: Array, size: int, pivots: Array) -> None:
    """Overwrite the leading block with its L and U factors, swapping rows for the best pivot.

    Columns are eliminated four at a time, as rows this short cost more to start than to finish.
    """
    end = unsigned(size)
    for block in range(0, size, 4):
        first, after = unsigned(block), unsigned(min(block + 4, size))
        _factorize_columns(matrix, first, after, end, pivots)
        if after == end:
            return
        u0, u1, u2, u3 = matrix[block], matrix[block + 1], matrix[block + 2], matrix[block + 3]
        for j in range(after, end):
            u1[j] -= u1[first] * u0[j]
            u2[j] -= u2[first] * u0[j] + u2[block + 1] * u1[j]
            u3[j] -= u3[first] * u0[j] + u3[block + 1] * u1[j] + u3[block + 2] * u2[j]
        for i in range(after, end):
            line = matrix[i]
            l0, l1, l2, l3 = line[block], line[block + 1], line[block + 2], line[block + 3]
            for j in range(after, end):
                line[j] -= (l0 * u0[j] + l1 * u1[j]) + (l2 * u2[j] + l3 * u3[j])


@inlined
def _factorize_columns(matrix: Array, first: int, after: int, end: int, pivots: Array) -> None:
    one = unsigned(1)
    for k in range(first, after):
        best, largest = k, -1.0
        for i in range(k, end):
            best = i if abs(matrix[i, k]) > largest else best
            largest = max(largest, abs(matrix[i, k]))
        pivots[k] = best
        for j in range(end):
            matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
        inverse = 1.0 / matrix[k, k]
        for i in range(k + one, end):
            matrix[i, k] *= inverse
        for j in range(k + one, after):
            top = matrix[k, j]
            for i in range(k + one, end):
                matrix[i, j] -= matrix[i, k] * top


@subroutine
def solve(factors: Array, size: int, pivots: Array, x: Array) -> None:
    """Overwrite a right-hand side with the solution."""
    for k in range(size):
        x[k], x[pivots[k]] = x[pivots[k]], x[k]
        x[k] -= inner(factors[k, :k], x[:k])
    for k in range(size - 1, -1, -1):
        x[k] = (x[k] - inner(factors[k, k + 1 : size], x[k + 1 : size])) / factors[k, k]
