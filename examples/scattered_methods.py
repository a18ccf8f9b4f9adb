"""Rebuild real terrain from 1,500 spot heights, and let cross-validation rank the methods."""

import numpy as np
import pyvista as pv
from matplotlib import cbook

import gridkit as gk

with cbook.get_sample_data("jacksboro_fault_dem.npz") as model:
    heights = model["elevation"][180:330, 90:240].T
terrain = gk.UniformGrid(heights.shape, spacing=(75, 93), point_data={"height": heights})

chosen = np.random.default_rng(0).choice(terrain.n_points, 1500, replace=False)
survey = gk.PointCloud(terrain.points[chosen], point_data={"height": terrain["height"][chosen]})

panels = {"the true terrain": terrain}
methods = {name: name for name in ("nearest", "linear", "natural", "rbf")}
for name, method in {**methods, "shepard": gk.Shepard(neighbors=8)}.items():
    error = gk.cross_validate(survey, "height", method).rmse
    print(f"{name:8} {error:5.1f} m")
    panels[f"{name}: RMSE {error:.0f} m"] = gk.resample(survey, terrain, method=method)

plotter = pv.Plotter(shape=(2, 3), window_size=(1080, 860), border=False, off_screen=True)
for number, (title, grid) in enumerate(panels.items()):
    plotter.subplot(*divmod(number, 3))
    scale = (heights.min(), heights.max())
    gk.plot(grid, "height", plotter=plotter, clim=scale, show_scalar_bar=False)
    plotter.add_text(title, position="upper_edge", font_size=10)
    plotter.view_xy()
    plotter.camera.zoom(1.15)
plotter.show(screenshot="scattered_methods.png")
