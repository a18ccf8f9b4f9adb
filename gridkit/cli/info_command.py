"""``gridkit info``."""

import json as json_module
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import gridkit as gk


def command(
    file: Path,
    /,
    *,
    json: bool = False,
    check: bool = False,
    time: float | None = None,
    format: Annotated[str | None, Parameter(name=["--format", "--from"])] = None,
    coords: str | None = None,
) -> None:
    """Show a file's kind of grid, counts, cell types, bounds, fields, sets and times.

    Parameters
    ----------
    file
        Any file that `gridkit formats` lists, or a quoted pattern such as 'flow_*.vtu'.
    json
        Print JSON, for programs.
    check
        Also look for inverted, degenerate and duplicate cells, and cells that do not fit.
    time
        The time to describe. The default is the last step.
    format
        The file's format, if suffix and content do not tell it.
    coords
        For a table, the columns that hold x, y and z, such as lon,lat.
    """
    from gridkit.io.reading import Source, matches, read_all
    from gridkit.io.summary import summarize, summary_text

    content = read_all(file, format=format, coords=coords and coords.split(","))
    times = content.times.tolist() if isinstance(content, gk.Series) else []
    series = content if isinstance(content, gk.Series) else gk.Series([0], lambda _: content)
    grid = series[-1] if time is None else series.at(time)
    name = Source(matches(file)[0], format).format.name
    summary = {"file": str(file), "format": name, **summarize(grid), "times": times}
    report = gk.check(grid) if check else None
    if json:
        verdict = {"check": report.to_dict()} if report is not None else {}
        print(json_module.dumps(summary | verdict, indent=2, allow_nan=False))
    else:
        print(summary_text(summary), *([] if report is None else [report]), sep="\n\n")
