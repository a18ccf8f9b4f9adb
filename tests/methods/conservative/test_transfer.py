"""Conservative transfer as users meet it."""

import numpy as np
import pytest

import gridkit as gk
from tests.methods.conservative.meshes import UTM, curvilinear, mixed, moved, simplices, uniform

BY_TARGET = gk.Conservative(normalize="target")


def conserve(source, target, method="conservative", **options):
    return gk.resample(source, target, method=method, **options)


def row_of_cells(values):
    return gk.UniformGrid((len(values) + 1, 2), cell_data={"f": values})


def one_cell(width, start=0.0):
    return gk.UniformGrid((2, 2), (width, 1), (start, 0))


def test_four_cells_onto_one_keep_their_integral():
    source = gk.UniformGrid((3, 3), cell_data={"f": [100.0, 0, 0, 0]})
    result = conserve(source, gk.UniformGrid((2, 2), spacing=2))
    assert result["f"] @ result.cell_sizes() == 100


@pytest.mark.parametrize("dim", [2, 3])
def test_the_integral_is_kept_and_no_extremum_is_new(dim, rng):
    source = curvilinear(dim, rng, 12)
    source.cell_data.update(f=rng.random((source.n_cells, 2)), one=np.full(source.n_cells, 0.1))
    larger = moved(simplices(dim, rng, 60), 1.5 * np.eye(3), [-0.2, -0.2, -0.2 * (dim - 2)])
    kept = conserve(source, larger, BY_TARGET, outside=0)
    np.testing.assert_allclose(
        kept.cell_sizes() @ kept["f"], source.cell_sizes() @ source["f"], rtol=1e-12
    )
    bounded = conserve(source, larger)
    assert (bounded["one"][~np.isnan(bounded["one"])] == 0.1).all()
    assert (
        source["f"].min() <= np.nanmin(bounded["f"]) < np.nanmax(bounded["f"]) <= source["f"].max()
    )


@pytest.mark.parametrize(("normalize", "expected"), [("covered", 3), ("target", 1.5)])
def test_nan_and_blanked_cells_cover_nothing(normalize, expected, tmp_path):
    method, target = gk.Conservative(normalize), gk.RectilinearGrid([0, 4, 5], [0, 1])
    source = row_of_cells([2, np.nan, 4, np.nan, np.nan])
    np.testing.assert_array_equal(conserve(source, target, method)["f"], [expected, np.nan])
    gk.weights(source, target, method=method, of="cells", at="cells").save(tmp_path / "w.npz")
    saved = gk.Weights.load(tmp_path / "w.npz")
    np.testing.assert_array_equal(saved(source["f"]), [expected, np.nan])
    blanked = row_of_cells([2.0, 99, 4, 99, 99])
    blanked.cell_data["vtkGhostType"] = np.array([0, 32, 0, 1, 8], np.uint8)
    np.testing.assert_array_equal(conserve(blanked, target, method)["f"], [expected, np.nan])


@pytest.mark.parametrize("labels", [[7, 2, 7], ["oak", "elm", "oak"], [True, False, True]])
def test_labels_go_by_the_sum_of_their_shares(labels):
    source = gk.RectilinearGrid([0, 3, 7, 10], [0, 1], cell_data={"f": labels})
    target = gk.RectilinearGrid([0, 10, 11], [0, 1])
    found = conserve(source, target)["f"]
    assert found.tolist() == [labels[0], {int: -1, str: "", bool: False}[type(labels[0])]]
    weights = gk.weights(source, target, method="conservative", of="cells", at="cells")
    np.testing.assert_array_equal(weights(labels), found)


def test_float_labels_skip_nan():
    source = row_of_cells([np.nan, np.nan, 0.5])
    assert conserve(source, one_cell(3), categorical="f")["f"] == 0.5


def test_a_cell_that_only_touches_the_source_is_missed_at_any_offset():
    for x, y, _ in (np.zeros(3), UTM):
        source = gk.UniformGrid((4, 2), 0.1, (y, x), cell_data={"f": [1.0, 2, 3]})
        edge = np.nextafter(y + 0.3, 0)
        target = gk.RectilinearGrid([y + 0.2, edge, y + 0.4], [x, x + 0.1])
        for own in (target, target.to_unstructured()):
            np.testing.assert_allclose(conserve(source, own)["f"], [3, np.nan], rtol=1e-6)


