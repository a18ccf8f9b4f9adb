"""Hand a heat source from one solver's mesh to another's without losing any of it."""

import numpy as np

import gridkit as gk

rng = np.random.default_rng(0)
corners = [[0, 0], [1, 0], [1, 1], [0, 1]]
fine = gk.delaunay(np.vstack([corners, rng.random((3000, 2))]))
x, y, _ = fine.cell_centers().T
fine.cell_data["power"] = np.exp(-(((np.hypot(x - 0.5, y - 0.5) - 0.3) / 0.04) ** 2))
coarse = gk.UniformGrid.from_bounds((0, 1, 0, 1), shape=13)

print(f"{'source':13}{fine['power'] @ fine.cell_sizes():.12f}")
for method in ("linear", "conservative"):
    result = gk.resample(fine, coarse, method=method)
    print(f"{method:13}{result['power'] @ result.cell_sizes():.12f}")

gk.compare(fine, result, "power", screenshot="mesh_to_mesh.png")
