"""A chart of fields along a line of points."""

from pathlib import Path

import numpy as np

from gridkit.errors import FileError, InputError
from gridkit.grids.base import Grid


def chart_along(line: Grid, fields: list[str], path: Path) -> None:
    """Save one panel for each field of numbers, over the distance from point to point."""
    from matplotlib.figure import Figure

    fields = [name for name in fields if line[name].dtype.kind != "U"]
    if not fields:
        raise InputError("there is no field of numbers to plot")
    distance = np.append(0, np.linalg.norm(np.diff(line.points, axis=0), axis=1).cumsum())
    figure = Figure(figsize=(7, 1 + 2 * len(fields)), layout="constrained")
    panels = figure.subplots(len(fields), sharex=True, squeeze=False)[:, 0]
    for panel, name in zip(panels, fields, strict=True):
        values = line[name].reshape(len(distance), -1)
        panel.plot(distance, np.abs(values) if values.dtype.kind == "c" else values)
        if values.shape[1] > 1:
            panel.legend([f"[{component}]" for component in range(values.shape[1])])
        panel.set_ylabel(name, parse_math=False)
        panel.margins(x=0)
        panel.grid(alpha=0.3)
    panels[-1].set(xlabel="distance", xlim=(0, distance[-1] or 1))
    try:
        figure.savefig(path, dpi=130)
    except (OSError, ValueError) as error:
        raise FileError(f"cannot write {path}: {error}") from None
