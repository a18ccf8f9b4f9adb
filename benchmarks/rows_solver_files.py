"""Reading and writing a million cells in the formats of solvers, against meshio."""

import atexit
import functools
import shutil
import tempfile
from pathlib import Path

import numpy as np

import gridkit as gk
from benchmarks.harness import Contest, lattice_hexahedra, row, six_tetrahedra, warped_cube

FORMATS = {
    "abaqus": ".inp",
    "nastran": ".bdf",
    "exodus": ".exo",
    "xdmf": ".xdmf",
    "med": ".med",
    "su2": ".su2",
    "medit": ".mesh",
}


def inputs(suffix):
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    cells = {"tetra": six_tetrahedra(lattice_hexahedra(56, 56, 56))}
    return warped_cube(56), cells, folder / f"ours{suffix}", folder / f"theirs{suffix}"


def reading(suffix):
    points, cells, path, _ = inputs(suffix)
    gk.write(path, gk.UnstructuredGrid(points, cells))

    def theirs():
        import meshio

        return meshio.read(path)

    def check(ours, theirs):
        np.testing.assert_array_equal(ours.cells["tetra"], cells["tetra"])
        np.testing.assert_allclose(ours.points, theirs.points, atol=1e-12)

    return Contest(lambda: gk.read(path), theirs, check)


def writing(suffix):
    points, cells, our_path, their_path = inputs(suffix)

    def theirs():
        import meshio

        meshio.write(their_path, meshio.Mesh(points, cells))

    def check(*_):
        for path in (our_path, their_path):
            np.testing.assert_allclose(gk.read(path).cell_sizes().sum(), 1)

    return Contest(lambda: gk.write(our_path, gk.UnstructuredGrid(points, cells)), theirs, check)


for name, suffix in FORMATS.items():
    for verb, make in (("read", reading), ("write", writing)):
        workload = f"{verb.title()} 1M tetrahedra as {suffix}"
        row(f"{verb}-{name}", workload, peer="meshio", goal=1 / 1.3)(
            functools.partial(make, suffix)
        )
