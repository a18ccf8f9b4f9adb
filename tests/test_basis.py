import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import gridkit as gk
from tests.convergence import assert_order

POLYNOMIAL = ["taylor", "lagrange", "newton", "bernstein"]


@pytest.mark.parametrize(
    ("basis", "coefficients"),
    [
        ("taylor", [1, -2, 1]),
        ("lagrange", [4, 0, 1]),
        ("newton", [4, 2, 1]),
        ("bernstein", [0, 0, 4]),
    ],
)
def test_coefficients_of_a_parabola(basis, coefficients):
    parabola = gk.basis.interpolate([3, 1, 2], [4, 0, 1], basis)
    np.testing.assert_allclose(parabola.coefficients, coefficients, atol=1e-12)
    assert parabola(5) == pytest.approx(16)


@pytest.mark.parametrize("basis", POLYNOMIAL)
def test_many_nodes_far_from_the_origin_lose_nothing(basis):
    nodes, x = 6e6 + np.polynomial.chebyshev.chebpts2(40), 6e6 + np.linspace(-1, 1, 77)
    found = gk.basis.interpolate(nodes, np.exp(nodes - 6e6), basis)(x)
    np.testing.assert_allclose(found, np.exp(x - 6e6), atol=1e-13)


def test_the_spline_matches_scipy_on_unsorted_vector_values(rng):
    nodes, values, x = rng.permutation(8) ** 1.5, rng.random((8, 2)), np.linspace(0, 18, 30)
    expected = CubicSpline(np.sort(nodes), values[np.argsort(nodes)])(x)
    np.testing.assert_allclose(gk.basis.interpolate(nodes, values, "bspline")(x), expected)


@pytest.mark.parametrize("basis", [*POLYNOMIAL, "bspline"])
def test_one_and_two_nodes(basis):
    constant = gk.basis.interpolate([2], [7], basis)
    assert constant(5) == pytest.approx(7) and constant.coefficients.tolist() == [7]
    assert gk.basis.interpolate([2, 4], [7, 8], basis)(3) == pytest.approx(7.5)


def test_hermite_is_of_fourth_order():
    def error_at(n):
        nodes, x = np.linspace(3, 0, n), np.linspace(0, 3, 999)
        return gk.basis.hermite(nodes, np.sin(nodes), np.cos(nodes))(x) - np.sin(x)

    assert_order(error_at, 4)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (([0, 1, 1], [1, 2, 3]), "1 more than once"),
        (([0, 1], [1, 2, 3]), "2 nodes"),
        (([0, 1], [1, np.nan]), r"f\[1\] is nan"),
        (([0, 1], [1, 2], "newten"), "did you mean 'newton'"),
    ],
)
def test_bad_requests(arguments, complaint):
    with pytest.raises(gk.GridkitError, match=complaint):
        gk.basis.interpolate(*arguments)
