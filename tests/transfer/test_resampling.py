import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import pyvista as pv

import gridkit as gk
from gridkit.search.locator import Locator
from tests.samples import CUBES, linear, rotation, tetrahedra, with_field

TARGETS = CUBES | {
    "cloud": lambda: gk.PointCloud(np.random.default_rng(1).random((50, 3))),
    "rotated": lambda: gk.UniformGrid((4, 4, 4), 0.08, 0.5, rotation(4)),
    "slice": lambda: gk.UniformGrid((5, 1, 4), (0.2, 1, -0.3), (0, 0.5, 1)),
}


@pytest.mark.parametrize("source_kind", CUBES)
@pytest.mark.parametrize("target_kind", TARGETS)
def test_from_every_kind_onto_every_kind(source_kind, target_kind):
    source, target = with_field(CUBES[source_kind]()), TARGETS[target_kind]()
    source.cell_data["number"] = np.arange(source.n_cells)
    target.point_data["own"], target.point_sets["first"] = np.ones(target.n_points), [0]
    result = gk.resample(source, target)
    assert type(result) is type(target)
    assert "f" not in target
    assert "gridkit_valid" not in result
    assert "own" in result
    assert result.point_sets["first"].tolist() == [0]
    np.testing.assert_allclose(result["f"], linear(target.points), atol=1e-12)
    places = target.cell_centers() if target.n_cells else target.points
    if target_kind in ("cloud", "rotated"):  # others have centres on faces, where rounding decides
        np.testing.assert_array_equal(result["number"], gk.locate(source, places).cell)
    assert result["number"].shape == (len(places),)


def test_at_forces_a_site_and_loses_no_field():
    source = gk.UniformGrid(3, point_data={"f": [0, 2, 4]}, cell_data={"f": [7.0, 9]})
    result = gk.resample(source, gk.UniformGrid(3), at="cells")
    assert {k: v.tolist() for k, v in result.cell_data.items()} == {"f": [1, 3], "f_cells": [7, 9]}
    assert not result.point_data


def test_labels_are_never_blended():
    source = gk.UniformGrid(
        3,
        point_data={"wet": [True, False, True], "zone": ["a", "bb", "c"], "id": [10, 20, 30]},
        cell_data={"material": np.array([200, 7], np.uint8)},
    )
    target = gk.PointCloud([0.2, 1.4, 5])
    result = gk.resample(source, target, categorical="id")
    assert result["wet"].tolist() == [True, False, False]
    assert result["zone"].tolist() == ["a", "bb", ""]
    assert result["id"].tolist() == [10, 20, -1]
    assert result["material"].tolist() == [200, 7, -1]
    np.testing.assert_allclose(gk.resample(source, target)["id"], [12, 24, np.nan])
    extended = gk.resample(source, target, outside="nearest")
    assert extended["zone"].tolist() == ["a", "bb", "c"]
    assert extended["material"].dtype == np.uint8
    assert extended["gridkit_valid"].tolist() == [True, True, False]


def test_missing_everything_shows_both_boxes():
    with pytest.warns(gk.GridkitWarning, match="source spans x 0 to 1.* target x 50 to 51"):
        result = gk.resample(with_field(tetrahedra(2)), gk.UniformGrid((2, 2, 2), origin=50))
    assert np.isnan(result["f"]).all()
    assert not result["gridkit_valid"].any()


def test_an_earlier_mask_is_not_carried_and_lasts_as_long_as_its_fields():
    partial = gk.resample(with_field(gk.UniformGrid(2)), gk.UniformGrid(3))
    assert "gridkit_valid" not in gk.resample(with_field(gk.UniformGrid(3)), partial)
    assert "gridkit_valid" not in gk.resample(partial, gk.UniformGrid(2))
    both = gk.resample(gk.UniformGrid(3, point_data={"g": [1, 2, 3]}), partial)
    assert both["gridkit_valid"].tolist() == [True, True, False]


@pytest.mark.parametrize("make", [pv.Sphere, pv.Cube, lambda: pv.ImageData(dimensions=(2, 2, 2))])
def test_a_pyvista_target_gives_its_own_class(make):
    source, target = with_field(gk.UniformGrid((3, 3, 3), origin=-1)).to_vtk(), make()
    result = gk.resample(source, target)
    assert type(result) is type(target)
    assert "f" not in target.point_data
    np.testing.assert_allclose(result["f"], linear(target.points), atol=1e-12)


def constant(grid, value, name="level"):
    grid.cell_data[name] = np.full(grid.n_cells, value)
    return grid


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("tilt", [None, rotation(5)])
def test_the_finest_cell_wins(order, tilt):
    def square(n, step, start):
        turn = np.eye(3) if tilt is None else tilt
        return gk.UniformGrid((n, n), step, turn @ (start, start, 0), turn)

    nested = gk.HybridGrid([constant(square(3, 0.1, 1.2).to_unstructured(), 2)])
    blocks = [constant(square(5, 1, 0), 0), constant(square(3, 0.5, 1), 1), nested]
    points = np.outer([0.5, 1.1, 1.3, 1.4 + 1e-7, 2.01, 9], [1, 1, 0])
    points = points if tilt is None else points @ tilt.T
    assert gk.probe(gk.HybridGrid(blocks[::order]), points, "level").tolist() == [0, 1, 2, 1, 0, -1]


