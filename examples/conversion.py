"""Convert a mesh for other solvers, and learn what each format cannot hold."""

import warnings
from pathlib import Path

import gridkit as gk

mesh = gk.read(Path(__file__).parents[1] / "data" / "heat_sink.vtu")
mesh.cell_sets.update(aluminium=mesh["material"] == 1, copper=mesh["material"] == 2)

for path in ("sink.msh", "sink.exo", "sink.inp"):
    with warnings.catch_warnings(record=True) as losses:
        warnings.simplefilter("always", gk.DataLossWarning)
        gk.write(path, mesh)  # strict=True would refuse to lose anything
    copy = gk.read(path)
    print(f"{path}: {copy.cell_sizes().sum():.0f} mm³ in the sets {list(copy.cell_sets)}")
    for loss in losses:
        print("   ", loss.message)

gk.plot(copy, kind="blocks", screenshot="conversion.png")
