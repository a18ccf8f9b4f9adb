"""``gridkit view``: a window or a picture."""

from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

import gridkit as gk
from gridkit.cli.console import numbers
from gridkit.errors import InputError

# Spelled out here so that the shell can complete it without importing PyVista.
Kind = Literal[
    "auto", "surface", "wireframe", "slices", "clip", "contours", "isosurfaces", "volume",
    "arrows", "warp", "points", "blocks",
]  # fmt: skip


def command(
    file: Path,
    other: Path | None = None,
    /,
    *,
    field: str | None = None,
    kind: Kind = "auto",
    screenshot: Path | None = None,
    time: float | None = None,
    component: int | None = None,
    cmap: str | None = None,
    clim: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    size: str | None = None,
) -> None:
    """Show a file, or two files and their difference.

    In the window, n and b step through the fields, the arrow keys through time, and q quits.

    Parameters
    ----------
    file
        Any file that gridkit reads.
    other
        A result to compare with FILE, side by side.
    field
        The field to colour by. By default, the first that varies.
    kind
        How to draw the data.
    screenshot
        Save a picture, such as view.png, instead of opening a window. It needs no display.
    time
        Show this time only. By default a series starts at its last step.
    component
        Show one component of a vector, counted from 0, instead of its magnitude.
    cmap
        A Matplotlib colour map.
    clim
        The ends of the colour scale, as in 0,100.
    size
        Width and height in pixels, as in 1600,1200.
    """
    options: dict[str, Any] = {"kind": kind, "screenshot": screenshot, "component": component}
    if cmap is not None:
        options["cmap"] = cmap
    if clim is not None:
        options["clim"] = _pair(clim, "--clim")
    if size is not None:
        options["window_size"] = [int(pixels) for pixels in _pair(size, "--size")]
    if other is not None:
        gk.compare(gk.read(file, time=time), gk.read(other, time=time), field, **options)
    elif time is None and screenshot is None:
        gk.plot(gk.read_series(file), field, title=file.name, **options)
    else:
        gk.plot(gk.read(file, time=time), field, title=file.name, **options)


def _pair(text: str, option: str) -> list[float]:
    values = numbers(text, option)
    if len(values) != 2:
        raise InputError(f"{option} takes two numbers separated by a comma, not {text!r}")
    return values
