import numpy as np
import pytest
import shapely

import gridkit as gk
from tests.triangulation.inputs import UTM, lattice, rotation


@pytest.mark.parametrize("offset", [0 * UTM[:2], UTM[:2]])
def test_cells_have_the_areas_of_shapelys(rng, offset):
    sites, box = rng.uniform(-0.3, 1.3, (200, 2)), shapely.box(0, 0, 1, 1)
    cells = shapely.voronoi_polygons(shapely.MultiPoint(sites), extend_to=box, ordered=True)
    cloud = gk.PointCloud(sites + offset, point_data={"x": sites[:, 0]})
    diagram = gk.voronoi(cloud, bounds=np.repeat(offset, 2) + np.array([0, 1, 0, 1]))
    expected = shapely.area(shapely.intersection(shapely.get_parts(cells), box))
    np.testing.assert_allclose(diagram.cell_sizes(), expected, atol=1e-8)
    np.testing.assert_array_equal(diagram.cell_data["x"], sites[:, 0])
    assert diagram.to_vtk().n_cells == 200


def test_a_lattice_gives_squares_that_share_corners():
    diagram = gk.voronoi(lattice(4, 2), bounds=(-0.5, 3.5, -0.5, 3.5))
    assert diagram.n_points == 25
    assert {len(cell) for cell in diagram.cells["polygon"]} == {4}
    turned = gk.voronoi(lattice(4, 2) @ rotation(2))
    assert [len(turned.cells["polygon"][i]) for i in (5, 6, 9, 10)] == [4] * 4


def test_one_site_and_collinear_sites():
    assert gk.voronoi([[3, 4]]).cell_sizes().tolist() == [4]
    strips = gk.voronoi([[0, 0], [1, 0], [3, 0]], bounds=(0, 3, -1, 1))
    np.testing.assert_allclose(strips.cell_sizes(), [1, 3, 2])


def test_a_duplicate_gets_an_empty_cell():
    cloud = gk.PointCloud([[0, 0, 1], [0, 0, 2], [2, 0, 3]], point_data={"f": [10.0, 20, 0]})
    with pytest.warns(gk.GridkitWarning, match="empty cell"):
        diagram = gk.voronoi(cloud, bounds=(0, 2, 0, 1))
    np.testing.assert_allclose(diagram.cell_sizes(), [1, 0, 1])
    assert (diagram["f"][0], diagram["z"].tolist()) == (15, [1, 2, 3])


def test_bad_bounds():
    with pytest.raises(gk.GridkitError, match="xmin, xmax"):
        gk.voronoi([[0, 0]], bounds=(0, 0, 1, 1))
