import numpy as np
import pytest

import gridkit as gk
from gridkit import coordinates

SYSTEMS = [
    (coordinates.to_cylindrical, coordinates.from_cylindrical),
    (coordinates.to_spherical, coordinates.from_spherical),
]


@pytest.mark.parametrize(("there", "back"), SYSTEMS)
def test_round_trip_in_all_octants_and_on_the_axis(there, back, rng):
    points = np.vstack([rng.normal(size=(50, 3)), [[0, 0, 0], [0, 0, -2], [1e-9, 0, 1]]])
    vectors = rng.normal(size=points.shape)
    np.testing.assert_allclose(back(*there(points, vectors)), [points, vectors], atol=1e-14)


@pytest.mark.parametrize(("there", "back"), SYSTEMS)
def test_each_component_points_where_its_coordinate_grows(there, back, rng):
    at = there(rng.normal(size=(4, 5, 3)))
    for unit in np.eye(3):
        moved = back(at + 1e-6 * unit) - back(at - 1e-6 * unit)
        moved /= np.linalg.norm(moved, axis=-1, keepdims=True)
        np.testing.assert_allclose(back(at, unit)[1], moved, atol=1e-8)


def test_known_points():
    np.testing.assert_allclose(coordinates.to_cylindrical([-1, -1]), [2**0.5, -0.75 * np.pi, 0])
    np.testing.assert_allclose(
        coordinates.to_spherical([0, -2, -2]) / np.pi * 4, [3.6013, 3, -2], 1e-4
    )


def test_the_grid_constructors_enclose_the_right_volumes():
    half, turn = np.linspace(0, np.pi, 61), np.linspace(0, 2 * np.pi, 121)
    pipe = gk.CurvilinearGrid.cylindrical([1, 2], turn, [0, 5])
    ball = gk.CurvilinearGrid.spherical([0, 1, 2], half, turn)
    assert pipe.cell_sizes().sum() == pytest.approx(15 * np.pi, rel=2e-3)
    assert ball.cell_sizes().sum() == pytest.approx(32 / 3 * np.pi, rel=2e-3)
    np.testing.assert_allclose(ball.reshape(ball.points)[2, 30, 30], [0, 2, 0], atol=1e-14)


def test_bad_requests():
    with pytest.raises(gk.GridkitError, match=r"not \(3, 5\)"):
        coordinates.to_spherical(np.ones((3, 5)))
    with pytest.raises(gk.GridkitError, match="one for each point"):
        coordinates.to_spherical(np.ones((4, 3)), np.ones((5, 3)))
    with pytest.raises(gk.GridkitError, match="radians"):
        gk.CurvilinearGrid.cylindrical([1, 2], np.arange(0, 361, 10), [0, 1])
