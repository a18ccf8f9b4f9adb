"""Resample one field onto each of the five kinds of grid that have cells."""

import numpy as np
import pyvista as pv

import gridkit as gk

source = gk.UniformGrid.from_bounds((-1, 1, -1, 1), shape=101)
x, y, _ = source.points.T
source["wave"] = np.sin(3 * x) * np.cos(2 * y)

graded = np.sinh(np.linspace(-2, 2, 15)) / np.sinh(2)
radius, angle = np.meshgrid(np.linspace(0.3, 1, 7), np.linspace(0, 2 * np.pi, 37), indexing="ij")
ring = gk.CurvilinearGrid(radius * np.cos(angle), radius * np.sin(angle))
targets = [
    gk.UniformGrid.from_bounds((-1, 1, -1, 1), shape=13),
    gk.RectilinearGrid(graded, graded),
    ring,
    gk.delaunay(np.random.default_rng(1).uniform(-1, 1, (150, 2))),
    gk.HybridGrid(
        {
            "coarse": gk.UniformGrid.from_bounds((-1, 0, -1, 1), spacing=0.25),
            "fine": gk.UniformGrid.from_bounds((0, 1, -1, 1), spacing=0.125),
        }
    ),
]

plotter = pv.Plotter(shape=(1, 5), window_size=(1500, 340), border=False, off_screen=True)
for column, target in enumerate(targets):
    plotter.subplot(0, column)
    gk.plot(gk.resample(source, target), plotter=plotter, clim=(-1, 1), show_scalar_bar=False)
    plotter.add_text(type(target).__name__, position="upper_edge", font_size=10)
    plotter.view_xy()
plotter.show(screenshot="grid_kinds.png")
