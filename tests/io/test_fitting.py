import numpy as np
import pytest

import gridkit as gk
from gridkit.grids.unstructured import count_types
from gridkit.io.fitting import fit
from gridkit.io.losses import collecting_losses
from gridkit.io.table import LINEAR_CELLS, Arrays, Holds, Names
from tests.io.samples import TYPES, dressed, mesh_of


def fitted(grid, **holds):
    with collecting_losses() as losses:
        return fit(grid, Holds(**holds)), "; ".join(losses)


@pytest.mark.parametrize(
    "cells",
    [
        LINEAR_CELLS | {"vertex"},
        {"vertex", "line", "triangle", "tetra"},
        {"vertex", "line", "polygon", "tetra", "hexahedron"},
        {"vertex", "line3", "line", "quad8", "quad", "tetra", "hexahedron20", "hexahedron"},
    ],
    ids=["linear", "simplices", "polygons", "boxes"],
)
def test_pieces_fill_their_cell_and_inherit_its_data(cells):
    mesh = mesh_of(*TYPES)
    mesh.cell_data["id"] = np.arange(mesh.n_cells)
    mesh.cell_sets["odd"] = np.arange(1, mesh.n_cells, 2)
    result, losses = fitted(mesh, cells=cells, cell_data=Arrays(), cell_sets=True)
    assert set(count_types(result)) <= cells
    np.testing.assert_allclose(np.bincount(result["id"], result.cell_sizes()), mesh.cell_sizes())
    assert np.all(np.diff(result["id"]) >= 0)
    np.testing.assert_array_equal(result.cell_sets["odd"], np.flatnonzero(result["id"] % 2))
    assert "1 tetra10 cells become tetra" in losses
    assert "polyhedra are split" in losses


@pytest.mark.parametrize("polyhedra", [False, True])
def test_split_neighbours_still_match(rng, polyhedra):
    box = gk.UniformGrid((4, 3, 3)).to_unstructured()
    new = rng.permutation(box.n_points)
    cubes = new[box.cells["hexahedron"]]
    faces = np.array(gk.cells.CELL_TYPES["hexahedron"].faces)
    cells = {"polyhedron": cubes[:, faces]} if polyhedra else {"hexahedron": cubes}
    mesh = gk.UnstructuredGrid(box.points[np.argsort(new)], cells)
    mesh.point_data["x"] = mesh.points[:, 0]
    tetras, _ = fitted(mesh, cells={"tetra"}, point_data=Arrays())
    assert gk.Topology(tetras).boundary().cell_sizes().sum() == pytest.approx(32)
    np.testing.assert_allclose(tetras["x"], tetras.points[:, 0])


def test_a_volume_gives_its_outward_surface_with_its_sets():
    box = gk.UniformGrid((3, 3, 3)).to_unstructured()
    stored = [[0, 1, 4, 3], [9, 10, 13, 12], [0, 2, 26, 24]]  # a wall, an inner face, a shell
    mesh = gk.UnstructuredGrid(box.points, {"quad": stored, **box.cells})
    mesh.cell_sets.update(floor=[0], shell=[2], corner=[3])
    mesh.point_data["x"] = mesh.points[:, 0]
    skin, losses = fitted(mesh, cells={"quad"}, cell_sets=True, point_data=Arrays())
    assert "only the surface" in losses
    assert (skin.n_points, skin.n_cells) == (26, 25)
    assert skin.cell_centers()[skin.cell_sets["floor"]].tolist() == [[0.5, 0.5, 0]]
    assert len(skin.cell_sets["corner"]) == 3
    np.testing.assert_array_equal(skin["x"], skin.points[:, 0])
    a, b, c, _ = skin.points[np.delete(skin.cells["quad"], skin.cell_sets["shell"], 0).T]
    assert np.all(np.sum(np.cross(b - a, c - a) * (a - 1), axis=1) > 0)


def test_cells_that_cannot_be_made_are_refused():
    with pytest.raises(gk.GridkitError, match="none can be made of line"):
        fitted(mesh_of("line"), cells={"triangle"})


def test_fields_are_cast_split_and_renamed_without_collisions():
    grid = mesh_of("line")
    grid.point_data.update(
        {"v": [[1, 2], [3, 4]], "v_0": [5, 6], "a b": [7, 8], "A_B": [9, 9], "big": [2**62 + 1, 0]}
    )
    grid.point_data.update({"ééééé1": [True, False], "ééééé2": [1j, 2]})
    rule = Arrays("f", [1], names=Names(" ", max_bytes=7, ignores_case=True))
    result, losses = fitted(grid, point_data=rule)
    assert {name: values[0] for name, values in result.point_data.items()} == {
        **{"v_0_": 1, "v_1": 2, "v_0": 5, "a_b_2": 7, "A_B": 9, "big": 2.0**62},
        **{"ééé": 1, "éé_2": 0, "éé_3": 1},
    }
    for named in ("'v' is split", "'a b' is renamed", "'big' has integers", "'ééééé2' is split"):
        assert named in losses


def test_all_that_is_dropped_is_named_and_the_input_is_untouched():
    grid = dressed(mesh_of("quad"))
    grid.field_data["Re"] = np.array([1e6])
    before = repr(grid)
    result, losses = fitted(grid)
    for kind in ("point_data", "cell_data", "point_sets", "cell_sets", "field_data"):
        assert not getattr(result, kind)
        assert all(repr(name) in losses for name in getattr(grid, kind))
    assert repr(grid) == before


def test_a_set_that_travels_as_a_field_is_renamed_as_a_set(tmp_path):
    with pytest.warns(gk.DataLossWarning, match="cell set 'left bank' is renamed 'left_bank'"):
        gk.write(tmp_path / "reach.ply", gk.UniformGrid((3, 2), cell_sets={"left bank": [0]}))
