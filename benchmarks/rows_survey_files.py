"""Reading tables and surface files, against the library that one would use otherwise."""

import functools
import tempfile
from pathlib import Path

import numpy as np

import gridkit as gk
from benchmarks.harness import Contest, random_points, row, threaded_pyvista


@functools.cache
def _folder():
    return tempfile.TemporaryDirectory()


def _saved(name, grid):
    path = Path(_folder().name, name)
    gk.write(path, grid)
    return path


def _million_triangles():
    lattice = gk.UniformGrid((708, 708)).to_unstructured()
    points = lattice.points + random_points(lattice.n_points) / 4
    triangles = lattice.cells["quad"][:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return gk.UnstructuredGrid(points.astype(np.float32), {"triangle": triangles})


def _read_mesh(suffix):
    mesh = _million_triangles()
    path = _saved(f"surface.{suffix}", mesh)

    def theirs():
        pv = threaded_pyvista()
        return pv.TecplotReader(path).read()[0] if suffix == "tec" else pv.read(path)

    def check(ours, peer):
        assert ours.n_cells == peer.n_cells == mesh.n_cells
        np.testing.assert_array_equal(ours.cell_centers(), mesh.cell_centers())

    return Contest(lambda: gk.read(path), theirs, check)


for _suffix in ("stl", "obj", "ply", "tec"):
    row(f"read-{_suffix}", f"Read 1M triangles from .{_suffix}", peer="PyVista", goal=1 / 1.3)(
        functools.partial(_read_mesh, _suffix)
    )


@row("read-table", "Read 10M rows of x, y and depth from .csv", peer="numpy.loadtxt")
def read_table():
    table = (random_points(10_000_000) * (1e4, 1e4, 100) + (5e5, 6e6, 0)).round(2)
    path = _saved("soundings.csv", gk.PointCloud(table[:, :2], point_data={"depth": table[:, 2]}))

    def check(ours, peer):
        np.testing.assert_array_equal(np.column_stack([ours.points[:, :2], ours["depth"]]), table)
        np.testing.assert_array_equal(peer, table)

    return Contest(
        lambda: gk.read(path), lambda: np.loadtxt(path, delimiter=",", skiprows=1), check
    )
