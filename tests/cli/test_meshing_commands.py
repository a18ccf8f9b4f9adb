import json

import numpy as np
import pytest
import shapely

import gridkit as gk
from gridkit.cli import main
from tests.triangulation.inputs import lattice


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    xy = lattice(5, 2)
    np.savetxt("spots.csv", np.c_[xy, xy[:, 0]], delimiter=",", header="x,y,h", comments="")
    rings = [
        {"type": "Feature", "geometry": box.__geo_interface__, "properties": {"level": level}}
        for level, box in [(0, shapely.box(0, 0, 1, 1)), (3, shapely.box(0, 0, 1, 1))]
    ]
    (tmp_path / "rings.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": rings})
    )
    (tmp_path / "coast.geojson").write_text(shapely.to_geojson(shapely.box(0, 0, 3.5, 4)))


def run(line):
    assert main([*line.split(), "-o", "out.vtu"]) == 0
    return gk.read("out.vtu")


def test_triangulate(capsys):
    assert run("triangulate spots.csv").n_cells == 32
    assert "32 triangle cells on 25 points" in capsys.readouterr().out


def test_triangulate_a_terrain_within_lines():
    mesh = run("triangulate spots.csv --elevation h --boundary coast.geojson --holes rings.geojson")
    assert mesh.cell_sizes().sum() == pytest.approx(13 * np.sqrt(2))
    assert run("triangulate --boundary coast.geojson").n_cells == 2


def test_voronoi():
    diagram = run("triangulate spots.csv --voronoi --bounds -0.5,4.5,-0.5,4.5")
    np.testing.assert_allclose(diagram.cell_sizes(), np.ones(25))


def test_tile_features_and_tables():
    assert run("tile rings.geojson --elevation level").cell_sizes().sum() == pytest.approx(12)
    rows = [[x, 0, z] for z in (0, 2) for x in (0, 1, 3)]
    np.savetxt("sections.csv", rows, delimiter=",", header="x,y,z", comments="")
    assert run("tile sections.csv --open").cell_sizes().sum() == pytest.approx(6)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("triangulate", "give a file"),
        ("triangulate spots.csv --voronoi --holes rings.geojson", "no lines"),
        ("triangulate spots.csv --bounds 0,1,0,1", "--voronoi"),
        ("triangulate spots.csv --elevation depth", "unknown field 'depth'"),
        ("tile coast.geojson", "at least 2 contours"),
    ],
)
def test_mistakes_get_one_line(capsys, line, message):
    assert main([*line.split(), "-o", "out.vtu"]) == 1
    assert message in capsys.readouterr().err
