import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import Delaunay, KDTree

import gridkit as gk
from tests.methods.scattered import UTM

COUNT = gk.InfluenceArea("count")


def cloud_of(sites):
    return gk.PointCloud(sites, point_data={"f": np.sin(7 * sites.sum(axis=1))})


def sums_in_dual_polygons(mesh, rings, cloud):
    """Return each node's count and sum of the sites, found with Shapely."""
    sums = np.zeros((mesh.n_points, 2))
    for ring, center in zip(rings, mesh.cell_centers(), strict=True):
        corners = mesh.points[ring]
        middles = (corners + np.roll(corners, -1, axis=0)) / 2
        for i, node in enumerate(ring):
            sector = shapely.Polygon([corners[i], middles[i], center, middles[i - 1]])
            inside = shapely.contains_xy(sector, *cloud.points[:, :2].T)
            sums[node] += inside.sum(), cloud["f"][inside].sum()
    return sums.T


@pytest.mark.parametrize("kind", ["triangle", "quad", "polygon"])
def test_areas_are_the_median_dual_in_plan(rng, kind):
    xy = np.array([[0, 0], [0.6, 0.1], [1, 0], [0.9, 0.9], [0.4, 1], [0.1, 0.7], [-0.1, 0.2]])
    rings = {
        "triangle": Delaunay(xy).simplices,
        "quad": [[0, 1, 4, 5], [1, 2, 3, 4]],
        "polygon": [[0, 1, 4, 5, 6], [4, 3, 2, 1]],
    }[kind]
    mesh = gk.UnstructuredGrid(np.column_stack([xy + UTM, rng.random(7)]), {kind: rings})
    cloud = cloud_of(UTM + rng.random((3000, 2)))
    counts, sums = sums_in_dual_polygons(mesh.plan(), rings, cloud)
    counts[counts == 0] = np.nan
    assert_array_equal(gk.resample(cloud, mesh, method=COUNT, tolerance=0)["f"], counts)
    assert_allclose(gk.resample(cloud, mesh, method="influence", tolerance=0)["f"], sums / counts)


@pytest.mark.parametrize("at", ["points", "cells"])
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("convert", [gk.Grid.copy, gk.RectilinearGrid.to_unstructured])
def test_on_a_lattice_it_is_a_histogram_for_sites_in_space_or_in_plan(rng, at, dim, convert):
    axis, sites = np.array([0, 0.1, 0.5, 1]), rng.uniform(-0.1, 1.1, (40_000, dim))
    grid = gk.RectilinearGrid(axis, axis, axis)
    edges = axis if at == "cells" else [0, 0.05, 0.3, 0.75, 1]
    expected = np.histogramdd(sites, [edges] * dim)[0].ravel(order="F")
    found = gk.resample(cloud_of(sites), convert(grid), method=COUNT, at=at, tolerance=0)["f"]
    assert_array_equal(found, np.resize(expected, len(found)))


def test_each_site_counts_once_in_blocks_even_on_shared_edges():
    sites = np.indices((9, 5)).reshape(2, -1).T / 4
    blocks = gk.HybridGrid([gk.UniformGrid((2, 2)), gk.UniformGrid((3, 3), 0.5, (1, 0))])
    assert np.nansum(gk.resample(cloud_of(sites), blocks, method=COUNT)["f"]) == 45


def test_points_without_cells_have_their_voronoi_regions(rng):
    sites, points = rng.random((500, 2)), rng.random((9, 2))
    expected = np.bincount(KDTree(points).query(sites)[1])
    assert_array_equal(gk.probe(cloud_of(sites), points, "f", method=COUNT), expected)


def test_a_volume_without_columns_has_no_areas_in_plan(rng):
    tetra = gk.UnstructuredGrid(rng.random((4, 3)), {"tetra": [[0, 1, 2, 3]]})
    with pytest.raises(gk.GridkitError, match="do not stand in columns"):
        gk.resample(cloud_of(rng.random((9, 2))), tetra, method="influence")


def test_ship_tracks_land_on_a_triangle_mesh(meshes):
    soundings = gk.read(meshes / "scattered/baja-bathymetry.csv.xz")
    nodes = gk.UniformGrid.from_bounds(soundings.bounds[:4], shape=(30, 30)).points
    mesh = gk.UnstructuredGrid(nodes, {"triangle": Delaunay(nodes[:, :2]).simplices})
    counts = gk.resample(soundings, mesh, method=COUNT, outside=0)["bathymetry_m"]
    means = gk.resample(soundings, mesh, method="influence", outside=0)["bathymetry_m"]
    _, site, repeats = np.unique(soundings.points, axis=0, return_inverse=True, return_counts=True)
    assert counts.sum() == 80_983
    assert_allclose(counts @ means, np.sum(soundings["bathymetry_m"] / repeats[site]))
