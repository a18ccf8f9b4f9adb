from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import gridkit as gk
from tests.samples import CUBES, tetrahedra


@pytest.mark.parametrize("kind", CUBES)
@pytest.mark.parametrize("method", ["linear", "nearest"])
@pytest.mark.parametrize("outside", ["nan", "nearest", 5.0])
@pytest.mark.parametrize(("of", "at"), [("points", "cells"), ("cells", "points")])
def test_weights_give_what_resample_gives(kind, method, outside, of, at, rng):
    source, target = CUBES[kind](), gk.UniformGrid((5, 4, 4), 0.31, -0.2)
    fields = getattr(source, f"{of[:-1]}_data")
    count = source.n_points if of == "points" else source.n_cells
    fields.update(f=rng.random((count, 2)), name=rng.choice(["a", "b"], count))
    w = gk.weights(source, target, of=of, at=at, method=method, outside=outside)
    expected = gk.resample(source, target, at=at, method=method, outside=outside)
    np.testing.assert_allclose(w(fields["f"]), expected["f"], atol=1e-14)
    np.testing.assert_array_equal(w(fields["name"]), expected["name"])
    np.testing.assert_array_equal(w.valid, expected["gridkit_valid"])
    np.testing.assert_allclose(w.matrix.sum(axis=1), w.valid | (outside == "nearest"))


def test_saved_weights_come_back_and_scipy_reads_them(tmp_path, rng):
    source, values = gk.UniformGrid((3, 4)), rng.random((3, 4)).astype(np.float32)
    w = gk.weights(source, rng.uniform(0, 3, (20, 2)), outside=-1)
    w.save(tmp_path / "no suffix")
    loaded = gk.Weights.load(tmp_path / "no suffix")
    assert loaded(values).dtype == np.float32
    np.testing.assert_array_equal(loaded(values), w(values))
    np.testing.assert_array_equal(loaded.valid, w.valid)
    assert (scipy.sparse.load_npz(tmp_path / "no suffix") != w.matrix).nnz == 0


def test_a_file_of_version_1_opens():
    w = gk.Weights.load(Path(__file__).with_name("weights_v1.npz"))
    np.testing.assert_allclose(w([[0, 2], [1, 3]]), [1.25, np.nan])


def test_a_field_of_the_wrong_size_is_an_error():
    with pytest.raises(ValueError, match=r"shape \(7,\).* 8 points"):
        gk.weights(tetrahedra(2), [[0, 0, 0]])(np.ones(7))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"version": 99}, "needs a newer gridkit"),
        ({"kind": "other"}, "did not write it"),
        ({"indices": np.array([0, 99])}, "as saved weights"),
        ({"valid": np.array([{}], object)}, "pickle"),
    ],
)
def test_a_foreign_or_damaged_file_is_refused(change, complaint, tmp_path):
    path = tmp_path / "w.npz"
    gk.weights(gk.UniformGrid(2), [0.5]).save(path)
    np.savez(path, **dict(np.load(path)) | change)
    with pytest.raises(gk.GridkitError, match=complaint):
        gk.Weights.load(path)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(gk.GridkitError, match="cut off"):
        gk.Weights.load(path)
