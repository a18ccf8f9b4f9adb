"""The error of gridkit's gradient beside VTK's, as three kinds of grid are refined.

python examples/gradients.py [PICTURE]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import gridkit as gk

WAVE = np.array([3.0, 2.0, -1.0])
SIZES = np.array([7, 11, 17, 27, 41])


def stretched(n):
    x = np.expm1(np.linspace(0, 1, n)) / np.expm1(1)
    return gk.RectilinearGrid(x, x, x)


def curvilinear(n):
    x, y, z = np.meshgrid(*[np.linspace(0, 1, n)] * 3, indexing="ij")
    bump = np.sin(np.pi * x) * np.sin(np.pi * y) * np.sin(np.pi * z)
    return gk.CurvilinearGrid(x + 0.08 * bump, y - 0.06 * bump, z + 0.05 * bump)


def tetrahedral(n):
    return gk.wrap(curvilinear(n).to_vtk().triangulate())


def largest_errors(grid):
    """Return gridkit's and VTK's largest error over all points, those on the boundary too."""
    grid["f"] = np.sin(grid.points @ WAVE)
    exact = np.outer(np.cos(grid.points @ WAVE), WAVE)
    found = gk.gradient(grid, "f"), grid.to_vtk().compute_derivative("f")["gradient"]
    return [np.abs(gradient - exact).max() for gradient in found]


def main(picture="gradient_convergence.png"):
    figure, spacings = Figure(figsize=(9, 3.2), layout="constrained"), 1 / (SIZES - 1)
    panels = figure.subplots(1, 3, sharey=True)
    for panel, make in zip(panels, (stretched, curvilinear, tetrahedral), strict=True):
        ours, theirs = np.transpose([largest_errors(make(n)) for n in SIZES])
        for name, errors, style in (("VTK", theirs, "C1s--"), ("gridkit", ours, "C0o-")):
            order = np.log(errors[-2] / errors[-1]) / np.log(spacings[-2] / spacings[-1])
            panel.loglog(SIZES - 1, errors, style, label=f"{name}, order {order:.1f}")
            print(f"{make.__name__:<12} {name:<8} error {errors[-1]:.4f}, order {order:.1f}")
        panel.set(title=make.__name__, xlabel="cells along each axis")
        panel.set_xticks(SIZES - 1, SIZES - 1)
        panel.set_xticks([], minor=True)
        panel.legend(loc="lower left", frameon=False)
    panels[0].set_ylabel("largest error")
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
