"""Delaunay triangulation, and the gridding that stands on it."""

import numpy as np

import gridkit as gk
from benchmarks.harness import Contest, random_points, row


def _field(points):
    return np.sin(3 * points).prod(axis=1)


def _delaunay(points):
    def ours():
        (cells,) = gk.delaunay(points).cells.values()
        return cells

    def theirs():
        import shull

        return shull.Delaunay(points).simplices

    def check(*results):
        np.testing.assert_array_equal(*(np.bincount(cells.ravel()) for cells in results))

    return Contest(ours, theirs, check)


@row("delaunay-2d", "Delaunay of 1M random 2D points", peer="shull", goal=1.2)
def delaunay_2d():
    return _delaunay(random_points(1_000_000, 2))


@row("delaunay-3d", "Delaunay of 200k random 3D points", peer="shull", goal=1)
def delaunay_3d():
    return _delaunay(random_points(200_000, 3))


def _agree(ours, theirs):
    """Compare inside the hull. The peers differ in what they do on it and beyond."""
    inside = np.isfinite(ours) & np.isfinite(theirs)
    assert inside.mean() > 0.98
    np.testing.assert_allclose(ours[inside], theirs[inside], atol=1e-6)


@row("gridding", "Linear gridding, 1M sites onto 1000²", peer="SciPy griddata", goal=20)
def linear_gridding():
    sites, grid = random_points(1_000_000, 2), gk.UniformGrid((1000, 1000), 1 / 999)
    values, nodes = _field(sites), grid.points[:, :2].copy()

    def ours():
        return gk.resample(gk.PointCloud(sites, point_data={"f": values}), grid)["f"]

    def theirs():
        from scipy.interpolate import griddata

        return griddata(sites, values, nodes)

    return Contest(ours, theirs, _agree)


def _sibson(count, dim, peer):
    sites = random_points(count, dim)
    values, points = _field(sites), 0.1 + 0.8 * random_points(100_000, dim, seed=1)

    def ours():
        cloud = gk.PointCloud(sites, point_data={"f": values})
        return gk.probe(cloud, points, "f", method="natural")

    return Contest(ours, lambda: peer(sites, values, points), _agree)


@row("sibson-2d", "Sibson, 100k sites, 100k queries", peer="startinpy", goal=6)
def sibson_2d():
    def peer(sites, values, points):
        import startinpy
        from scipy.spatial import KDTree

        triangulation = startinpy.DT()
        triangulation.snap_tolerance = 1e-12
        # It walks from one point to the next, so it is at its best on sorted ones.
        rows = np.column_stack([sites, values])[KDTree(sites).indices]
        triangulation.insert(rows, insertionstrategy="BBox")
        order, result = KDTree(points).indices, np.empty(len(points))
        result[order] = triangulation.interpolate({"method": "NNI"}, points[order])
        return result

    return _sibson(100_000, 2, peer)


@row("sibson-3d", "Sibson in 3D, 50k sites, 100k queries", peer="natinterp3d", goal=1.5)
def sibson_3d():
    def peer(sites, values, points):
        import natinterp3d

        return natinterp3d.interpolate(points, sites, values).ravel()

    return _sibson(50_000, 3, peer)
