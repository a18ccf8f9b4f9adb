"""``gridkit tile``: a surface through a stack of contours."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

import gridkit as gk


def command(
    *contours: Path,
    output: Annotated[Path, Parameter(name=("--output", "-o"))],
    is_open: Annotated[bool, Parameter(name="--open")] = False,
    cost: Literal["area", "span"] = "area",
    elevation: str | None = None,
    strict: bool = False,
    screenshot: Path | None = None,
) -> None:
    """Join a stack of contours into a surface of triangles.

    For example: gridkit tile sections.geojson -o hull.stl

    Parameters
    ----------
    contours
        One file with all contours, or several in the order of the stack. A file holds lines or
        polygons; a table of x, y and z holds the points of one contour, or of one at each z.
    output
        The file to write.
    is_open
        The contours are open lines, not rings.
    cost
        What to minimise: the area, or the length of the edges between the contours.
    elevation
        Take z from this field, such as a property of GeoJSON features.
    strict
        Write nothing if the output format would lose anything.
    screenshot
        Also save a picture of the result, such as surface.png. It needs no display.
    """
    from gridkit.cli.meshing import deliver, lifted, rows_as_lines
    from gridkit.io.writing import format_to_write

    format_to_write(output)
    grids = [gk.read(path) for path in contours]
    if elevation:
        grids = [lifted(grid, elevation) for grid in grids]
    lines = [grid if grid.dim else rows_as_lines(grid, by_level=len(grids) == 1) for grid in grids]
    deliver(gk.tile_contours(lines, closed=not is_open, cost=cost), output, strict, screenshot)
