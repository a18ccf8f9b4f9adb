import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridkit as gk
from tests.io.samples import UTM, assert_same, write_noting_losses

ESRI = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -9999\n"
ROWS = "1.5 2 3\n4 -9999 6\n"


@pytest.fixture
def rasterio():
    return pytest.importorskip("rasterio")


@pytest.fixture
def terrain(rng):
    values = np.where(np.arange(12) == 5, np.nan, rng.random(12))
    values[0] = -9999
    return gk.UniformGrid((4, 3), 0.1, UTM, point_data={"elevation": values})


@pytest.mark.parametrize(
    "text",
    [
        ESRI + ROWS,
        (ESRI + ROWS).upper().replace("\n", "\r\n"),
        ESRI.replace("corner 100", "center 105").replace("corner 200", "center 205") + ROWS,
        ESRI.replace("cellsize 10", "dx 10\ndy 10") + ROWS.replace("\n", " "),
        ESRI.replace("size 10", "size 10,0") + ROWS.replace(".", ","),
        ESRI.replace("-9999", "-3.4028235e38") + ROWS.replace("-9999", "-3.40282e+038"),
    ],
)
@pytest.mark.parametrize("suffix", ["asc", "txt"])
def test_esri_pixels_are_points_at_their_centres(tmp_path, text, suffix):
    (tmp_path / f"a.{suffix}").write_bytes(text.encode())
    grid = gk.read(tmp_path / f"a.{suffix}")
    assert grid.bounds == (105, 125, 205, 215, 0, 0)
    assert_array_equal(grid["elevation"], [4, np.nan, 6, 1.5, 2, 3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ESRI + ROWS[:-4], "cut off"),
        (ESRI.replace("nrows 2", "nrows 2000000000000") + ROWS, "but 6 follow"),
        (ESRI.replace("cellsize 10\n", "") + ROWS, "lacks cellsize"),
        (ESRI + ROWS.replace("6", "six"), "'six' stands where a number should"),
    ],
)
def test_esri_faults(tmp_path, text, message):
    (tmp_path / "a.asc").write_text(text)
    with pytest.raises(gk.GridkitError, match=message):
        gk.read(tmp_path / "a.asc")


@pytest.mark.parametrize("suffix", ["asc", "tif"])
@pytest.mark.parametrize("spacing", [(0.1, 0.1), (2, -3), (-2, 3)])
def test_gdal_finds_each_value_at_its_point(tmp_path, rasterio, rng, suffix, spacing):
    values = rng.integers(0, 99, 12) / 4
    grid = gk.UniformGrid((4, 3), spacing, UTM, point_data={"elevation": values})
    gk.write(tmp_path / f"a.{suffix}", grid, strict=True)
    with rasterio.open(tmp_path / f"a.{suffix}") as file:
        assert_array_equal(np.ravel(list(file.sample(grid.points[:, :2]))), values)
        assert_allclose(file.xy(0, 0), (grid.bounds[0], grid.bounds[3]), rtol=1e-15)


@pytest.mark.parametrize("suffix", ["asc", "tif"])
def test_round_trip_with_a_coordinate_system(tmp_path, rasterio, terrain, suffix):
    terrain.field_data["crs"] = np.array([rasterio.CRS.from_epsg(25832).to_wkt()])
    gk.write(tmp_path / f"a.{suffix}", terrain, strict=True)
    assert_same(gk.read(tmp_path / f"a.{suffix}"), terrain)


def test_what_a_raster_cannot_hold(tmp_path, terrain):
    terrain["slope"] = np.ones(12)
    assert "'slope' is left out" in write_noting_losses(tmp_path / "a.asc", terrain)
    cells = gk.UniformGrid((3, 2), cell_data={"elevation": [1.0, 2]})
    assert "cells become pixels" in write_noting_losses(tmp_path / "a.asc", cells)
    assert_array_equal(gk.read(tmp_path / "a.asc").points, cells.cell_centers())
    with pytest.raises(gk.GridkitError, match="extends in z"):
        gk.write(tmp_path / "a.asc", gk.UniformGrid((2, 2, 2), point_data={"a": np.ones(8)}))


def test_geotiff_bands_and_rotation(tmp_path, rasterio, rng):
    fields = {"é b": rng.random(12, np.float32), "v": rng.random((12, 2), np.float32)}
    grid = gk.UniformGrid((4, 3), 2, UTM, [[0.8, -0.6], [0.6, 0.8]], point_data=fields)
    gk.write(tmp_path / "a.tif", grid, strict=True)
    assert_same(gk.read(tmp_path / "a.tif"), grid)
    (tmp_path / "b.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:200])
    with pytest.raises(gk.GridkitError, match=r"b\.tif"):
        gk.read(tmp_path / "b.tif")


def test_geotiff_of_scaled_integers(tmp_path, rasterio):
    profile = {"dtype": "int16", "nodata": -1, "transform": rasterio.Affine(2, 0, 10, 0, -2, 20)}
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 2, 2, 1, **profile) as file:
        file.write(np.array([[1, 2], [-1, 4]], np.int16), 1)
        file.scales, file.offsets = [0.5], [100]
    grid = gk.read(tmp_path / "a.tif")
    assert grid.bounds[:4] == (11, 13, 17, 19)
    assert_array_equal(grid["band1"], [np.nan, 102, 100.5, 101])


def test_las(tmp_path):
    laspy = pytest.importorskip("laspy")
    scan = laspy.create(point_format=3)
    scan.header.offsets, scan.header.scales = [5e5, 6e6, 0], [0.001] * 3
    points = np.array([[500000.123, 6000001.456, 7.5], [500002, 6000003, 8.25]])
    scan.x, scan.y, scan.z = points.T
    scan.classification = [2, 6]
    scan.write(tmp_path / "a.las")
    cloud = gk.read(tmp_path / "a.las")
    assert_allclose(cloud.points, points, rtol=1e-15)
    assert cloud["classification"].tolist() == [2, 6]
    assert gk.read(tmp_path / "a.las", coords="x,y")["z"].tolist() == [7.5, 8.25]
    (tmp_path / "b.las").write_bytes((tmp_path / "a.las").read_bytes()[:-34])
    with pytest.raises(gk.GridkitError, match="announces 2 points, but it holds 1"):
        gk.read(tmp_path / "b.las")


def test_real_raster(meshes):
    grid = gk.read(meshes / "raster/west_bijou_gully.asc")
    assert (grid.shape, grid.origin) == ((43, 89), (559706.5, 4380221.5, 0))
    assert np.isnan(grid["elevation"]).sum() == 2739
