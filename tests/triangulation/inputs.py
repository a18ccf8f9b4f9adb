"""Point sets that break triangulators, and what a triangulation of them must satisfy."""

from collections import Counter
from itertools import combinations

import numpy as np

UTM = np.array([512_345.0, 6_123_456.0, 0.0])


def lattice(n, dim):
    return np.stack(np.meshgrid(*[np.arange(n, dtype=float)] * dim), axis=-1).reshape(-1, dim)


def rotation(dim):
    return np.linalg.qr(np.random.default_rng(1).normal(size=(dim, dim)))[0]


def awkward_points(dim):
    rng, n = np.random.default_rng(0), 8 if dim == 2 else 4
    normal = rng.normal(size=(60, dim))
    run = np.linspace(0, 1, 50)[:, None] * np.arange(1, dim + 1)
    return {
        "lattice": lattice(n, dim),
        "decimal lattice": 0.1 * lattice(n, dim) + UTM[:dim],
        "rotated lattice": lattice(n, dim) @ rotation(dim),
        "rotated lattice at UTM": lattice(n, dim) @ rotation(dim) + UTM[:dim],
        "sphere": normal / np.linalg.norm(normal, axis=1, keepdims=True),
        "collinear run": np.vstack([run, normal[:dim]]),
        "clusters": np.repeat(rng.random((6, dim)), 10, axis=0) + 1e-11 * normal,
        "all magnitudes": normal * np.logspace(-30, 0, 60)[:, None],
    }


def as_sets(cells):
    return set(map(frozenset, np.asarray(cells).tolist()))


def facet_uses(cells):
    return Counter(f for cell in np.sort(cells).tolist() for f in combinations(cell, len(cell) - 1))


def length_along(mesh, a, b):
    """Return the total length of the edges that lie on the segment from a to b, in plan."""
    ends = mesh.points[list(map(list, facet_uses(mesh.cells["triangle"])))][..., :2] - a
    way = np.subtract(b, a)
    along = (ends @ way / (way @ way)).clip(0, 1)
    on_it = (np.linalg.norm(ends - along[..., None] * way, axis=2) < 1e-8).all(axis=1)
    return np.linalg.norm(ends[on_it, 0] - ends[on_it, 1], axis=1).sum()
