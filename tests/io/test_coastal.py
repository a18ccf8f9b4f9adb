import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridkit as gk
from gridkit.grids.unstructured import count_types
from tests.io.samples import UTM, mesh_of, write_noting_losses

SMS = """MESH2D
E6T 7 10 20 30 40 50 60 2
E3T 3 10 30 70 1
ND 30 2 0 5\nND 10 0 0 5\nND 20 1 0 5\nND 40 1 1 5\nND 50 0 2 5\nND 60 0 1 5\nND 70 1 -1 6
NS 70 10
NS -30 4 inflow
MAT 2 "main channel"
"""
SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0.5]]
FAN = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]


def selafin(order, real, parameters, cells, steps):
    def record(content, dtype="i4"):
        if not isinstance(content, bytes):
            content = np.array(content, order + dtype).tobytes()
        return struct.pack(f"{order}i{len(content)}si", len(content), content, len(content))

    count = len(steps[0][1])
    x, y = np.tile(np.transpose(SQUARE), count // 5)
    records = [b"title".ljust(80), [1, 0], "CÔTE Z".encode("latin-1").ljust(16) + b"M".ljust(16)]
    records += [parameters, *[[2000, 1, 1, 0, 0, 0]] * parameters[9]]
    records += [[len(cells), count, len(cells[0]), 1], np.add(cells, 1), [0] * count]
    reals = [x, y, *(part for time, values in steps for part in ([time], values))]
    return b"".join([*map(record, records), *(record(values, real) for values in reals)])


def test_2dm_cards(tmp_path):
    (tmp_path / "a.2dm").write_text(SMS)
    for _ in range(2):
        mesh = gk.read(tmp_path / "a.2dm")
        assert mesh.cell_types.tolist() == ["triangle6", "triangle"]
        assert mesh.cells["triangle6"].tolist() == [[1, 0, 4, 2, 3, 5]]
        assert mesh["material"].tolist() == [2, 1]
        assert_array_equal(mesh["z"], mesh.points[:, 2])
        assert mesh.cell_sets["main channel"].tolist() == [0]
        assert mesh.point_sets["inflow"].tolist() == [0, 1, 6]
        gk.write(tmp_path / "a.2dm", mesh, strict=True)
    assert "NS 7 2 -1 " in (tmp_path / "a.2dm").read_text()


def test_2dm_takes_heights_from_a_field_and_turns_cells(tmp_path):
    mesh = mesh_of("quad9", "triangle", "quad9", mirrored=True)
    mesh["z"] = np.arange(mesh.n_points) / 7
    mesh.cell_sets["bank"] = [1]
    gk.write(tmp_path / "a.2dm", mesh, strict=True)
    back = gk.read(tmp_path / "a.2dm")
    assert_array_equal(back.points[:, 2], mesh["z"])
    assert_allclose(back.plan().cell_sizes(), mesh.cell_sizes())
    assert back.cell_sets["bank"].tolist() == [1]
    a, b, c = back.points[back.cells["triangle"][0]]
    assert np.cross(b - a, c - a)[2] > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMS.partition("ND 70")[0], "node 70, which is not defined"),
        (SMS.partition(" -1 6")[0], "cut off"),
        (SMS.partition("NS -30")[0], "cut off"),
        (SMS.replace("ND 20", "ND 30"), "defined twice"),
    ],
)
def test_2dm_faults(tmp_path, text, message):
    (tmp_path / "a.2dm").write_text(text)
    with pytest.raises(gk.GridkitError, match=message):
        gk.read(tmp_path / "a.2dm")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("real", ["f4", "f8"])
def test_selafin_orders_precisions_and_origin(tmp_path, order, real):
    steps = [(0, np.zeros(5)), (60, np.arange(5))]
    data = selafin(order, real, [1, 0, 500000, 6000000, 0, 0, 0, 0, 0, 1], FAN, steps)
    (tmp_path / "a.slf").write_bytes(data)
    series = gk.read_series(tmp_path / "a.slf")
    assert series.times.tolist() == [0, 60]
    assert series[1].points[4].tolist() == [500000.5, 6000000.5, 0]
    assert_array_equal(series[1]["CÔTE Z"], np.arange(5, dtype=real), strict=True)
    (tmp_path / "a.slf").write_bytes(data[:-9])
    with pytest.raises(gk.GridkitError, match="ends within time step 2"):
        gk.read(tmp_path / "a.slf")


def test_selafin_layers_move(tmp_path):
    steps = [(time, np.repeat([-1, time], 5)) for time in (1, 2)]
    wedges = np.hstack([FAN, np.add(FAN, 5)])
    (tmp_path / "a.slf").write_bytes(selafin(">", "f4", [1, *[0] * 5, 2, 0, 0, 0], wedges, steps))
    assert_allclose([g.cell_sizes().sum() for g in gk.read_series(tmp_path / "a.slf")], [2, 3])


def test_selafin_series_keeps_precision_and_numbers_the_boundary(tmp_path):
    def load(step):
        cells = {"triangle": np.flip(FAN, axis=1)}
        return gk.UnstructuredGrid(SQUARE + UTM[:2], cells, point_data={"H": np.full(5, step / 3)})

    gk.write(tmp_path / "a.slf", gk.Series([0.1, 0.2], load), strict=True)
    series = gk.read_series(tmp_path / "a.slf")
    assert series.times.tolist() == [0.1, 0.2]
    assert_array_equal(series[1].points, load(1).points)
    assert_array_equal(series[1]["H"], load(1)["H"])
    assert struct.pack(">7i", 20, 1, 2, 3, 4, 0, 20) in (tmp_path / "a.slf").read_bytes()


def test_selafin_keeps_heights_as_the_bottom(tmp_path):
    mesh = gk.UnstructuredGrid(np.column_stack([SQUARE, range(5)]), {"triangle": FAN})
    assert "'BOTTOM'" in write_noting_losses(tmp_path / "a.slf", mesh)
    assert gk.read(tmp_path / "a.slf")["BOTTOM"].tolist() == [0, 1, 2, 3, 4]


def test_real_2dm(meshes):
    mesh = gk.read(meshes / "coastal/hydraul_006.2dm")
    assert (mesh.n_points, count_types(mesh)) == (1419, {"triangle": 215, "quad": 1160})
    assert (list(mesh.point_data), list(mesh.cell_data)) == (["z"], ["material"])
    assert mesh.points[0].tolist() == [159.124996, -31.44181, -3.85515848]


def test_real_selafin(meshes, tmp_path):
    series = gk.read_series(meshes / "coastal/example_res_fr.slf")
    mesh = series[-1]
    assert (len(series), mesh.n_points, count_types(mesh)) == (2, 13541, {"triangle": 26000})
    assert ";".join(mesh.point_data) == "VITESSE U;VITESSE V;HAUTEUR D'EAU;SURFACE LIBRE;FOND"
    gk.write(tmp_path / "a.slf", series, strict=True)
    body = 26000 * 12 + 13541 * 4 * 13  # from the elements on, TELEMAC's own file is the same
    original = (meshes / "coastal/example_res_fr.slf").read_bytes()
    assert (tmp_path / "a.slf").read_bytes()[-body:] == original[-body:]
