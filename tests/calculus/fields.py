"""Fields with known gradients, and structured grids to put them on."""

import numpy as np
from scipy.spatial.transform import Rotation

import gridkit as gk
from tests.topology.lattices import warp

SLOPE = np.array([2.0, -3.0, 0.5])
TURN = Rotation.from_rotvec([0.3, -0.5, 0.7]).as_matrix()
UTM = np.array([5e5, 6.1e6, 300])


def smooth(points):
    wave = np.array([1.3, 0.9, -1.1])
    return np.sin(points @ wave + 0.4), np.outer(np.cos(points @ wave + 0.4), wave)


def quadratic(points):
    hessian = np.array([[2, 1, -1], [1, -3, 0.5], [-1, 0.5, 1]])
    return np.sum(points @ hessian * points, axis=1) / 2 + points @ SLOPE, points @ hessian + SLOPE


def positions(grid, site):
    return grid.points if site == "points" else grid.cell_centers()


def stretched(n):
    x = np.expm1(np.linspace(0, 1, n)) / np.expm1(1)
    return gk.RectilinearGrid(x, x[::-1], 1 - x[::-1])


def curvilinear(n):
    box = gk.UniformGrid((n, n, n), 1 / (n - 1))
    return gk.CurvilinearGrid(*np.moveaxis(box.reshape(warp(box.points)), -1, 0))