def test_a_block_that_lacks_a_field_hides_no_block_that_has_it():
    coarse = constant(constant(gk.UniformGrid((3, 3, 3)), 1.0), 5.0, "coarse only")
    fine = constant(constant(gk.UniformGrid((3, 3, 3), 0.5), 2.0), 6.0, "fine only")
    wall = constant(gk.UniformGrid((3, 3)), 7.0, "shear")
    source = gk.HybridGrid([coarse, fine, wall])
    result = gk.resample(source, gk.PointCloud([[0.5, 0.5, 0], [1.5, 1.5, 1.5]]))
    np.testing.assert_array_equal(result["level"], [2, 1])
    np.testing.assert_array_equal(result["coarse only"], [5, 5])
    np.testing.assert_array_equal(result["fine only"], [6, np.nan])
    assert "shear" not in result
    assert result["gridkit_valid"].tolist() == [True, False]
    with pytest.raises(ValueError, match="1 of 2 points"):
        gk.resample(source, gk.PointCloud(result.points), outside="error")
    assert gk.probe(source, [[0.5, 0.5, 0]], "shear") == 7


@pytest.mark.parametrize("form", [lambda g: g, lambda g: g.to_unstructured()])
@pytest.mark.parametrize("flag", [1, 8, 32])
def test_blanked_and_ghost_cells_are_skipped(form, flag):
    source = form(gk.UniformGrid((4, 2), cell_data={"number": [0, 1, 2]}))
    points = [[0.5, 0.5], [1, 0.5], [1.6, 0.5], [2, 0.5]]
    assert gk.probe(source, points, "number")[2] == 1
    source.cell_data["vtkGhostType"] = np.array([0, flag, 0], np.uint8)
    assert gk.probe(source, points, "number").tolist() == [0, 0, -1, 2]
    assert gk.probe(source, points, "number", outside="nearest").tolist() == [0, 0, 2, 2]


def test_results_are_bit_identical_at_any_thread_count_and_from_several_callers(monkeypatch, rng):
    values, cloud = rng.random(9**3), gk.PointCloud(rng.uniform(-0.1, 1.1, (40_000, 3)).round(2))

    def run(source):
        return gk.probe(source, cloud, values).tobytes()

    monkeypatch.setenv("GRIDKIT_THREADS", "1")
    expected = run(tetrahedra(9))
    monkeypatch.setenv("GRIDKIT_THREADS", "2")
    with ThreadPoolExecutor(4) as callers:
        assert set(callers.map(run, [tetrahedra(9)] * 8)) == {expected}


def test_a_series_searches_once_while_its_geometry_stays(monkeypatch):
    def step(number):
        mesh = tetrahedra(3 if number < 3 else 4)
        return with_field(mesh, lambda points: number * linear(points))

    searches, find = [], Locator.find
    monkeypatch.setattr(Locator, "find", lambda *args: searches.append(1) or find(*args))
    target = CUBES["uniform"]()
    for number, result in enumerate(gk.resample(gk.Series(range(5), step), target)):
        np.testing.assert_allclose(result["f"], number * linear(target.points), atol=1e-12)
    assert len(searches) == 2


def test_a_lattice_is_never_listed():
    source = gk.UniformGrid((200, 200, 100), point_data={"f": np.ones(4_000_000, np.float32)})
    gk.resample(source, gk.UniformGrid((2, 2, 2)))
    tracemalloc.start()
    gk.resample(source, source)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 24 * source.n_points


def test_a_target_too_large_for_memory_is_refused():
    with pytest.raises(gk.GridkitError, match=r"would need .* of memory"):
        gk.resample(with_field(tetrahedra(2)), gk.UniformGrid((10**5,) * 3))


def test_small_cases_run_without_the_compiler():
    """Plain Python checks every index."""
    script = """
import numpy as np, gridkit as gk
from tests.samples import CUBES, linear, with_field
target = gk.UniformGrid((3, 3, 3), 0.45, -0.1)
for make in CUBES.values():
    for places in (target, gk.PointCloud(target.points)):
        result = gk.resample(with_field(make()), places, outside="nearest")
        assert np.allclose(result["f"], linear(target.points.clip(0, 1)))
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    root = __file__.rpartition("tests")[0]
    subprocess.run([sys.executable, "-c", script], env=environment, cwd=root, check=True)


def test_a_real_mesh_agrees_with_vtk(meshes):
    source = gk.read(meshes / "vtk/post.vtk")
    target = gk.UniformGrid.from_bounds(source.bounds, shape=(64, 64, 24))
    ours, theirs = gk.resample(source, target), target.to_vtk().sample(source.to_vtk())
    both = ours["gridkit_valid"] & (theirs["vtkValidPointMask"] == 1)
    assert both.sum() > 0.99 * theirs["vtkValidPointMask"].sum()
    difference = np.abs(ours["Pressure"] - theirs["Pressure"])[both]
    assert np.quantile(difference, 0.97) < 1e-5
