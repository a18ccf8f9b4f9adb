import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridkit.runtime.jit import kernel
from gridkit.triangulation.exact import exact_workspace
from gridkit.triangulation.predicates import RIGHT_SIGN, in_sphere, orientation
from tests.triangulation import rational
from tests.triangulation.inputs import rotation


def both(corners, point, work):
    return orientation(corners, RIGHT_SIGN, work), in_sphere(corners, point, work)


# Without the compiler there are no wide integers, so that run tests the expansions alone.
@pytest.mark.parametrize("run", [both, kernel(both)], ids=["interpreted", "compiled"])
@pytest.mark.parametrize("dim", [2, 3])
@given(seed=st.integers(0, 10**6))
def test_signs_match_rational_arithmetic(run, dim, seed):
    rng = np.random.default_rng(seed)
    normal, steps = rng.normal(size=(dim + 2, dim)), rng.integers(0, 3, (dim + 2, dim))
    sphere = normal / np.linalg.norm(normal, axis=1, keepdims=True)
    plane = normal[:, 1:] @ rotation(dim)[1:]
    for points in (sphere, plane, 0.1 * steps, steps @ rotation(dim), steps + 1e-25 * normal):
        point, *corners = map(tuple, points.tolist())
        expected = rational.orientation(corners), rational.in_sphere(corners, point)
        found = run(tuple(corners), point, exact_workspace())
        assert np.sign(found).tolist() == [(x > 0) - (x < 0) for x in expected]
