"""Shape functions as polynomials in one shared list of monomials.

Every cell map is a combination of the first 4 (simplices), 8 (other linear cells) or 27
(quadratic cells) monomials. So a cell type is data, and one compiled kernel serves them all.
"""

import itertools

import numpy as np

from gridkit.runtime.arrays import Array, frozen

AFFINE_TERMS, TRILINEAR_TERMS, MAX_TERMS = 4, 8, 27

_AFFINE = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
_TRILINEAR = [*_AFFINE, (1, 1, 0), (1, 0, 1), (0, 1, 1), (1, 1, 1)]
EXPONENTS = frozen(_TRILINEAR + [e for e in itertools.product(range(3), repeat=3) if 2 in e])


def _expand(word: str) -> Array:
    """Return the coefficients of a product such as ``"uvq"``, in which q is 1 - w."""
    cube = np.zeros((3, 3, 3))
    cube[word.count("u"), word.count("v"), word.count("w")] = 1.0
    for _ in range(word.count("q")):
        cube -= np.roll(cube, 1, axis=2)
    return cube[tuple(EXPONENTS.T)]


def monomials(local: Array, derivative: int | None = None) -> Array:
    """Tabulate the monomials, or their derivatives along one axis, at (n, 3) local points."""
    if derivative is None:
        return np.prod(local[:, None, :] ** EXPONENTS, axis=2)
    lowered = np.maximum(EXPONENTS - np.eye(3, dtype=int)[derivative], 0)
    return EXPONENTS[:, derivative] * np.prod(local[:, None, :] ** lowered, axis=2)


def shape_coefficients(space: str, nodes: Array) -> Array:
    """Return, one a column, the polynomials of the space that are 1 at one node and 0 at others."""
    span = np.stack([_expand(word) for word in space.split()], axis=1)
    exact = np.rint(span @ np.linalg.inv(monomials(nodes) @ span))  # all are whole numbers
    terms = next(n for n in (AFFINE_TERMS, TRILINEAR_TERMS, MAX_TERMS) if not exact[n:].any())
    return frozen(exact[:terms])
