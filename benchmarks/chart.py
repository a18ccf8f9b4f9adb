"""Draw the ratios that `python -m benchmarks.run --json FILE` has saved.

python -m benchmarks.chart FILE PICTURE
"""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure


def main(results, picture):
    rows = [r for r in json.loads(Path(results).read_text()).values() if "peer_seconds" in r]
    rows = sorted((r for r in rows if r["goal"]), key=lambda r: r["peer_seconds"] / r["seconds"])
    ratios = [r["peer_seconds"] / r["seconds"] for r in rows]
    labels = [f"{r['name']}  ({r['peer'].replace('`', '')})" for r in rows]
    figure = Figure(figsize=(8, 1 + 0.24 * len(rows)), layout="constrained")
    axes = figure.subplots()
    colors = ["#00897b" if ratio >= 1 else "#c62828" for ratio in ratios]
    axes.barh(labels, [ratio - 1 for ratio in ratios], left=1, color=colors)
    for place, (ratio, r) in enumerate(zip(ratios, rows, strict=True)):
        axes.text(1.1 * max(ratio, r["goal"], 1), place, f"{ratio:.1f}x", va="center", fontsize=8)
    axes.plot([r["goal"] for r in rows], labels, "k|", label="goal")
    axes.set(xscale="log", xlabel="the peer's time over gridkit's", xlim=(None, 2.5 * max(ratios)))
    axes.tick_params(labelsize=8)
    axes.margins(y=0.01)
    axes.legend(loc="lower right")
    figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
