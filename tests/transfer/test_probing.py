import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import lsq_linear
from scipy.spatial import KDTree

import gridkit as gk
from tests.samples import CUBES, UTM, linear, rotation, tetrahedra, with_field

every_cube = pytest.mark.parametrize("kind", CUBES)
both_forms = pytest.mark.parametrize("form", [lambda g: g, lambda g: g.to_unstructured()])


@every_cube
def test_inside_is_exact_and_outside_is_nan(kind, rng):
    points = rng.uniform(-0.2, 1.2, (2000, 3))
    expected = np.where((np.abs(points - 0.5) < 0.5).all(axis=1), linear(points), np.nan)
    np.testing.assert_allclose(
        gk.probe(with_field(CUBES[kind]()), points, "f"), expected, atol=1e-12
    )


@every_cube
def test_outside_policies(kind, rng):
    source, points = with_field(CUBES[kind]()), rng.uniform(-1, 2, (300, 3))
    closest = gk.probe(source, points, "f", outside="nearest")
    np.testing.assert_allclose(closest, linear(points.clip(0, 1)), atol=1e-9)
    missed = (np.abs(points - 0.5) > 0.5).any(axis=1)
    np.testing.assert_array_equal(gk.probe(source, points, "f", outside=-99) == -99, missed)
    with pytest.raises(ValueError, match=f"{missed.sum()} of 300 points lie outside"):
        gk.probe(source, points, "f", outside="error")


@every_cube
def test_tolerance_is_a_distance(kind):
    source = with_field(CUBES[kind]())
    points = [[1.03, 1.03, 0.5], [1.04, 1.04, 0.5], [1 + 1e-6, 0.5, 0.5], [1 + 2e-6, 0.5, 0.5]]
    assert np.isnan(gk.probe(source, points, "f", tolerance=0.05)).tolist() == [0, 1, 0, 0]
    assert np.isnan(gk.probe(source, points, "f")).tolist() == [1, 1, 0, 1]


@pytest.mark.parametrize("kind", ["uniform", "rectilinear", "curvilinear", "tetrahedra"])
def test_nearest_is_the_closest_node(kind, rng):
    source, points = CUBES[kind](), rng.random((500, 3))
    result = gk.probe(source, points, np.arange(source.n_points), method="nearest")
    np.testing.assert_array_equal(result, KDTree(source.points).query(points)[1])


def test_a_rectilinear_grid_agrees_with_scipy(rng):
    axes = [np.cumsum(rng.random(n) ** 4 + 1e-6) for n in (30, 7, 12)]
    values = rng.random((30, 7, 12))
    points = np.column_stack([rng.uniform(axis[0], axis[-1], 1000) for axis in axes])
    expected = RegularGridInterpolator(axes, values)(points)
    np.testing.assert_allclose(gk.probe(gk.RectilinearGrid(*axes), points, values), expected)


def test_a_descending_axis():
    grid = with_field(gk.RectilinearGrid([0, 1], [2, 1, 0]), lambda p: 10 + p[:, 1])
    assert gk.probe(grid, [[0.5, 0.5]], "f") == 10.5


def test_the_closest_point_of_a_sheared_image(rng):
    shear = np.array([[1, 0.6, 0], [0, 1, 0.3], [0, 0, 2]])
    image, points = gk.UniformGrid((3, 3, 3), 0.5, direction=shear), rng.uniform(-2, 3, (30, 3))
    expected = [shear @ lsq_linear(shear, point, (0, 1), method="bvls").x for point in points]
    np.testing.assert_allclose(
        gk.probe(image, points, image.points, outside="nearest"), expected, atol=1e-9
    )


@both_forms
@pytest.mark.parametrize("shape", [(4, 1, 3), (1, 4, 3), (1, 1, 5)])
def test_axes_of_length_one_make_a_surface_or_a_line_in_space(shape, form):
    turn = rotation(2)
    source = with_field(form(gk.UniformGrid(shape, direction=turn)))
    on, normal = turn @ (0.4 * (np.array(shape) - 1)), turn[:, shape.index(1)]
    result = gk.probe(source, [on, on + 0.05 * normal, on + 0.3 * normal], "f")
    np.testing.assert_allclose(result, [linear(on), linear(on), np.nan])


@both_forms
def test_a_flat_source_ignores_z(form):
    source = with_field(form(gk.UniformGrid((3, 3), origin=(0, 0, 7))))
    result = gk.probe(source, [[0.5, 1.5, -300], [2.05, 1, 7]], "f")
    np.testing.assert_allclose(result, [linear([0.5, 1.5, 7]), np.nan])


@both_forms
def test_a_line_along_x_ends_where_it_ends(form):
    result = gk.probe(form(gk.UniformGrid(3)), [0.5, 2, 2.05], [1, 2, 4])
    np.testing.assert_allclose(result, [1.5, 4, np.nan])


