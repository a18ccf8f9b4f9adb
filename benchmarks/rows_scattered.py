"""Shepard and radial basis functions."""

import numpy as np

import gridkit as gk
from benchmarks.harness import Contest, random_points, row, ship_tracks


def _field(points):
    return np.sin(5 * points[:, 0]) * np.cos(4 * points[:, 1])


def _agree(ours, theirs):
    np.testing.assert_allclose(ours, theirs, atol=1e-6)


def _shepard(sites):
    values, grid = _field(sites), gk.UniformGrid((1000, 1000), 1 / 999)
    nodes = grid.points[:, :2].copy()

    def ours():
        cloud = gk.PointCloud(sites, point_data={"f": values})
        return gk.resample(cloud, grid, method=gk.Shepard(neighbors=12))["f"]

    def theirs():
        from pykdtree.kdtree import KDTree

        squares, near = KDTree(sites).query(nodes, 12, sqr_dists=True)
        weights = 1 / squares
        return np.einsum("ij,ij->i", weights, values[near]) / weights.sum(axis=1)

    return Contest(ours, theirs, _agree)


@row("shepard", "Shepard, 12 neighbours, 1M sites onto 1000²", peer="pykdtree + NumPy", goal=1.5)
def shepard():
    return _shepard(random_points(1_000_000, 2))


@row("shepard-tracks", "The same, with the sites along ship tracks", peer="pykdtree + NumPy")
def shepard_on_tracks():
    return _shepard(ship_tracks(1_000_000))


def _rbf(count, neighbors):
    sites, points = random_points(count, 2), random_points(100_000, 2, seed=1)
    values = _field(sites)

    def ours():
        cloud = gk.PointCloud(sites, point_data={"f": values})
        return gk.probe(cloud, points, "f", method=gk.RBF(neighbors=neighbors or "all"))

    def theirs():
        from scipy.interpolate import RBFInterpolator

        return RBFInterpolator(sites, values, neighbors=neighbors)(points)

    return Contest(ours, theirs, _agree)


@row("rbf-local", "RBF, 30 neighbours, 100k sites, 100k queries", peer="SciPy", goal=5)
def local_rbf():
    return _rbf(100_000, 30)


@row("rbf-global", "Global thin-plate RBF, 5k sites, 100k queries", peer="SciPy", goal=3)
def global_rbf():
    return _rbf(5000, None)
