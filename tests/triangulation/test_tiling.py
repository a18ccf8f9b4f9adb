import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridkit as gk
from gridkit.triangulation.paths import PathFinder


def circle(n, z, start=0.0, radius=1.0):
    angles = start + np.arange(n) * 2 * np.pi / n
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), np.full(n, z)])


def area(a, b, c):
    return np.linalg.norm(np.cross(b - a, c - a)) / 2


def cheapest(p, q, cost):
    """Try every order of the steps along two open contours."""
    steps, totals = len(p) + len(q) - 2, []
    for along_p in itertools.combinations(range(steps), len(p) - 1):
        i = j = total = 0
        for step in range(steps):
            old, i, j = (p[i], i + 1, j) if step in along_p else (q[j], i, j + 1)
            total += cost(old, p[i], q[j])
        totals.append(total)
    return min(totals)


def test_the_path_through_a_worked_example():
    def table(rows):
        return np.transpose([list(map(int, row)) for row in rows.split()])

    right = table("23226 23125 22125 22124 33214 23323")
    down = table("233345 212114 211123 432333 544343 000000")
    last_row = [PathFinder(down[: j + 1], right[:j]).corner_to_corner()[0] for j in range(6)]
    assert last_row == [15, 13, 14, 15, 17, 20]


@given(seed=st.integers(0, 10**6), n=st.integers(1, 12), m=st.integers(1, 12))
def test_halving_finds_the_best_of_all_starts(seed, n, m):
    rng = np.random.default_rng(seed)
    down, right = rng.integers(0, 9, (m + 1, n)), rng.integers(0, 9, (m, n))
    starts = [np.arange(k, k + n + 1) % n for k in range(n)]
    best = min(PathFinder(down[:, rows], right[:, rows]).corner_to_corner()[0] for rows in starts)
    assert PathFinder(down, right).round_trip()[0] == best


@pytest.mark.parametrize("cost", ["area", area])
@pytest.mark.parametrize("seed", range(3))
def test_the_area_is_that_of_brute_force(cost, seed):
    rng = np.random.default_rng(seed)
    p, q = (
        circle(n, z, rng.random() * 6) + rng.normal(0, 0.2, (n, 3)) for n, z in [(4, 0), (3, 1)]
    )
    tube = gk.tile_contours([p, q[::-1]], cost=cost)
    best = min(cheapest(p[np.arange(k, k + 5) % 4], q[[0, 1, 2, 0]], area) for k in range(4))
    assert (tube.n_cells, tube.cell_sizes().sum()) == (7, pytest.approx(best))
    p[:, 0], q[:, 0] = np.arange(4) * 2, np.arange(3) * 3
    sheet = gk.tile_contours([p, q[::-1]], closed=False, cost=cost)
    assert (sheet.n_cells, sheet.cell_sizes().sum()) == (5, pytest.approx(cheapest(p, q, area)))


@pytest.mark.parametrize("cost", ["area", "span", lambda a, b, c: ((b - c) ** 2).sum(axis=-1)])
def test_circles_with_opposite_starts_have_no_waist(cost):
    tube = gk.tile_contours([circle(60, 0), circle(45, 1, np.pi)], cost=cost)
    assert np.hypot(*tube.cell_centers()[:, :2].T).min() > 0.99


def test_a_stack_with_summits_is_closed_and_faces_outward():
    heights = np.cos(np.linspace(0, np.pi, 20))
    rings = [circle(30 + i, z, i, np.sqrt(1 - z * z)) for i, z in enumerate(heights[1:-1])]
    rings = [np.vstack([ring, ring[0]])[:: (-1) ** i] for i, ring in enumerate(rings)]
    ball = gk.tile_contours([[[0, 0, 1]], *rings, [[0, 0, -1]]])
    assert ball.n_cells == 2 * ball.n_points - 4
    volumes = np.linalg.det(ball.points[ball.cells["triangle"]]) / 6
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(4 * np.pi / 3, rel=0.02)


def test_level_contours_in_one_grid_are_sorted():
    points, rings = np.vstack([circle(4, z) for z in (0, 2, 1)]), np.arange(12).reshape(3, 4)
    stack = gk.UnstructuredGrid(points, {"polygon": rings}, point_data={"h": points[:, 2]})
    tube = gk.tile_contours(stack)
    assert tube.cell_sizes().sum() == pytest.approx(8 * np.sqrt(2))
    np.testing.assert_array_equal(tube["h"], tube.points[:, 2])


@pytest.mark.parametrize(
    ("contours", "cost", "message"),
    [
        ([circle(4, 0)], "area", "at least 2"),
        ([circle(4, 0), circle(2, 1)], "area", "closed=False"),
        ([circle(4, 0), circle(4, 1)], "volume", "unknown cost"),
        ([circle(4, 0), circle(4, 1)], lambda a, b, c: np.nan, "finite"),
    ],
)
def test_bad_requests(contours, cost, message):
    with pytest.raises(gk.GridkitError, match=message):
        gk.tile_contours(contours, cost=cost)