def test_a_tiny_source_in_a_huge_cell_is_found():
    source = gk.UniformGrid((2, 2, 2), 1e-4, 500, cell_data={"f": [3.0]})
    assert conserve(source, gk.UniformGrid((2, 2, 2), 1000))["f"] == 3


def test_outside_policies():
    source, target = row_of_cells(np.float32([1, 2])), gk.RectilinearGrid([0, 2, 3], [0, 1])
    nearest = conserve(source, target, outside="nearest")
    assert nearest["f"].tolist() == [1.5, 2] and nearest["f"].dtype == np.float32
    assert nearest["gridkit_valid"].tolist() == [True, False]
    with pytest.raises(gk.GridkitError, match="1 of 2 cells"):
        conserve(source, target, outside="error")
    with pytest.warns(gk.GridkitWarning, match="missed"):
        conserve(source.to_unstructured(), one_cell(1, start=9))


def test_boundary_cells_ride_along():
    square = one_cell(1).to_unstructured()
    cells = {"line": [[0, 1]], **square.cells}
    mesh = gk.UnstructuredGrid(square.points, cells, cell_data={"f": [99.0, 5]})
    np.testing.assert_array_equal(conserve(mesh, mesh)["f"], [np.nan, 5])


def test_point_fields_are_said_not_to_be_conserved():
    source = row_of_cells([1.0, 3])
    source.point_data["x"] = source.points[:, 0]
    with pytest.warns(gk.GridkitWarning, match=r"not conserved.*'x'.*points_to_cells"):
        result = conserve(source, one_cell(2))
    assert result["f"] == 2 and result["x"].tolist() == [0, 2, 0, 2]
    with pytest.raises(gk.GridkitError, match="points_to_cells"):
        conserve(source, one_cell(2), fields="x")
    with pytest.raises(gk.GridkitError, match="cells_to_points"):
        conserve(source, one_cell(2), fields="f", at="points")


def test_quadratic_cells_go_by_their_corners():
    points = [(0, 0), (1, 0), (0, 1), (0.5, -0.3), (0.5, 0.5), (0, 0.5)]
    source = gk.UnstructuredGrid(points, {"triangle6": [range(6)]}, cell_data={"f": [8.0]})
    with pytest.warns(gk.GridkitWarning, match="triangle6.*corners"):
        assert conserve(source, one_cell(1), BY_TARGET)["f"] == pytest.approx(4)


def test_grids_that_cannot_overlap_are_refused(rng):
    flat = mixed(2, rng)
    bent = moved(flat, shift=rng.random((flat.n_points, 1)) * (0, 0, 1))
    bent.cell_data["f"] = np.ones(bent.n_cells)
    with pytest.raises(gk.GridkitError, match="surface cells and the target has solid"):
        conserve(bent, uniform(3, rng))
    with pytest.raises(gk.GridkitError, match=r"one plane.*plan"):
        conserve(bent, flat)
    with pytest.raises(gk.GridkitError, match="'covered', 'target'"):
        gk.Conservative(normalize="source")


def test_threads_change_nothing(rng, monkeypatch):
    source, target = simplices(2, rng, 9000), simplices(2, rng, 9000)
    source.cell_data["f"] = rng.random(source.n_cells)
    results = []
    for threads in "13":
        monkeypatch.setenv("GRIDKIT_THREADS", threads)
        results.append(conserve(source, target)["f"])
    np.testing.assert_array_equal(*results)
    assert results[0] @ target.cell_sizes() == pytest.approx(
        source["f"] @ source.cell_sizes(), 1e-12
    )


@pytest.mark.parametrize("at", [None, "cells"])
def test_a_name_that_points_and_cells_share_means_the_cells(at):
    source = gk.UniformGrid((3, 3), point_data={"T": np.arange(9.0)})
    source.cell_data["T"] = gk.points_to_cells(source, "T")
    target = gk.UniformGrid((2, 2), spacing=2)
    result = gk.resample(source, target, fields="T", at=at, method="conservative")
    assert (dict(result.point_data), dict(result.cell_data)) == ({}, {"T": 4})
