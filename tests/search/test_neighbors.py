import numpy as np
import pytest
from scipy.spatial.distance import cdist

from gridkit.search.neighbors import build_tree, nearest_points, points_within

LAYOUTS = {
    "random": lambda rng: rng.random((3000, 3)),
    "more than fits in cache": lambda rng: rng.random((80_000, 3)) ** 4 * [1, 1, 0],
    "lattice": lambda rng: rng.permutation(np.indices((9, 9, 9)).reshape(3, -1).T / 8),
    "repeated": lambda rng: rng.integers(0, 2, (500, 3)).astype(float),
    "halving steps": lambda rng: 0.5 ** np.arange(400)[:, None] * [1, 0, 0],
    "adjacent floats": lambda rng: 1 + np.spacing(1.0) * rng.integers(0, 2, (200, 3)),
    "fewer than asked for": lambda rng: rng.random((3, 3)),
    "none": lambda rng: np.empty((0, 3)),
}


@pytest.fixture(params=LAYOUTS)
def points(request, rng):
    return LAYOUTS[request.param](rng)


@pytest.fixture
def queries(rng):
    walk = 0.5 + rng.integers(-1, 2, (30, 3)).cumsum(axis=0) / 16
    return np.vstack([rng.integers(-4, 21, (20, 3)) / 16, walk])


@pytest.mark.parametrize(("k", "radius"), [(1, np.inf), (20, np.inf), (7, 0.25)])
def test_nearest_are_those_of_a_full_search_with_ties_to_the_lower_number(
    points, queries, k, radius
):
    ids, distances = nearest_points(build_tree(points), queries, k, radius)
    for found, gaps, squares in zip(
        ids, distances, cdist(queries, points, "sqeuclidean"), strict=True
    ):
        order = np.argsort(squares, kind="stable")[:k]
        order = order[squares[order] <= radius**2]
        assert found.tolist() == [*order, *[-1] * (k - len(order))]
        np.testing.assert_allclose(gaps[: len(order)], np.sqrt(squares[order]))
        assert np.isinf(gaps[len(order) :]).all()


def test_within_includes_the_rim(points, queries):
    found = points_within(build_tree(points), queries, 0.25).split()
    for ids, distances in zip(found, cdist(queries, points), strict=True):
        assert sorted(ids) == np.flatnonzero(distances <= 0.25).tolist()


def test_the_tree_is_the_same_for_any_order_of_the_points(points, rng):
    tree = build_tree(points)
    np.testing.assert_array_equal(tree.points, points[tree.ids])
    np.testing.assert_array_equal(tree.points, build_tree(rng.permutation(points)).points)
