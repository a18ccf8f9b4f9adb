import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import gridkit as gk
from tests.methods.scattered import UTM

CORNERS = np.array([[0, 0], [4, 1], [5, 5], [1, 3]])


@pytest.mark.parametrize(
    ("cells", "path"),
    [
        ({"poly_line": [[0, 1, 2, 3]]}, [0, 1, 2, 3]),
        ({"line": [[1, 2], [1, 0]]}, [0, 1, 2]),
        ({"polygon": [[0, 1, 2, 3]]}, [0, 1, 2, 3, 0]),
        ({"quad": [[0, 1, 2, 3]]}, [0, 1, 2, 3, 0]),
    ],
)
def test_values_are_those_at_the_closest_point_of_the_outline(rng, cells, path):
    source = gk.UnstructuredGrid(CORNERS + UTM, cells, point_data={"f": [3.0, 1, 4, 9]})
    points, line = rng.uniform(-2, 7, (300, 2)), shapely.LineString(CORNERS[path])
    stations = np.append(0, np.linalg.norm(np.diff(CORNERS[path], axis=0), axis=1).cumsum())
    expected = np.interp(line.project(shapely.points(points)), stations, source["f"][path])
    is_near, method = line.distance(shapely.points(points)) <= 0.8, gk.NearestEdge(0.8)
    queries = np.column_stack([points + UTM, np.full(300, 50)])
    found = gk.probe(source, queries, "f", method=method)
    assert_allclose(found, np.where(is_near, expected, np.nan), atol=1e-7)
    extended = gk.probe(source, queries, "f", method=method, outside="nearest")
    assert_allclose(extended, expected, atol=1e-7)


def test_lines_beside_polygons_count_in_space_and_give_their_cell_values():
    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 5], [1, 0, 5]]
    source = gk.UnstructuredGrid(points, {"triangle": [[0, 1, 2]], "line": [[3, 4]]})
    queries = [[0.5, 0, 1], [0.5, 0, 4], [0.5, 0, 2.5]]
    found = gk.probe(source, queries, ["pond", "cable"], method=gk.NearestEdge(1))
    assert found.tolist() == ["pond", "cable", ""]


@pytest.mark.parametrize("source", [gk.PointCloud(CORNERS), gk.UniformGrid((2, 2, 2))])
def test_a_source_without_edges_is_refused(source):
    with pytest.raises(gk.GridkitError, match="needs a source of lines or polygons"):
        gk.probe(source, [[0, 0]], source.points[:, 0], method=gk.NearestEdge(1))
