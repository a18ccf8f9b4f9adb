import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

import gridkit as gk


@given(st.integers(0, 10_000))
def test_walks_are_complete_and_counter_clockwise_with_holes_and_flipped_faces(seed):
    rng = np.random.default_rng(seed)
    points = rng.random((25, 2))
    triangles = Delaunay(points).simplices
    whole = seed % 2 == 0
    if whole:
        triangles[::5] = triangles[::5, ::-1]
    else:
        triangles = triangles[rng.random(len(triangles)) < 0.7]
    grid = gk.UnstructuredGrid(points, {"triangle": triangles})
    wings, topology = gk.WingedEdge(grid), gk.Topology(grid)
    for point in range(len(points)):
        edges = wings.edges_around_point(point)
        assert sorted(edges) == topology.point_edges[point].tolist()
        assert sorted(wings.faces_around_point(point)) == topology.point_cells[point].tolist()
        if whole:
            x, y = (points[wings.edge_points[edges].sum(axis=1) - point] - points[point]).T
            angles = np.arctan2(y, x)
            assert (np.roll(angles, -1) < angles).sum() == 1
    for face in range(len(triangles)):
        assert sorted(wings.edges_around_face(face)) == sorted(topology.cell_edges[face])


def test_the_outside_is_a_face():
    wings = gk.WingedEdge(gk.UniformGrid((4, 3)))
    rim = np.flatnonzero(wings.edge_faces[:, 1] < 0)
    walk = [rim[0]]
    for _ in rim:
        walk.append(wings.next_around_face(walk[-1], -1))
    assert walk[0] == walk[-1] and sorted(walk[1:]) == rim.tolist()


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        ({"triangle": [[0, 1, 2], [0, 1, 3], [0, 1, 4]]}, "point 0 to point 1 is non-manifold"),
        ({"quad": [[0, 2, 3, 1], [2, 4, 5, 3], [4, 1, 0, 5]]}, "Möbius"),
        ({"tetra": [[0, 1, 2, 3]]}, "boundary"),
    ],
)
def test_what_is_no_simple_surface_is_refused(cells, complaint, rng):
    with pytest.raises(gk.GridkitError, match=complaint):
        gk.WingedEdge(gk.UnstructuredGrid(rng.random((6, 3)), cells))


def test_a_step_from_an_edge_that_is_elsewhere_is_refused():
    with pytest.raises(gk.GridkitError, match="not 8"):
        gk.WingedEdge(gk.UniformGrid((3, 3))).next_around_point(0, 8)
