"""Run rows of the benchmark, each in a process of its own, and print their table.

python -m benchmarks.run [PATTERN ...] [--ours] [--list] [--json FILE]
"""

import argparse
import contextlib
import ctypes
import fnmatch
import importlib
import json
import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from operator import itemgetter
from pathlib import Path

from benchmarks.harness import ROWS

for _path in sorted(Path(__file__).parent.glob("rows_*.py")):
    importlib.import_module(f"benchmarks.{_path.stem}")


def _megabytes(key):
    return int(re.search(rf"{key}:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def measure(work, *, budget=3.0):
    """Return the result, the best of two to seven times, and the most memory that a run added.

    The first run may compile, on either side, so there is always a second.
    """
    times, peaks, result = [], [], None
    while len(times) < 2 or (len(times) < 7 and sum(times[1:]) < budget):
        result = None
        if on_linux := Path("/proc/self/clear_refs").exists():
            if len(times) == 1:
                ctypes.CDLL(None).malloc_trim(0)  # freed memory would hide the next run's needs
            Path("/proc/self/clear_refs").write_text("5")
            before = _megabytes("VmRSS")
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        peaks.append(_megabytes("VmHWM") - before if on_linux else float("nan"))
    return result, min(times), max(peaks[1:])


def run_row(name, ours_only):
    """Measure our side and each of the peer's ways in turn, and keep the fastest of each side."""
    row = ROWS[name]
    contest = row.make()
    ways = contest.theirs if isinstance(contest.theirs, list) else [contest.theirs]
    ours, theirs = [], []
    with contextlib.suppress(ImportError):  # the peer is missing
        for way in ways:
            ours.append(measure(contest.ours))
            if ours_only:
                break
            theirs.append(measure(way))
    record = {"name": name, "workload": row.workload, "peer": row.peer, "goal": row.goal}
    result, record["seconds"], record["megabytes"] = min(ours, key=itemgetter(1))
    if theirs:
        other, record["peer_seconds"], record["peer_megabytes"] = min(theirs, key=itemgetter(1))
        contest.check(result, other)
    return record


def table_line(record):
    theirs = ["missing", "", ""]
    if "peer_seconds" in record:
        ratio = record["peer_seconds"] / record["seconds"]
        theirs = [
            f"{record['peer_seconds']:.3g}",
            f"{record['peer_megabytes']:.0f}",
            f"{ratio:.1f}",
        ]
    ours = [f"{record['seconds']:.3g}", f"{record['megabytes']:.0f}"]
    goal = f"{round(record['goal'], 2):g}" if record["goal"] else ""
    return f"| {' | '.join([record['workload'], *ours, record['peer'], *theirs, goal])} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("patterns", nargs="*", default=["*"], help="names of rows, such as 'tet*'")
    parser.add_argument("--ours", action="store_true", help="leave out the peers")
    parser.add_argument("--list", action="store_true", help="print the rows' names")
    parser.add_argument("--json", type=Path, help="add the results to this file")
    options = parser.parse_args()
    names = [name for name in ROWS if any(fnmatch.fnmatch(name, p) for p in options.patterns)]
    if not names:
        parser.error(f"no row matches; choose from {', '.join(ROWS)}")
    if options.list:
        print(*(f"{name:<28}{ROWS[name].workload}" for name in names), sep="\n")
        return
    print("| workload | gridkit s | MB | peer | s | MB | ratio | goal |")
    print("|---|--:|--:|---|--:|--:|--:|--:|")
    for name in names:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            record = process.submit(run_row, name, options.ours).result()
        print(table_line(record), flush=True)
        if options.json:
            known = json.loads(options.json.read_text()) if options.json.exists() else {}
            options.json.write_text(json.dumps(known | {name: record}, indent=1))


if __name__ == "__main__":
    main()
