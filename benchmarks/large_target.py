"""Write a float32 target that is larger than the memory it may take, and show each process's peak.

python -m benchmarks.large_target [--points 1024] [--source tetrahedra] [--workers 2] [--folder .]
"""

import argparse
import contextlib
import os
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

import gridkit as gk
from benchmarks.harness import lattice_hexahedra, six_tetrahedra, warped_cube
from gridkit.jobs.cluster import local_client

LIMIT_MB = 1500


def field(x, y, z):
    return 1 + 2 * x - 3 * y + 0.5 * z


def write_source(folder, kind):
    if kind == "tetrahedra":
        cells = six_tetrahedra(lattice_hexahedra(60, 60, 60))
        grid, path = gk.UnstructuredGrid(warped_cube(60), {"tetra": cells}), Path(folder, "in.vtu")
    else:
        grid, path = gk.UniformGrid.from_bounds((0, 1) * 3, shape=128), Path(folder, "in.vti")
    grid.point_data["f"] = field(*grid.points.T).astype(np.float32)
    gk.write(path, grid)
    return path


def check(store):
    """Compare a lattice of samples with the closed form."""
    dataset = xr.open_zarr(store)
    dataset = dataset.thin(max(dataset.sizes["x"] // 3, 1))
    assert "gridkit_valid" not in dataset
    error = abs(dataset["f"] - field(dataset.x, dataset.y, dataset.z)).max(skipna=False)
    assert error.compute(scheduler="synchronous") < 1e-5


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=1024, help="along each axis")
    parser.add_argument("--source", choices=["uniform", "tetrahedra"], default="uniform")
    parser.add_argument("--workers", type=int, default=0, help="0 for no cluster")
    parser.add_argument("--folder", type=Path, default=Path(), help="for the files, while it runs")
    options = parser.parse_args()
    target = gk.UniformGrid.from_bounds((0, 1) * 3, shape=options.points)

    def peak_mb():
        unit = 1e6 if os.uname().sysname == "Darwin" else 1e6 / 1024
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit

    cluster = local_client(options.workers) if options.workers else contextlib.nullcontext()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder, cluster as client:
        source, store = write_source(folder, options.source), Path(folder, "target.zarr")
        start = time.perf_counter()
        gk.resample_to_file(source, target, store, client=client, progress=True)
        seconds = time.perf_counter() - start
        peaks = [peak_mb(), *(client.run(peak_mb).values() if client else ())]
        print(f"{options.points}^3 float32 ({4e-9 * target.n_points:.1f} GB) in {seconds:.0f} s")
        print("peak MB of this process, then of each worker:", *(f"{peak:.0f}" for peak in peaks))
        check(store)
    assert max(peaks) < LIMIT_MB
    print("the samples are right, and each process stayed within the limit")


if __name__ == "__main__":
    main()
