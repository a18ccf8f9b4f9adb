"""Build a surface from outlines traced on a stack of slices."""

import numpy as np

import gridkit as gk

rng = np.random.default_rng(0)
outlines = []
for z in np.linspace(0, 3, 16):
    # Each outline has its own number of points, and starts wherever the tracing began.
    angle = np.linspace(0, 2 * np.pi, rng.integers(36, 60), endpoint=False) + rng.uniform(0, 6)
    radius = (1 + 0.4 * np.sin(2 * z)) * (1 + 0.12 * np.cos(3 * angle + z))
    outlines.append(
        np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 0 * angle + z])
    )

vase = gk.tile_contours(outlines)
print(f"{vase.n_cells} triangles with an area of {vase.cell_sizes().sum():.2f}")
gk.write("vase.stl", vase)
gk.plot(vase, screenshot="contours.png")
