"""``gridkit resample``: the fields of one file on another grid."""

import sys
from pathlib import Path
from time import perf_counter
from typing import Annotated, Any

from cyclopts import Parameter

import gridkit as gk
from gridkit.cli.console import numbers
from gridkit.cli.options import MethodOptions, ScaleOptions, Signed, SourceOptions, read_target
from gridkit.errors import InputError

_Target = Parameter(group="Target (give --onto, --shape or --spacing)")


def command(
    source: Path,
    /,
    *,
    output: Annotated[Path, Parameter(name=("--output", "-o"))],
    onto: Annotated[Path | None, _Target] = None,
    shape: Annotated[str | None, _Target] = None,
    spacing: Annotated[str | None, _Target] = None,
    bounds: Annotated[str | None, _Target, Signed] = None,
    at: Annotated[str | None, _Target] = None,
    reading: SourceOptions = SourceOptions(),
    sampling: MethodOptions = MethodOptions(),
    scaling: ScaleOptions = ScaleOptions(),  # noqa: B008 (it is frozen)
    antialias: bool = False,
    validate: bool = False,
    strict: bool = False,
    screenshot: Path | None = None,
) -> None:
    """Put the fields of a file onto another grid.

    For example: gridkit resample result.vtu --shape 64,64,64 -o result.vti

    Parameters
    ----------
    source
        Any file that gridkit reads, or a quoted pattern such as 'flow_*.vtu' for a series.
    output
        The file to write. A format that holds time steps, such as .pvd, gets them all. A .zarr
        store is filled tile by tile, so it may be larger than memory.
    onto
        A file with the target grid. Its own fields are kept.
    shape
        Points along each axis of a uniform grid over the source, as in 64,64,32.
    spacing
        The step of a uniform grid over the source: one number, or one for each axis.
    bounds
        The box for --shape or --spacing to cover instead, as in 0,1,0,2,0,1.
    at
        Put every field on the target's points, or on its cells.
    antialias
        First remove from a uniform source the waves that the target is too coarse to hold.
    validate
        Print the method's error on scattered data, by cross-validation.
    strict
        Write nothing if the output format would lose anything.
    screenshot
        Also save a picture of the result, such as result.png. It needs no display.
    """
    from gridkit.cli import reports
    from gridkit.io.writing import format_to_write
    from gridkit.jobs.running import FileJob
    from gridkit.transfer.resampling import Resampler
    from gridkit.transfer.selection import carried_fields

    started = perf_counter()
    if [onto, shape, spacing].count(None) != 2 or (onto and bounds):
        raise InputError("give the target as one of --onto FILE, --shape 64,64,64 and --spacing 5")
    format_to_write(output)
    arguments: dict[str, Any] = sampling.arguments()
    arguments |= {"at": at, "antialias": antialias, "progress": sys.stderr.isatty()}
    feed = reading.feed(source)
    with scaling.client() as client:
        job = FileJob(feed, output, client, resume=scaling.resume, strict=strict)
        last = job.last.outline()
        target = read_target(onto, last) if onto else _covering(last, shape, spacing, bounds)
        arguments |= reading.arguments(last)
        if validate:
            reports.print_validation(feed.series[-1], arguments["fields"], arguments["method"])
        resampler = Resampler.of(target, **arguments)
        fields = carried_fields(last, arguments["fields"])
        if not antialias:
            reports.warn_of_aliasing(last, target, fields, arguments["method"])
        outcome = job.run(resampler)
        seconds = perf_counter() - started
        print(reports.summary(outcome.tallies, fields, sampling, job.n_steps, output, seconds))
        if outcome.integrals:
            reports.print_integrals(job.source_integrals(), outcome.integrals, fields)
    if screenshot:
        result = outcome.result or gk.read(output)
        field = reports.field_to_show(result, fields)
        gk.plot(result, field, screenshot=screenshot, title=output.name)


def _covering(
    source: "gk.Grid", shape: str | None, spacing: str | None, bounds: str | None
) -> "gk.Grid":
    box = numbers(bounds, "--bounds") if bounds else source.bounds
    if shape is None:
        return gk.UniformGrid.from_bounds(box, spacing=numbers(spacing or "", "--spacing"))
    counts = [n if n % 1 else int(n) for n in numbers(shape.replace("x", ","), "--shape")]
    return gk.UniformGrid.from_bounds(box, shape=counts if len(counts) > 1 else counts[0])
