"""``gridkit probe``: values at points or along a line, as CSV."""

import sys
from pathlib import Path
from typing import Annotated

import numpy as np
from cyclopts import Parameter

import gridkit as gk
from gridkit.cli.console import numbers, say
from gridkit.cli.options import MethodOptions, Signed, SourceOptions, read_target
from gridkit.errors import InputError
from gridkit.runtime.arrays import Array, as_points
from gridkit.runtime.memory import require_memory

_Where = Parameter(group="Where (give --at, --line or --points)")


def command(
    source: Path,
    /,
    *,
    at: Annotated[tuple[str, ...], _Where, Signed, Parameter(name=("--at", "--point"))] = (),
    line: Annotated[tuple[str, str] | None, _Where, Signed] = None,
    samples: Annotated[int, _Where] = 100,
    points: Annotated[Path | None, _Where] = None,
    output: Annotated[Path | None, Parameter(name=("--output", "-o"))] = None,
    plot: Path | None = None,
    reading: SourceOptions = SourceOptions(),
    sampling: MethodOptions = MethodOptions(),
) -> None:
    """Print the values of fields at points or along a line, as CSV.

    For example: gridkit probe result.vtu --line 0,0,0 1,0,0 --plot line.png

    Parameters
    ----------
    source
        Any file that gridkit reads. Of a series, the last step is used.
    at
        A point, as in 0.5,0.2,0; repeat it for more.
    line
        The two ends of a line, as in 0,0,0 1,0,0.
    samples
        The number of points along the line.
    points
        A file whose points are used, such as a table of sensors. Its own columns are kept.
    output
        Write this file instead of printing.
    plot
        Save a chart of the values along the line, such as line.png.
    """
    from gridkit.grids.fields import VALID
    from gridkit.io.formats.delimited.writing import table_of, write_columns
    from gridkit.transfer.selection import carried_fields

    if sum(map(bool, (at, line, points))) != 1:
        raise InputError("give the places as one of --at X,Y,Z, --line START END and --points FILE")
    arguments = sampling.arguments()
    grid = reading.read(source)[-1]
    if points:
        given = read_target(points, grid)
        target: gk.Grid = gk.PointCloud(given.points, point_data=given.point_data)
    else:
        target = _along(line, samples) if line else _listed(at)
    arguments |= reading.arguments(grid)
    result = gk.resample(grid, target, **arguments)
    if output:
        gk.write(output, result)
    else:
        write_columns(sys.stdout, dict(table_of(result)))
    if VALID in result:
        say(f"{np.count_nonzero(~result[VALID]):,} of {result.n_points:,} points lie outside")
    if plot:
        from gridkit.view.charts import chart_along

        chart_along(result, carried_fields(grid, arguments["fields"]), plot)


def _point(text: str, option: str) -> Array:
    coordinates = numbers(text, option)
    if len(coordinates) > 3:
        raise InputError(f"{option} takes a point as X,Y or X,Y,Z, not {text!r}")
    return as_points([coordinates], option)[0]


def _listed(texts: tuple[str, ...]) -> "gk.Grid":
    return gk.PointCloud([_point(text, "--at") for text in texts])


def _along(ends: tuple[str, str], samples: int) -> "gk.Grid":
    if samples < 2:
        raise InputError(f"--samples must be 2 or more, not {samples}")
    require_memory(64 * samples, f"{samples:,} samples", "ask for fewer")
    start, end = (_point(text, "--line") for text in ends)
    distance = np.linspace(0, np.linalg.norm(end - start), samples)
    return gk.PointCloud(np.linspace(start, end, samples), point_data={"distance": distance})
