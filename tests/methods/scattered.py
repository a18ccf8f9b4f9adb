"""Inputs for the tests of scattered methods."""

import numpy as np

import gridkit as gk

UTM = np.array([512_345.0, 6_123_456.0])


def franke(points):
    x, y = 9 * points[:, 0], 9 * points[:, 1]
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def sample(sites, values, points, method, **options):
    cloud = gk.PointCloud(sites, point_data={"f": values})
    return gk.probe(cloud, points, "f", method=method, **options)


def lattice(n, dim=2):
    return np.indices((n,) * dim).reshape(dim, -1).T / (n - 1)