def test_a_plan_gives_the_height_of_terrain():
    points = [[0, 0, 5], [4, 0, 9], [0, 4, 5]]
    terrain = gk.UnstructuredGrid(points, {"triangle": [[0, 1, 2]]})
    assert gk.probe(terrain.plan(), [[1, 1]], "z") == pytest.approx(6)


def test_the_seam_and_the_axis_of_a_cylinder(rng):
    r, angle, z = np.meshgrid([0, 0.5, 1], np.linspace(0, 2 * np.pi, 13), [0, 1], indexing="ij")
    cylinder = with_field(gk.CurvilinearGrid(r * np.cos(angle), r * np.sin(angle), z))
    points = rng.random((300, 3)) * np.repeat([[0, 0, 1], [1, 0, 1], [1e-9, 1e-9, 1]], 100, axis=0)
    np.testing.assert_allclose(gk.probe(cylinder, points, "f"), linear(points), atol=1e-12)


@both_forms
@pytest.mark.parametrize("gap", [np.nan, np.inf])
def test_a_nan_beside_a_node_does_not_spoil_it(form, gap):
    line = form(gk.UniformGrid(3, 0.1, origin=6.1e6))
    result = gk.probe(line, 6.1e6 + np.array([0.05, 0.1, 0.15]), [1, 2, gap])
    np.testing.assert_allclose(result, [1.5, 2, gap])


@both_forms
def test_close_samples_at_utm_coordinates_differ(form):
    source = with_field(form(gk.UniformGrid((3, 3), 0.5, UTM)), lambda p: p[:, 1] - UTM[1])
    points = UTM + np.outer(np.arange(5), [0, 0.1, 0])
    np.testing.assert_allclose(gk.probe(source, points, "f"), np.arange(5) / 10, atol=1e-8)


@pytest.mark.parametrize(
    ("given", "returned"),
    [("f4", "f4"), ("f8", "f8"), ("i4", "f8"), ("u1", "f8"), ("c8", "c8"), ("c16", "c16")],
)
def test_types_and_trailing_shapes_are_kept(given, returned):
    values = (np.arange(12).reshape(2, 3, 2) * (1 + 2j if given[0] == "c" else 1)).astype(given)
    result = gk.probe(gk.UniformGrid(2), [0.5, 9], values)
    assert result.dtype == returned
    np.testing.assert_allclose(result[0], values.mean(axis=0))
    assert np.isnan(result[1]).all()
    assert (gk.probe(gk.UniformGrid(2), [0.5, 9], values, outside=3)[1] == 3).all()


def test_points_may_be_one_none_or_an_array_of_any_shape(rng):
    source, points = with_field(tetrahedra(2)), rng.random((4, 5, 3))
    np.testing.assert_allclose(gk.probe(source, points, "f"), linear(points))
    assert gk.probe(source, [0.5, 0.5, 0.5], "f").shape == (1,)
    assert gk.probe(source, np.empty((0, 3)), "f").shape == (0,)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"field": "g"}, "unknown field 'g'"),
        ({"field": [1, 2, 3]}, "fits neither"),
        ({"points": [[0, np.nan, 0]]}, "must be finite"),
        ({"points": [0, 0, 0, 0]}, r"shape \(n, 2\)"),
        ({"method": "lineal"}, "did you mean 'linear'"),
        ({"method": 3}, "must be a name"),
        ({"outside": "zero"}, "outside must be"),
        ({"tolerance": -1}, "tolerance must be"),
    ],
)
def test_bad_input_is_named(change, complaint):
    with pytest.raises(gk.GridkitError, match=complaint):
        gk.probe(with_field(tetrahedra(2)), **({"points": [[0, 0, 0]], "field": "f"} | change))


@pytest.mark.parametrize("kind", ["curvilinear", "tetrahedra", "polyhedra"])
def test_one_point_at_a_time_gives_what_all_at_once_do(kind, rng):
    source = CUBES[kind]()
    source.point_data["v"] = rng.random((source.n_points, 2, 2))
    points = np.vstack([rng.random((50, 3)), source.points[:20], [[1 + 1e-7, 0.5, 0.5]]])
    singly = np.concatenate([gk.probe(source, point, "v") for point in points])
    np.testing.assert_array_equal(singly, gk.probe(source, points, "v"))


@pytest.mark.parametrize(("outside", "expected"), [("nan", np.nan), (-1, -1), ("nearest", 2.5)])
def test_a_miss_that_only_a_nan_site_causes_follows_the_policy(outside, expected):
    cloud = gk.PointCloud([[0, 0], [1, 0], [0, 1], [1, 1]])
    result = gk.probe(cloud, [[0.25, 0], [0.9, 0.9]], [1, 2, 3, np.nan], outside=outside)
    np.testing.assert_allclose(result, [1.25, expected])
