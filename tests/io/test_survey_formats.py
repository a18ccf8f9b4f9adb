"""What tables, rasters, coastal meshes, surfaces and Tecplot must all do."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import gridkit as gk
from gridkit.io.support import numeric_text
from gridkit.io.table import formats
from tests.io.samples import UTM, assert_same, dressed, mesh_of, write_noting_losses

MESHES = ("2dm", "selafin", "ugrid", "stl", "obj", "ply", "tecplot")


def path_for(folder, name):
    return folder / f"my é水 file{formats()[name].suffixes[0]}"


@pytest.mark.parametrize(
    ("name", "cell"),
    [(name, cell) for name in MESHES for cell in sorted(formats()[name].holds.cells)],
)
def test_each_cell_type_at_utm(tmp_path, name, cell):
    unit = mesh_of(cell, cell)
    mesh = gk.UnstructuredGrid(unit.points + UTM, unit.cells)
    gk.write(path_for(tmp_path, name), mesh, strict=True)
    back = gk.read(path_for(tmp_path, name))
    assert_array_equal(back.points, mesh.points)
    assert_array_equal(back.cells[cell], mesh.cells[cell])


@pytest.mark.parametrize("name", [*MESHES, "csv"])
def test_all_is_kept_or_named(tmp_path, name):
    other = "triangle" if name in ("stl", "selafin") else "quad"
    mesh = dressed(mesh_of("triangle", other, "triangle"))
    losses = write_noting_losses(path_for(tmp_path, name), mesh)
    back = gk.read(path_for(tmp_path, name))
    for kind in ("point_data", "cell_data", "point_sets", "cell_sets"):
        for key, values in getattr(mesh, kind).items():
            if repr(key) not in losses and repr(f"gridkit_set:{key}") not in losses:
                assert_array_equal(getattr(back, kind)[key], values, err_msg=key)


@pytest.mark.parametrize("name", ["ugrid", "obj", "ply", "tecplot"])
def test_clouds(tmp_path, rng, name):
    cloud = gk.PointCloud(rng.random((4, 3)), point_data={"Normals": rng.random((4, 3))})
    gk.write(path_for(tmp_path, name), cloud, strict=True)
    assert_same(gk.read(path_for(tmp_path, name)), cloud)


@pytest.mark.parametrize("name", [*MESHES, "csv", "esri", "geotiff", "las"])
@pytest.mark.parametrize("text", ["", "Dear all,\nthe mesh will follow.\n" * 9])
def test_mislabelled_files(tmp_path, name, text):
    path_for(tmp_path, name).write_text(text)
    with pytest.raises(gk.GridkitError, match=r"my é水 file|needs (rasterio|laspy)"):
        gk.read(path_for(tmp_path, name))


@pytest.mark.parametrize("name", ["2dm", "selafin", "stl", "obj", "ply", "tecplot", "csv", "esri"])
@settings(max_examples=60)
@given(data=st.data())
def test_damaged_files_give_a_grid_or_an_error(tmp_path, name, data):
    grid = gk.UniformGrid((3, 2), 0.1, point_data={"elevation": np.arange(6.0)})
    path = path_for(tmp_path, name)
    write_noting_losses(path, grid)
    content = path.read_bytes()
    start = data.draw(st.integers(0, len(content)))
    patch = data.draw(
        st.binary(max_size=4) | st.sampled_from([b"9" * 12, b"-", b"\n", b"\x7f" * 4])
    )
    stop = data.draw(st.sampled_from([start, start + len(patch), start + 9, len(content)]))
    path.write_bytes(content[:start] + patch + content[stop:])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gk.GridkitWarning)
        try:
            assert gk.read(path).n_points
        except gk.GridkitError as error:
            assert path.name in str(error)
            assert isinstance(error.__cause__, gk.GridkitError)


def test_numbers_in_bulk_are_exact(rng, monkeypatch):
    monkeypatch.setattr(numeric_text, "_PIECE_BYTES", 100_000)
    values = rng.normal(size=300_000) * 10.0 ** rng.integers(-300, 300, 300_000)
    text = b"".join(numeric_text.format_wrapped(values, 7))
    assert [float(word) for word in text.split()] == values.tolist()
    rows = numeric_text.parse_rows(text)
    assert_array_equal(rows.values, values)
    assert set(rows.lengths[:-1]) == {7}
