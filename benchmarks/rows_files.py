"""Reading and converting a million cells, against the library that would do it otherwise.

Each goal is to take at most 1.3 times as long.
"""

import functools
import shutil
import tempfile
from multiprocessing.util import Finalize
from pathlib import Path

import numpy as np

import gridkit as gk
from benchmarks.harness import Contest, lattice_hexahedra, row, warped_cube

GOAL = round(1 / 1.3, 2)


def _saved(name):
    """Return a million hexahedra with a point and a cell field, and the file that holds them."""
    folder = Path(tempfile.mkdtemp())
    Finalize(None, shutil.rmtree, (folder,), exitpriority=0)  # a worker process skips `atexit`
    mesh = gk.UnstructuredGrid(warped_cube(101), {"hexahedron": lattice_hexahedra(101, 101, 101)})
    mesh.point_data["u"] = np.sin(mesh.points).sum(axis=1)
    mesh.cell_data["k"] = np.linspace(0, 1, mesh.n_cells)
    gk.write(folder / name, mesh)
    return mesh, folder / name


def _their_read(path):
    if path.suffix == ".msh":
        import meshio

        return meshio.gmsh.read(path)
    import pyvista as pv

    return pv.read(path)


def _checker(mesh, load):
    def check(ours, theirs):
        for grid in map(load, (ours, theirs)):
            assert grid.n_cells == mesh.n_cells
            np.testing.assert_array_equal(grid.points, mesh.points)
            np.testing.assert_array_equal(grid["k"], mesh["k"])

    return check


def _reading(suffix):
    mesh, path = _saved(f"mesh.{suffix}")
    return Contest(lambda: gk.read(path), lambda: _their_read(path), _checker(mesh, gk.wrap))


def _converting(source, target):
    mesh, path = _saved(f"mesh.{source}")
    our_file, their_file = (path.with_name(f"{who}.{target}") for who in ("ours", "theirs"))

    def ours():
        gk.write(our_file, gk.read(path))
        return our_file

    def theirs():
        data = _their_read(path)
        data.write(their_file) if source == "msh" else data.save(their_file)
        return their_file

    return Contest(ours, theirs, _checker(mesh, gk.read))


for _suffix in ("vtu", "vtk", "vtkhdf", "msh"):
    row(
        f"read-{_suffix}",
        f"Read 1M hexahedra from .{_suffix}",
        peer="meshio" if _suffix == "msh" else "PyVista",
        goal=GOAL,
    )(functools.partial(_reading, _suffix))

for _source, _target in (("vtu", "vtk"), ("vtk", "vtu"), ("vtk", "vtkhdf"), ("msh", "vtu")):
    row(
        f"convert-{_source}-{_target}",
        f"Convert 1M hexahedra from .{_source} to .{_target}",
        peer="meshio" if _source == "msh" else "PyVista",
        goal=GOAL,
    )(functools.partial(_converting, _source, _target))
