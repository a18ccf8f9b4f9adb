import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gridkit.runtime.arrays import frozen
from gridkit.search.boxtree import BoxTree


@given(seed=st.integers(0, 10**6), count=st.integers(1, 400), grading=st.integers(1, 6))
def test_the_tree_finds_what_brute_force_does(seed, count, grading):
    rng = np.random.default_rng(seed)
    low, points = rng.random((count, 3)) ** grading, frozen(rng.random((300, 3)) ** grading)
    high = low + 0.3 * rng.random((count, 3))
    excess = np.maximum(low[:, None] - points, points - high[:, None]).max(axis=2)
    tree = BoxTree.of(low, high)
    touching = tree.touching(points, points)
    for boxes, held in (tree.holding(points).T, (touching.values, touching.row_of_value)):
        assert (excess[boxes, held] < 1e-8).all()
        assert (excess[boxes, held] <= 0).sum() == (excess <= 0).sum()
