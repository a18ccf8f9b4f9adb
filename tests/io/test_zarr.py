import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import gridkit as gk
from tests.jobs.cases import assert_same, assert_same_steps

VERSION_1 = Path(__file__).parent / "version1.zarr"


@pytest.fixture(autouse=True)
def _in_a_new_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def step_of_version_1(step):
    fields = {
        "point_data": {"T": np.arange(6, dtype=np.float32) + step},
        "cell_data": {"T": [7, 8]},
    }
    return gk.UniformGrid((3, 2), (0.1, -2), (5, 6, 7), **fields)


def test_a_store_of_version_1_still_reads():
    assert_same_steps(gk.read_series(VERSION_1), gk.Series([0, 0.5], step_of_version_1))


def test_a_later_version_is_refused():
    root = shutil.copytree(VERSION_1, Path("later.zarr")) / "zarr.json"
    metadata = json.loads(root.read_text())
    metadata["attributes"]["gridkit"]["version"] = 2
    root.write_text(json.dumps(metadata))
    with pytest.raises(gk.GridkitError, match="newer gridkit"):
        gk.read("later.zarr")


def test_a_store_without_its_root_is_refused():
    (shutil.copytree(VERSION_1, Path("cut.zarr")) / "zarr.json").unlink()
    with pytest.raises(gk.GridkitError, match="unfinished"):
        gk.read("cut.zarr")


@pytest.mark.parametrize(
    "grid",
    [
        gk.UniformGrid(
            (4, 3, 2), 0.1, (512_345.6, 6_123_456.7, 0), [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]
        ),
        gk.UniformGrid(3),
        gk.RectilinearGrid([0, 1, 3], [2, 0], [5]),
    ],
)
def test_everything_comes_back(grid, rng):
    grid, n = grid.copy(), grid.n_points
    names = ["x", "time", "../up", "a/b", "zarr.json", "T", "t", "__hidden", "größe", "n" * 300]
    grid.point_data.update({name: rng.random(n) for name in names})
    grid.point_data.update(stress=rng.random((n, 3, 3), np.float32), wave=rng.random(n) * 1j)
    grid.point_data.update(wet=rng.random(n) > 0.5, rock=rng.choice(["", "shale", "=1+1"], n))
    grid.cell_data["T"] = np.arange(grid.n_cells, dtype=np.uint8)
    grid.cell_sets["first"] = [0]
    grid.field_data["gravity"] = np.array([0, 0, -9.81])
    gk.write("out.zarr", grid, strict=True)
    assert_same(back := gk.read("out.zarr"), grid)
    assert list(back.point_data) == list(grid.point_data)
    assert back.field_data["gravity"].tolist() == [0, 0, -9.81]
    assert [own.name for own in Path().iterdir()] == ["out.zarr"]
    xr.open_zarr("out.zarr").load()


def test_xarray_sees_coordinates_and_times():
    gk.write("out.zarr", gk.Series([0, 0.5], step_of_version_1))
    dataset = xr.open_zarr("out.zarr")
    assert dataset["T"].dims == ("time", "y", "x")
    assert dataset["T"].sel(time=0.5, x=5.2, y=4).compute() == 6
    assert dataset["T_cell"].sel(time=0, y_cell=5).values.tolist() == [7, 8]


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("zarr_format", [2, 3])
def test_stores_that_xarray_wrote_are_read(zarr_format):
    values = np.arange(12.0).reshape(2, 2, 3)
    coords = {"time": [0.0, 6], "lat": [50.0, 40], "lon": [0.0, 1, 3]}
    xr.Dataset({"T": (list(coords), values)}, coords).to_zarr("own.zarr", zarr_format=zarr_format)
    assert gk.probe(gk.read("own.zarr", time=3), [[3, 40]], "T") == 8


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_store_that_xarray_has_cut_down_and_added_to_is_read_as_it_is_now():
    gk.write("out.zarr", gk.UniformGrid((4, 2), point_data={"T": np.arange(8.0)}))
    dataset = xr.open_zarr("out.zarr").isel(x=slice(1, None)).drop_encoding()
    dataset.assign(twice=2 * dataset["T"]).to_zarr("cut.zarr")
    cut = gk.read("cut.zarr")
    assert (cut.bounds[:2], cut["twice"].tolist()) == ((1, 3), [2, 4, 6, 10, 12, 14])


def test_a_series_must_keep_its_grid():
    with pytest.raises(gk.GridkitError, match="changes at step 1"):
        gk.write("out.zarr", gk.Series([0, 1], lambda step: gk.UniformGrid(2 + step)))
    assert not list(Path().iterdir())
