"""From a grid or a series to a file."""

from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import DataLossWarning, FileError, FormatError, GridkitError, warn
from gridkit.grids import Grid, wrap
from gridkit.grids.series import TIME, Series
from gridkit.io.compression import pack, plain_name
from gridkit.io.fitting import fit
from gridkit.io.losses import collecting_losses, report_loss
from gridkit.io.reading import PathLike, as_path
from gridkit.io.table import Format, formats_for, formats_named
from gridkit.runtime.staging import staged


def write(path: PathLike, grid: Any, *, format: str | None = None, strict: bool = False) -> None:
    """Write a grid or a series. A write that fails or is interrupted leaves the old file whole.

    What the format cannot hold is converted or left out, and named in one `DataLossWarning`.

    Parameters
    ----------
    path : str or path
        Its suffix picks the format. A further ``.gz``, ``.xz`` or ``.bz2`` packs the file.
    grid : Grid or Series
        Or anything that `wrap` takes. A series is written with one step in memory.
    format : str, optional
        A name that ``gridkit formats`` lists, to override the suffix.
    strict : bool
        Raise an error and write nothing, if anything would be lost.

    Examples
    --------
    >>> box = gk.UniformGrid((3, 3), cell_sets={"steel": [0], "all": [0, 1, 2, 3]})
    >>> gk.write("box.vtu", box, strict=True)
    >>> gk.read("box.vtu").cell_sets
    {'steel': array([0]), 'all': array([0, 1, 2, 3])}
    """
    write_fitted(as_path(path), grid, format, strict)


def write_fitted(target: Path, grid: Any, format: str | None, strict: bool) -> Grid | Series:
    """Do what `write` does, and return the grid as the format got it, or the series."""
    row = format_to_write(target, format)
    content = grid if isinstance(grid, Series) else wrap(grid)
    try:
        with collecting_losses() as losses, staged(target) as draft:
            plain = draft.with_name(plain_name(draft))
            written = _write_draft(plain, content, row, losses if strict else [])
            if strict:
                _refuse(losses)
            if plain != draft:
                pack(plain, draft)
            if losses:  # before the move, as a filter may turn the warning into an error
                warn(f"writing {target} as {row.title}: {'; '.join(losses)}", DataLossWarning)
    except FormatError as error:
        raise FormatError(f"cannot write {target} as {row.title}: {error}") from error
    except OSError as error:
        if isinstance(error, GridkitError):
            raise
        raise FileError(f"cannot write {target}: {error.strerror or error}") from error
    return written


def format_to_write(path: Path, format: str | None = None) -> Format:
    """Return the row that `write` would use, or raise its error; call it before a long job."""
    rows = formats_named(format) if format else formats_for(plain_name(path))
    row = next((row for row in rows if row.writable), None)
    if row is None:
        cause = (
            f"{rows[0].title} can only be read" if rows else f"{path.suffix!r} is no known suffix"
        )
        raise FormatError(f"cannot write {path}: {cause}; use .vtu or see `gridkit formats`")
    if not path.parent.is_dir():
        raise FileError(f"cannot write {path}: there is no folder {path.parent}")
    if path.is_dir():
        replaceable = not any(path.iterdir()) or (row.sniff and row.sniff(path, b""))
        if not (row.directory and replaceable):
            raise FileError(f"cannot write {path}: it is a folder")
    elif path.exists() and not path.is_file():
        raise FileError(f"cannot write {path}: it is a pipe or a device")
    return row


def _refuse(losses: list[str]) -> None:
    if losses:
        raise FormatError(f"strict allows no loss, but {'; '.join(losses)}")


def _write_draft(
    path: Path, content: Grid | Series, row: Format, forbidden: list[str]
) -> Grid | Series:
    def fitted(grid: Grid) -> Grid:
        result = fit(grid, row.holds)
        _refuse(forbidden)
        return result

    def timeless(step: Grid) -> Grid:
        """Drop the step's own record of its time, which the series keeps, if it has no place."""
        if TIME in step.field_data and not row.holds.field_data:
            step = step.copy()
            del step.field_data[TIME]
        return step

    if isinstance(content, Series) and row.write_series:
        row.write_series(path, Series(content.times, lambda step: fitted(timeless(content[step]))))
        return content
    if isinstance(content, Series) and len(content) > 1:
        report_loss(
            f"of {len(content):,} time steps only the last is kept (.pvd and .vtkhdf keep all)"
        )
    last = content[-1] if isinstance(content, Series) else content
    time = None if row.write else _own_time(last)
    grid = fitted(last if time is None else timeless(last))
    if row.write:
        row.write(path, grid)
    elif row.write_series:
        row.write_series(path, Series([time or 0.0], lambda _: grid))
    return grid


def _own_time(grid: Grid) -> float | None:
    time = np.ravel(grid.field_data.get(TIME, ()))
    is_time = len(time) == 1 and time.dtype.kind in "fiu" and np.isfinite(time[0])
    return float(time[0]) if is_time else None
