"""See how each type of cell interpolates: set one node to 1, the others to 0, and sample."""

import numpy as np
import pyvista as pv

import gridkit as gk

square = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
triangle = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
cells = {
    "triangle": triangle,
    "quad": [[0, 0, 0], [1, 0, 0], [0.8, 1, 0], [0, 0.7, 0]],
    "triangle6": [*triangle, [0.5, -0.1, 0], [0.6, 0.6, 0], [0, 0.5, 0]],
    "polygon": [[np.cos(angle), np.sin(angle), 0] for angle in np.arange(6) * np.pi / 3],
    "tetra": [*triangle, [0, 0, 1]],
    "pyramid": [*square, [0.5, 0.5, 1]],
    "wedge": [*triangle, *np.add(triangle, (0, 0, 1))],
    "hexahedron": [*square, *np.add(square, (0, 0, 1))],
}

plotter = pv.Plotter(shape=(2, 4), window_size=(1200, 620), border=False, off_screen=True)
for number, (name, nodes) in enumerate(cells.items()):
    cell = gk.UnstructuredGrid(nodes, {name: [range(len(nodes))]})
    cell.point_data["weight"] = np.eye(len(nodes))[1]
    probes = gk.UniformGrid.from_bounds(cell.bounds, shape=200 if cell.dim == 2 else 50)
    plotter.subplot(*divmod(number, 4))
    sampled = gk.resample(cell, probes)
    gk.plot(sampled, "weight", kind="contours", plotter=plotter, show_scalar_bar=False)
    gk.plot(cell, kind="wireframe", plotter=plotter, color="black")
    plotter.add_text(name, position="upper_edge", font_size=10)
    plotter.view_xy() if cell.dim == 2 else plotter.view_vector((0.6, -1.5, 0.7))
plotter.show(screenshot="cell_interpolators.png")
