"""What has no peer: growth with size and threads, clustered input, start-up, and the time to stop.

python -m benchmarks.limits [growth] [clustered] [startup] [interrupt]
"""

import functools
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import gridkit as gk
from benchmarks.harness import random_points, ship_tracks
from benchmarks.rows_probing import tetra_grid, tetra_points
from benchmarks.run import measure

DATA = Path(__file__).parent.parent / "data"


def gridding(factor, method):
    sites, side = random_points(factor * 10**6, 2), round(1000 * factor**0.5)
    data, target = (
        {"f": np.sin(6 * sites).sum(axis=1)},
        gk.UniformGrid((side, side), 1 / (side - 1)),
    )
    return lambda: gk.resample(gk.PointCloud(sites, point_data=data), target, method=method)


def triangulation(count, dim):
    sites = random_points(count, dim)
    return lambda: gk.delaunay(sites)


def tetrahedra(factor):
    """Return the points along the edge of a cube that has `factor` times 1.23M tetrahedra."""
    return 1 + round(59 * factor ** (1 / 3))


GROWING = {
    "1M points in 1.23M tetrahedra": lambda k: tetra_points(tetrahedra(k), k * 10**6).ours,
    "1.23M tetrahedra onto 238³": lambda k: (
        tetra_grid(tetrahedra(k), round(237.6 * k ** (1 / 3))).ours
    ),
    "Delaunay of 1M 2D points": lambda k: triangulation(k * 10**6, 2),
    "Delaunay of 200k 3D points": lambda k: triangulation(k * 200_000, 3),
    "Linear gridding, 1M sites onto 1000²": lambda k: gridding(k, "linear"),
    "Shepard, 1M sites onto 1000²": lambda k: gridding(k, gk.Shepard(neighbors=12)),
}


def _time_and_memory(name, factor, threads):
    os.environ["GRIDKIT_THREADS"] = str(threads)
    GROWING[name](1)()  # compiles
    return measure(GROWING[name](factor), budget=2 * factor)[1:]


def growth():
    print("| workload | 1 thread s | 2 threads s | MB | ten times: time | memory |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in GROWING:
        runs = []
        for setting in ((1, 1), (1, 2), (10, 2)):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                runs.append(process.submit(_time_and_memory, name, *setting).result())
        (single, _), (seconds, memory), (large, large_memory) = runs
        print(
            f"| {name} | {single:.2f} | {seconds:.2f} | {memory:.0f} "
            f"| {large / seconds:.1f}x | {large_memory / memory:.1f}x |",
            flush=True,
        )


def clustered():
    sites, target = random_points(10**6, 2), gk.UniformGrid((1000, 1000), 1 / 999)
    inputs = {
        "random": sites,
        "ship tracks": ship_tracks(10**6),
        "lattice": gk.UniformGrid((1000, 1000), 1 / 998, -1e-4).points,
        "sorted": sites[sites[:, 0].argsort()],
    }
    jobs = {"Delaunay": gk.delaunay} | {
        method: functools.partial(gk.resample, target=target, method=method)
        for method in ("linear", "natural", "shepard")
    }
    print(f"| seconds for 1M sites | {' | '.join(inputs)} |\n|---|{'--:|' * len(inputs)}")

    def seconds(job, points):
        return measure(lambda: job(gk.PointCloud(points, point_data={"f": points[:, 0]})))[1]

    for name, job in jobs.items():
        times = " | ".join(f"{seconds(job, points):.2f}" for points in inputs.values())
        print(f"| {name} | {times} |", flush=True)


def _start(command, folder, **pipes):
    environment = os.environ | {"GRIDKIT_CACHE_DIR": str(Path(folder, "cache"))}
    arguments = [word.replace("data/", f"{DATA}/") for word in command.split()]
    line = [sys.executable, "-m", "gridkit", *arguments]
    return subprocess.Popen(line, cwd=folder, env=environment, stdout=subprocess.DEVNULL, **pipes)


def _seconds(command, folder):
    started = time.perf_counter()
    if _start(command, folder, stderr=subprocess.DEVNULL).wait():
        raise RuntimeError(f"gridkit {command} failed")
    return time.perf_counter() - started


def startup():
    script = "import time; t = time.perf_counter(); import gridkit; print(time.perf_counter() - t)"
    print(f"import gridkit: {float(subprocess.check_output([sys.executable, '-c', script])):.3f} s")
    print("\n| command | first run s | again s |\n|---|--:|--:|")
    for command in (
        "resample data/heat_sink.vtu --spacing 0.5 -f temperature -o a.vti --screenshot a.png",
        "resample data/heat_sink.vtu --spacing 0.5 -f temperature -o a.vti",
        "resample data/heat_sink.vtu --spacing 2 -f heat_flux --method conservative -o a.vti",
        "resample data/soundings.csv --shape 200,200 --method natural -o a.vti",
        "probe data/heat_sink.vtu --line 0,0,0 9,9,9",
        "gradient data/heat_sink.vtu --field temperature -o a.vtu",
        "triangulate data/soundings.csv -o a.vtu",
        "convert data/heat_sink.vtu a.msh",
        "info data/heat_sink.vtu",
    ):
        with tempfile.TemporaryDirectory() as folder:
            first, *later = (_seconds(command, folder) for _ in range(3))
        print(f"| `{command}` | {first:.1f} | {min(later):.1f} |", flush=True)


def interrupt():
    command = "resample data/heat_sink.vtu -f temperature -o a.vti --shape "
    with tempfile.TemporaryDirectory() as folder:
        warm = min(_seconds(command + "50", folder) for _ in range(2))
        job = _start(command + "800", folder, stderr=subprocess.DEVNULL)
        time.sleep(warm + 2)
        job.send_signal(signal.SIGINT)
        started = time.perf_counter()
        status = job.wait()
    print(f"Ctrl-C: stopped after {time.perf_counter() - started:.2f} s with status {status}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (growth, clustered, startup, interrupt)}
    for part in sys.argv[1:] or parts:
        parts[part]()
        print()
