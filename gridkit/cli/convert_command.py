"""``gridkit convert``."""

import warnings
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

import gridkit as gk
from gridkit.cli.console import say
from gridkit.errors import FormatError, InputError


def command(
    *files: Path,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    to: Annotated[str | None, Parameter(name=["--to", "--format"])] = None,
    source_format: Annotated[str | None, Parameter(name="--from")] = None,
    time: float | None = None,
    coords: str | None = None,
    strict: bool = False,
) -> int:
    """Convert files to another format, and say what that format cannot hold.

    ```
    gridkit convert wing.msh wing.vtu
    gridkit convert *.msh --to vtu -o converted/
    gridkit convert 'flow_*.vtu' flow.vtkhdf
    ```

    Parameters
    ----------
    files
        The sources and then, unless -o or --to says where to write, the output. A quoted pattern
        is one series of time steps. A source that fails does not stop the others.
    output
        A file, or a folder for one output for each source. A {} stands for a source's stem.
    to
        The format or suffix to write. Without an output, each result goes beside its source.
    source_format
        The format to read, if suffix and content do not tell it.
    time
        The one time to convert. The default is every step, if the output can hold them.
    coords
        For a table, the columns that hold x, y and z, such as lon,lat.
    strict
        Fail, and write nothing, if anything would be lost.
    """
    reading = {"time": time, "format": source_format, "coords": coords and coords.split(",")}
    jobs, failed = _plan(list(files), output, to), 0
    for source, target in jobs:
        try:
            _convert(source, target, to, strict, reading)
        except (gk.GridkitError, OSError, MemoryError) as error:
            if len(jobs) == 1:
                raise
            failed += 1
            say(f"error: {error if str(source) in str(error) else f'{source}: {error}'}")
    if failed:
        say(f"{failed} of {len(jobs)} files failed")
    return 1 if failed else 0


def _plan(sources: list[Path], output: Path | None, to: str | None) -> list[tuple[Path, Path]]:
    """Pair each source with its output, and refuse a plan in which files overwrite each other."""
    from gridkit.io.compression import plain_name
    from gridkit.io.table import formats_named

    if output is None and len(sources) > 1 and (not to or _is_output(sources[-1], to)):
        output = sources.pop()
    if not sources or not (output or to):
        raise InputError("name a source and an output, as in: gridkit convert wing.msh wing.vtu")
    is_folder = output is not None and not output.suffix and (output.is_dir() or len(sources) > 1)
    if output is not None and "{}" not in str(output) and not is_folder:
        if len(sources) > 1:
            raise InputError(
                f"{len(sources)} sources cannot all become {output}; use --to SUFFIX -o FOLDER "
                "for one output each, or quote a pattern to make one series of them"
            )
        return [(sources[0], output)]
    if is_folder and not to:
        raise InputError(f"{output} is a folder, so say which format to write, as in --to vtu")
    suffixes = formats_named(to)[0].suffixes if to else ("",)
    suffix = next((own for own in suffixes if own[1:] == str(to).lstrip(".")), suffixes[0])
    owners: dict[Path, Path] = {}
    for source in sources:
        stem = Path(plain_name(source)).stem.replace("*", "").rstrip("_-.") or "series"
        if "{}" in str(output):
            target = Path(str(output).replace("{}", stem))
        else:
            target = (output or source.parent) / (stem + suffix)
        if owners.setdefault(target, source) != source:
            raise InputError(f"{owners[target]} and {source} would both become {target}")
        if target in sources:
            raise InputError(f"{target} is a source and would be overwritten; use -o FOLDER")
    for target in owners:
        target.parent.mkdir(parents=True, exist_ok=True)
    return [(source, target) for target, source in owners.items()]


def _is_output(last: Path, to: str) -> bool:
    """Tell whether the last argument is where to write, when --to is given as well."""
    from gridkit.io.table import formats_named

    suffixes = tuple(suffix for row in formats_named(to) for suffix in row.suffixes)
    return (
        "{}" in str(last)
        or last.is_dir()
        or last.name.lower().endswith(suffixes)
        or (not last.exists() and not last.suffix)
    )


def _convert(source: Path, target: Path, to: str | None, strict: bool, reading: Any) -> None:
    from gridkit.io.reading import read_all
    from gridkit.io.writing import format_to_write, write_fitted

    format_to_write(target, to)  # fail before a long read
    with warnings.catch_warnings():
        if strict:
            warnings.simplefilter("error", gk.DataLossWarning)
        try:
            content = write_fitted(target, read_all(source, **reading), to, strict)
        except gk.DataLossWarning as loss:
            raise FormatError(f"strict allows no loss, but in {loss}") from None
    if isinstance(content, gk.Series):
        steps = len(content)
        print(f"wrote {target}: {steps:,} time step{'s' * (steps > 1)}")
    else:
        print(f"wrote {target}: {content.n_points:,} points, {content.n_cells:,} cells")
