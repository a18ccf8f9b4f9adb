import numpy as np
import pytest
import pyvista as pv
import shapely
from hypothesis import given
from hypothesis import strategies as st

import gridkit as gk
from tests.triangulation.inputs import UTM, length_along, rotation

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])


def area(mesh):
    return mesh.cell_sizes().sum()


@given(seed=st.integers(0, 10**6), offset=st.sampled_from([0, 1]))
def test_thin_holes_that_may_overlap_leave_the_polygons_area(seed, offset):
    rng = np.random.default_rng(seed)
    ends = rng.uniform(0.1, 0.9, (2, 2, 2))
    holes = [np.vstack([a, b, (a + b) / 2 + rng.normal(0, 1e-3, 2)]) for a, b in ends]
    expected = 1 - shapely.union_all([shapely.Polygon(hole) for hole in holes]).area
    shift = offset * UTM[:2]
    mesh = gk.delaunay(
        rng.uniform(-0.2, 1.2, (30, 2)) + shift,
        boundary=SQUARE[::-1] + shift,
        holes=[hole + shift for hole in holes],
    )
    assert area(mesh) == pytest.approx(expected, abs=1e-8 if offset else 1e-13)


@given(seed=st.integers(0, 10**6), offset=st.sampled_from([0, 1]), turned=st.booleans())
def test_lines_that_cross_touch_and_overlap_all_become_edges(seed, offset, turned):
    lines = 0.1 * np.random.default_rng(seed).integers(0, 6, (12, 2, 2))
    lines = (lines @ rotation(2) if turned else lines) + offset * UTM[:2]
    mesh = gk.delaunay([], breaklines=lines)
    for a, b in lines[np.ptp(lines, axis=1).any(axis=1)]:
        assert length_along(mesh, a, b) == pytest.approx(np.linalg.norm(b - a), abs=1e-7)
    assert area(mesh) == pytest.approx(shapely.MultiPoint(lines.reshape(-1, 2)).convex_hull.area)
    assert mesh.cell_sizes().min() > 1e-8


def test_crossing_diagonals_are_split_with_z_and_fields_interpolated():
    points = np.column_stack([SQUARE, [0, 2, 4, 6]])
    fields = {"f": np.float32([1, 2, 3, 6]), "name": ["a", "a", "a", "a"]}
    cloud = gk.PointCloud(points, point_data=fields)
    mesh = gk.delaunay(cloud, breaklines=[SQUARE[[0, 2]], SQUARE[[1, 3]]], plan=True)
    assert mesh.n_cells == 4
    np.testing.assert_allclose(mesh.points, [*points, [0.5, 0.5, 3]])
    assert (mesh["f"][4], mesh["f"].dtype, mesh["name"][4]) == (3, np.float32, "a")


def test_squares_with_their_own_copies_of_shared_corners():
    squares = [SQUARE, SQUARE + np.array([1, 0])]
    assert gk.delaunay([], boundary=squares).n_cells == 4
    with pytest.warns(gk.GridkitWarning, match="2 duplicate"):
        assert gk.delaunay(np.vstack(squares), breaklines=squares).n_cells == 4


def test_lines_keep_their_own_heights_and_are_draped_without(rng):
    xy = np.vstack([SQUARE, rng.random((40, 2))])
    cloud = gk.PointCloud(np.column_stack([xy, xy @ [1, 2]]), point_data={"x": xy[:, 0]})
    draped, river = [[0.1, 0.1], [0.3, 0.2]], [[0.5, 0.5, -1], [0.7, 0.9, -2]]
    mesh = gk.delaunay(cloud, breaklines=[draped, river], plan=True)
    np.testing.assert_allclose(mesh.points[44:, 2], [0.3, 0.7, -1, -2])
    np.testing.assert_allclose(mesh["x"], mesh.points[:, 0])


def test_linear_gridding_honours_a_breakline():
    banks = [[0, -1, 5], [0, 1, 5]]
    valley = gk.delaunay(banks, breaklines=[[-9, 0, 0], [9, 0, 0]], plan=True).plan()
    np.testing.assert_allclose(gk.probe(valley, [[0, 0], [0, 0.5]], "z"), [0, 2.5], atol=1e-12)


def test_a_ring_may_end_a_rounding_away_from_its_start():
    angles = np.linspace(0, 2 * np.pi, 13)
    mesh = gk.delaunay([], boundary=np.column_stack([np.cos(angles), np.sin(angles)]))
    assert (mesh.n_points, mesh.n_cells, area(mesh)) == (12, 10, pytest.approx(3))


def test_every_form_of_ring_gives_the_same_domain():
    outer, lake, islet = 6 * SQUARE, 4 * SQUARE + 1, SQUARE + 2
    land = shapely.MultiPolygon([shapely.Polygon(outer, [lake]), shapely.Polygon(islet)])
    segments = [[4 * ring + (k + 1) % 4, 4 * ring + k] for k in (0, 2, 1, 3) for ring in range(3)]
    loose = gk.UnstructuredGrid(np.vstack([outer, lake, islet]), {"line": segments})
    for boundary in (land, land.__geo_interface__, loose, loose.to_vtk()):
        assert area(gk.delaunay([], boundary=boundary)) == pytest.approx(21)
    water = shapely.Polygon(lake, [islet])
    assert area(gk.delaunay(outer, holes=water)) == pytest.approx(21)
    assert area(gk.delaunay(outer, holes=[lake, islet], breaklines=water)) == pytest.approx(20)
    assert area(gk.delaunay([], boundary=pv.Circle(radius=1, resolution=4))) == pytest.approx(2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"boundary": SQUARE[:2]}, "at least 3 points"),
        ({"holes": [3 * SQUARE - 1]}, "no triangle is left"),
        ({"breaklines": "river.geojson"}, "gk.read"),
        ({"breaklines": [[0, 0, 1], [1, 1, 2]]}, "plan=True"),
        ({"breaklines": [[0, 0], [1, np.nan]]}, "finite"),
        ({"breaklines": {"type": "Circle", "coordinates": []}}, "geometry type"),
        ({"breaklines": gk.PointCloud(SQUARE)}, "lines or polygons"),
    ],
)
def test_bad_lines(options, message):
    with pytest.raises(gk.GridkitError, match=message):
        gk.delaunay(SQUARE, **options)
