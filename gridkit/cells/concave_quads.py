"""Telling the quads that have a reflex corner, whose bilinear map folds over itself."""

import numpy as np

from gridkit.runtime.arrays import Array
from gridkit.runtime.jit import kernel
from gridkit.runtime.threads import run_chunks
from gridkit.runtime.vectors import cross, dot, row, subtract


def concave_quads(points: Array, quads: Array) -> Array:
    """Return a mask of the quads that turn the wrong way at a corner; a straight one is fine."""
    is_concave = np.zeros(len(quads), bool)
    run_chunks(_mark_concave, len(quads), points, quads, is_concave)
    return is_concave


@kernel
def _mark_concave(start: int, stop: int, points: Array, quads: Array, is_concave: Array) -> None:
    for i in range(start, stop):
        a, b = row(points, quads[i, 0]), row(points, quads[i, 1])
        c, d = row(points, quads[i, 2]), row(points, quads[i, 3])
        normal = cross(subtract(c, a), subtract(d, b))
        for _ in range(4):
            turn = dot(cross(subtract(b, a), subtract(c, b)), normal)
            is_concave[i] |= turn < -1e-6 * dot(normal, normal)
            a, b, c, d = b, c, d, a
