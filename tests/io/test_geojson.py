import json

import numpy as np
import pytest
import shapely

import gridkit as gk


def collection(*pairs):
    features = [
        {"type": "Feature", "geometry": shape and shape.__geo_interface__, "properties": properties}
        for shape, properties in pairs
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


def read(tmp_path, text, name="map.geojson", encoding="utf-8"):
    (tmp_path / name).write_text(text, encoding)
    return gk.read(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_shapes_become_cells_and_properties_fields(tmp_path, encoding):
    text = collection(
        (shapely.MultiLineString([[(0, 0), (3, 4)], [(0, 0), (0, 1), (1, 1)]]), {"name": "Rhône"}),
        (None, {"name": "nowhere"}),
        (shapely.box(0, 0, 2, 3), {"depth": 4, "tags": ["a"]}),
    )
    grid = read(tmp_path, text, encoding=encoding)
    assert grid.cell_types.tolist() == ["poly_line", "poly_line", "polygon"]
    np.testing.assert_allclose(grid.cell_sizes(), [5, 2, 6])
    np.testing.assert_array_equal(grid["depth"], [np.nan, np.nan, 4])
    assert (grid["name"].tolist(), grid["tags"][2]) == (["Rhône", "Rhône", ""], '["a"]')


def test_points_become_a_cloud(tmp_path):
    text = collection((shapely.Point(1, 2, 3), {"t": 5}), (shapely.MultiPoint([(4, 5)]), {"t": 6}))
    cloud = read(tmp_path, text, "wells.json")
    assert isinstance(cloud, gk.PointCloud)
    assert (cloud.points.tolist(), cloud["t"].tolist()) == ([[1, 2, 3], [4, 5, 0]], [5, 6])


def test_a_polygon_keeps_its_hole(tmp_path):
    frame = shapely.box(0, 0, 3, 3).difference(shapely.box(1, 1, 2, 2))
    outlines = read(tmp_path, shapely.to_geojson(frame))
    assert gk.delaunay([], boundary=outlines).cell_sizes().sum() == pytest.approx(8)


@pytest.mark.parametrize(("line", "z"), [([(1, 1), (2, 1)], 5), ([(1, 1, 0), (2, 1, 0)], 0)])
def test_sea_level_differs_from_no_height(tmp_path, line, z):
    shore = read(tmp_path, shapely.to_geojson(shapely.LineString(line)))
    mesh = gk.delaunay([[0, 0, 5], [9, 0, 5], [0, 9, 5]], breaklines=shore, plan=True)
    assert mesh.points[3:, 2].tolist() == [z, z]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"type": "Point",\n"coordinates": [1, 2', "line 2"),
        ('{"name": "package"}', "type"),
        ("[1, 2]", "not GeoJSON"),
        (collection(), "no geometry"),
        ('{"type": "LineString", "coordinates": [1, 2]}', "2 or 3 numbers"),
    ],
)
def test_bad_files(tmp_path, text, message):
    with pytest.raises(gk.GridkitError, match=message):
        read(tmp_path, text)
