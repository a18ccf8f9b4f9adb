import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

import gridkit as gk
from tests.samples import UTM, rotation, tetrahedra, warped_block, with_field

SMOOTH = [gk.CatmullRom(), *(gk.BSpline(degree) for degree in (2, 3, 4, 5))]


def wave(points):
    return np.sin(2 * points[:, 0] + 1) * np.cos(3 * points[:, 1]) + points[:, 2] ** 2


def stretched(n):
    steps = np.linspace(0, 1, n)
    return gk.RectilinearGrid((steps + steps**2) / 2, steps[::-1])


@pytest.mark.parametrize("method", [gk.Linear(), *SMOOTH], ids=repr)
@pytest.mark.parametrize("make", [stretched, lambda n: gk.UniformGrid((n, n), 1 / (n - 1))])
def test_order_of_convergence(method, make, rng):
    points = rng.random((20_000, 3)) * (1, 1, 0)
    errors = [
        np.abs(gk.probe(with_field(make(n), wave), points, "f", method=method) - wave(points)).max()
        for n in (33, 65)
    ]
    order = {"linear": 2, "cubic": 3}.get(method.name) or method.degree + 1
    assert order - 0.3 < np.log2(errors[0] / errors[1]) < order + 1.1


def test_a_curvilinear_grid_converges_at_third_order(rng):
    points = rng.random((3000, 3))
    grids = [with_field(warped_block(n), wave) for n in (11, 21)]
    errors = [np.abs(gk.probe(g, points, "f", method="cubic") - wave(points)).mean() for g in grids]
    assert np.log2(errors[0] / errors[1]) > 1.9


@pytest.mark.parametrize("method", SMOOTH, ids=repr)
def test_quadratics_are_exact_on_a_rotated_image_far_away(method, rng):
    def bowl(points):
        return ((points - UTM) ** 2).sum(axis=1)

    image = gk.UniformGrid((4, 7, 3), (1, -0.5, 2), UTM, rotation(0))
    points = UTM + rng.random((200, 3)) * (3, -3, 4) @ rotation(0).T
    result = gk.probe(with_field(image, bowl), points, "f", method=method)
    np.testing.assert_allclose(result, bowl(points), atol=1e-7)
    centered = gk.probe(gk.UniformGrid((5, 1, 4)), [[0.1, 0, 2.9]], np.arange(12.0), method=method)
    assert centered == pytest.approx(-0.4 + 4 * 2.4)


def test_catmull_rom_has_the_textbook_weights():
    w = gk.weights(gk.UniformGrid(6), [2.5], method="cubic")
    np.testing.assert_allclose(
        w.matrix.toarray(), np.array([[0, -1, 9, 9, -1, 0]]) / 16, atol=1e-15
    )


@pytest.mark.parametrize("degree", [2, 3, 4, 5])
def test_the_spline_and_its_weights_agree_with_scipy(degree, rng):
    x, values = np.cumsum(rng.uniform(0.5, 1, 200)), rng.random(200)
    line, at = gk.RectilinearGrid(x), rng.uniform(x[0], x[-1], 300)
    expected, method = make_interp_spline(x, values, degree)(at), gk.BSpline(degree)
    np.testing.assert_allclose(gk.probe(line, at, values, method=method), expected, atol=1e-11)
    np.testing.assert_allclose(gk.weights(line, at, method=method)(values), expected, atol=1e-11)


@pytest.mark.parametrize("method", ["cubic", "bspline"])
def test_a_nan_spoils_only_its_surroundings(method):
    values = np.ones(12)
    values[5] = np.nan
    result = gk.probe(gk.UniformGrid(12), [0.5, 3.5, 4, 5, 6, 7.5], values, method=method)
    np.testing.assert_allclose(result, [1, np.nan, 1, np.nan, 1, 1])


@pytest.mark.parametrize("method", ["cubic", "bspline"])
def test_blanked_values_are_never_used(method):
    values, flags = np.ones(12), np.zeros(12, np.uint8)
    values[5], flags[5] = 1e30, 2
    line = gk.UniformGrid(12, point_data={"vtkGhostType": flags})
    result = gk.probe(line, [0.5, 3.5, 4.5, 7.5], values, method=method)
    np.testing.assert_allclose(result, [1, 1, np.nan, 1])


def test_unsuitable_requests_are_refused():
    with pytest.raises(ValueError, match="needs a uniform, rectilinear or curvilinear"):
        gk.probe(with_field(tetrahedra(2)), [[0, 0, 0]], "f", method="cubic")
    with pytest.raises(ValueError, match="not 6"):
        gk.BSpline(6)
