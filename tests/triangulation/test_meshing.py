import numpy as np
import pytest
import pyvista as pv
from scipy.spatial import ConvexHull, Delaunay

import gridkit as gk
from tests.triangulation import rational
from tests.triangulation.inputs import UTM, as_sets, awkward_points, facet_uses, lattice, rotation


def simplices(mesh):
    (cells,) = mesh.cells.values()
    return cells


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("scale", [1, 2.0**-400, 2.0**400])
def test_matches_qhull_in_general_position(rng, dim, scale):
    points = rng.random((1500, dim))
    assert as_sets(simplices(gk.delaunay(points * scale))) == as_sets(Delaunay(points).simplices)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("name", awkward_points(2))
def test_awkward_points_fill_their_hull_with_empty_spheres(rng, name, dim):
    points = awkward_points(dim)[name]
    cells = simplices(gk.delaunay(points))
    assert len(np.unique(cells)) == len(points)
    volumes = [rational.orientation(corners) for corners in points[cells].tolist()]
    assert min(volumes) > 0
    hull = ConvexHull(points - points[0]).volume
    assert float(sum(volumes)) / (2, 6)[dim - 2] == pytest.approx(hull, rel=1e-8)
    first_with = {}
    for cell in cells.tolist():
        for apex in cell:
            other = first_with.setdefault(frozenset(cell) - {apex}, cell)
            if other is not cell:
                assert rational.in_sphere(points[other].tolist(), points[apex].tolist()) <= 0
    assert max(facet_uses(cells).values()) == 2

    order = rng.permutation(len(points))
    np.testing.assert_array_equal(order[simplices(gk.delaunay(points[order]))], cells)


def test_eulers_counts(rng):
    points = rng.normal(size=(40_000, 2))
    cells, on_hull = simplices(gk.delaunay(points)), len(ConvexHull(points).vertices)
    assert len(cells) == 2 * len(points) - on_hull - 2
    assert len(facet_uses(cells)) == 3 * len(points) - on_hull - 3


def test_two_skew_lines_need_a_cell_for_each_pair_of_segments():
    t, zero = np.linspace(-1, 1, 60), np.zeros(60)
    points = np.vstack([np.column_stack([t, zero, zero]), np.column_stack([zero, t, zero + 1])])
    assert gk.delaunay(points).n_cells == 59**2


@pytest.mark.parametrize("offset", [0, UTM[:2]])
def test_a_rotated_lattice_has_no_slivers_on_its_hull(offset):
    mesh = gk.delaunay(lattice(30, 2) @ rotation(2) + offset)
    np.testing.assert_allclose(mesh.cell_sizes(), np.full(2 * 29**2, 0.5), rtol=1e-7)


def test_a_lattice_is_cut_the_same_way_at_utm():
    points = 0.1 * lattice(6, 3)
    assert as_sets(simplices(gk.delaunay(points + UTM))) == as_sets(simplices(gk.delaunay(points)))


def test_plan_keeps_z_fields_and_sets(rng):
    points = rng.random((50, 3))
    cloud = gk.PointCloud(points, point_data={"v": 2 * points}, point_sets={"wells": [3, 7]})
    mesh = gk.delaunay(cloud.to_vtk(), plan=True)
    assert as_sets(mesh.cells["triangle"]) == as_sets(Delaunay(points[:, :2]).simplices)
    np.testing.assert_array_equal(mesh.points, points)
    np.testing.assert_array_equal(mesh["v"], 2 * points)
    assert gk.delaunay(cloud).point_sets["wells"].tolist() == [3, 7]
    assert gk.delaunay(pv.ImageData(dimensions=(3, 3, 3))).cell_sizes().sum() == pytest.approx(8)


@pytest.mark.parametrize("axes", [rotation(3)[:2], np.eye(3)[1:]], ids=["slanted", "upright"])
def test_points_in_a_plane_give_triangles_in_that_plane(axes):
    mesh = gk.delaunay(lattice(9, 2) @ axes + UTM)
    np.testing.assert_allclose(mesh.cell_sizes(), np.full(128, 0.5), rtol=1e-7)
    assert gk.is_delaunay(mesh)


def test_duplicates_are_merged_and_reported():
    cloud = gk.PointCloud([[0, 0], [1, 0], [-0.0, 0], [0, 1]], point_data={"f": [10.0, 1, 20, 2]})
    with pytest.warns(gk.GridkitWarning, match="1 duplicate point, such as point 2 into point 0"):
        mesh = gk.delaunay(cloud)
    assert as_sets(mesh.cells["triangle"]) == as_sets([[0, 1, 3]])
    assert (mesh["f"].tolist(), cloud["f"][0]) == ([15, 1, 20, 2], 10)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([], "at least 3 distinct points, not 0"),
        ([[0, 0], [1, 1], [0, 0]], "at least 3 distinct points, not 2"),
        (np.arange(9)[:, None] * [0.1, 0.3], "all 9 points are collinear"),
        (np.arange(9)[:, None] * [0.1, 0.3, 0.7] + UTM, "collinear"),
        ([[0, 0], [1, 0], [0, np.nan]], "finite"),
        ("points.csv", "gk.read"),
    ],
)
def test_bad_points(points, message):
    with pytest.raises(gk.GridkitError, match=message):
        gk.delaunay(points)


def test_ship_tracks_use_every_distinct_point(meshes):
    cloud = gk.read(meshes / "scattered/baja-bathymetry.csv.xz")
    with pytest.warns(gk.GridkitWarning, match="1,987 duplicate"):
        mesh = gk.delaunay(cloud)
    assert len(np.unique(mesh.cells["triangle"])) == 80_983
    assert mesh.cell_sizes().sum() == pytest.approx(ConvexHull(cloud.points[:, :2]).volume)
    assert gk.is_delaunay(mesh)
