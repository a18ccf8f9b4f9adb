"""What a row of the benchmark is, and the inputs that rows share.

A row is a function that makes its inputs and returns a `Contest`. Both sides start from the same
arrays and build their search structure inside the timing; compilation is outside it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Contest(NamedTuple):
    """Our way and the peer's, and a check of their results that raises if either is wrong.

    `theirs` imports the peer itself, so that a peer that is not installed shows as missing. It
    may be several ways, of which the fastest counts.
    """

    ours: Callable[[], Any]
    theirs: Callable[[], Any] | list[Callable[[], Any]]
    check: Callable[[Any, Any], None]


class Row(NamedTuple):
    workload: str
    peer: str
    goal: float | None
    make: Callable[[], Contest]


ROWS: dict[str, Row] = {}


def row(name, workload, *, peer, goal=None):
    """Register a row. `goal` is the ratio of the peer's time to ours that we aim for."""

    def register(make):
        ROWS[name] = Row(workload, peer, goal, make)
        return make

    return register


def threaded_pyvista():
    """Return PyVista, with VTK set to use all cores."""
    import pyvista as pv
    from vtkmodules.vtkCommonCore import vtkSMPTools

    vtkSMPTools.SetBackend("STDThread")
    return pv


def random_points(count, dim=3, seed=0):
    return np.random.default_rng(seed).random((count, dim))


def ship_tracks(count):
    """Return sites along 200 straight tracks, in the order in which they were sailed."""
    rng = np.random.default_rng(0)
    start, end = rng.random((2, 200, 1, 2))
    along = np.linspace(0, 1, count // 200)[:, None]
    return (start + along * (end - start)).reshape(-1, 2) + rng.normal(0, 1e-4, (count, 2))


def warped_cube(n):
    """Return the points, x fastest, of an n^3 lattice on the unit cube that is bent inside."""
    z, y, x = np.meshgrid(*[np.linspace(0, 1, n)] * 3, indexing="ij")
    points = np.column_stack([x.ravel(), y.ravel(), z.ravel()])
    return points + np.sin(np.pi * points).prod(axis=1, keepdims=True) * (0.08, -0.06, 0.05)


def lattice_hexahedra(nx, ny, nz):
    first = np.arange(nx * ny * nz).reshape(nz, ny, nx)[:-1, :-1, :-1].reshape(-1, 1)
    base = np.array([0, 1, nx + 1, nx])
    return first + np.concatenate([base, base + nx * ny])


def six_tetrahedra(hexahedra):
    """Cut each hexahedron of a lattice into six tetrahedra, so that their faces match."""
    around = [1, 2, 3, 7, 4, 5, 1]
    return hexahedra[:, [[0, around[i], around[i + 1], 6] for i in range(6)]].reshape(-1, 4)
