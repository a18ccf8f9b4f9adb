"""Every real file in the manifest is read with the counts, sizes and fields given there."""

import csv
import os
import re
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import gridkit as gk
from gridkit.grids.blanking import active_cells
from gridkit.io.summary import summarize

VTK_NAMES = {
    "voxel": "hexahedron",
    "quadratic_edge": "line3",
    "quadratic_triangle": "triangle6",
    "quadratic_quad": "quad8",
    "quadratic_tetra": "tetra10",
    "quadratic_hexahedron": "hexahedron20",
    "quadratic_wedge": "wedge15",
    "quadratic_pyramid": "pyramid13",
    "triquadratic_hexahedron": "hexahedron27",
    "biquadratic_quadratic_wedge": "wedge18",
}
# PyVista names the texture coordinates of an OBJ file after its materials.
NOT_IN_THE_FILE = {"bone", "grey"}


def rows():
    manifest = Path(os.environ.get("GRIDKIT_TEST_MESHES", ""), "manifest.tsv")
    if not manifest.is_file():
        return [pytest.param(None, id="no manifest")]
    with manifest.open(encoding="utf-8") as file:
        return [pytest.param(row, id=row["path"]) for row in csv.DictReader(file, delimiter="\t")]


@pytest.mark.parametrize("row", rows())
def test_file_holds_what_the_manifest_says(meshes, row, capfd):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        series = gk.read_series(meshes / row["path"])
        grid = series[-1]
    assert capfd.readouterr() == ("", "")
    assert len(series) == max(int(row["time_steps"]), 1)
    assert grid.n_points == int(row["points"])

    found = Counter(summarize(grid)["cell_types"])
    listed = re.findall(r"(\w+):(\d+)", row["cell_types"])
    expected = Counter({VTK_NAMES.get(name, name): int(count) for name, count in listed})
    if row["path"].startswith("exodus"):  # its side sets are faces in addition
        assert found >= expected
    elif expected:
        assert found == expected

    if row["size"]:
        active = active_cells(grid)
        size = grid.cell_sizes()[np.s_[:] if active is None else active].sum()
        assert size == pytest.approx(float(row["size"]), rel=1e-5)

    named_as_lost = " ".join(str(warning.message) for warning in caught)
    for column, fields in (("point_fields", grid.point_data), ("cell_fields", grid.cell_data)):
        names = {name.removesuffix(" (Gauss points)") for name in row[column].split(";") if name}
        missing = names - set(fields) - NOT_IN_THE_FILE
        assert all(name in named_as_lost for name in missing), missing


@pytest.mark.parametrize(
    ("path", "sets"),
    [
        ("gmsh/gmsh-3d-binary-64.msh", {"boundary": 160, "domain": 364}),
        ("gmsh/tagged_gmsh4.msh", {"tagged": 8, "test": 8, "all": 80}),
    ],
)
def test_named_sets(meshes, path, sets):
    assert {name: len(cells) for name, cells in gk.read(meshes / path).cell_sets.items()} == sets


def test_the_last_step_is_the_default(meshes):
    path = meshes / "ensight_naca/naca.bin.case"
    first, last = (grid["DENS"] for grid in gk.read_series(path))
    assert not np.array_equal(first, last)
    np.testing.assert_array_equal(gk.read(path)["DENS"], last)
    np.testing.assert_allclose(gk.read(path, time=2)["DENS"], (first + last) / 2, rtol=1e-6)


def test_plot3d_agrees_with_vtk(meshes):
    import pyvista as pv

    ours, theirs = (read(meshes / "plot3d_multi/multi.p3d") for read in (gk.read, pv.read))
    theirs = gk.wrap(theirs)
    np.testing.assert_array_equal(ours.points, theirs.points)
    for name in theirs.point_data:
        np.testing.assert_array_equal(ours[name], theirs[name])
