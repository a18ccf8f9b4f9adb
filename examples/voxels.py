"""Put a finite-element result onto a voxel grid, and save it for ParaView or NumPy."""

from pathlib import Path

import numpy as np

import gridkit as gk

mesh = gk.read(Path(__file__).parents[1] / "data" / "heat_sink.vtu")
voxels = gk.resample(mesh, gk.UniformGrid.from_bounds(mesh.bounds, spacing=0.5))

temperature = voxels.reshape("temperature")  # indexed [i, j, k]; NaN in the air
print(f"{np.isfinite(temperature).mean():.0%} of {temperature.shape} points lie in the metal")

gk.write("voxels.vti", voxels)
gk.plot(voxels, "temperature", screenshot="voxels.png")
