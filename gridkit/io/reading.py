"""From a path to a grid or a series."""

import contextlib
import difflib
import glob
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from gridkit import errors
from gridkit.errors import FileError, FormatError, InputError, MissingFileError
from gridkit.grids import Grid
from gridkit.grids.fields import SET_PREFIX
from gridkit.grids.hybrid import leaves
from gridkit.grids.series import Series
from gridkit.io.compression import Unpacked, head_of, plain_name
from gridkit.io.losses import collecting_losses
from gridkit.io.table import Format, formats, formats_for, formats_named

PathLike: TypeAlias = str | os.PathLike[str]
Columns: TypeAlias = Sequence[str | int] | str | None


def read(
    path: PathLike, *, time: float | None = None, format: str | None = None, coords: Columns = None
) -> Grid:
    """Read a grid from a file in any format that ``gridkit formats`` lists.

    Parameters
    ----------
    path : str or path
        The file, which may be packed as ``.gz``, ``.xz`` or ``.bz2``.
    time : float, optional
        A time, as `Series.at` takes it. The default is the last step.
    format : str, optional
        The name of the format, if suffix and content do not tell it.
    coords : sequence of str, optional
        For a table, the columns that hold x, y and z.

    Examples
    --------
    >>> gk.write("box.vti", gk.UniformGrid((4, 3, 2)))
    >>> gk.read("box.vti").shape
    (4, 3, 2)
    """
    source = Source(path, format, coords=coords)
    if time is not None:
        return source.series().at(time)
    content = source.read()
    return content[-1] if isinstance(content, Series) else content


def read_series(
    paths: PathLike | Iterable[PathLike], *, format: str | None = None, coords: Columns = None
) -> Series:
    """Open the time steps of a file, or of many, without loading them.

    Parameters
    ----------
    paths : str, path or list of them
        One file, a list, or a pattern such as ``"flow_*.vtu"``, whose matches are taken in natural
        order (2 before 10). Files that do not record distinct times count as 0, 1, 2 and so on.
    format, coords
        As for `read`.

    Examples
    --------
    >>> for step in (1, 2, 10):
    ...     gk.write(f"flow_{step}.vti", gk.UniformGrid(2, point_data={"p": [0, step]}))
    >>> [int(grid["p"][1]) for grid in gk.read_series("flow_*.vti")]
    [1, 2, 10]
    """
    several = isinstance(paths, Iterable) and not isinstance(paths, str | bytes)
    files = [file for path in (paths if several else [paths]) for file in matches(path)]  # type: ignore[union-attr]
    if not files:
        raise InputError("the list of files is empty")
    sources = [Source(file, format, coords=coords) for file in files]
    parts = [source.series(may_be_empty=len(files) > 1) for source in sources]
    if len(parts) == 1:
        return parts[0]
    steps = [(part, step) for part in parts for step in range(len(part))]
    times = np.concatenate([part.times for part in parts])
    if len({part.times[0] for part in parts}) < len(parts):
        times = np.arange(len(steps))
    # Past the parts' own indexing, which would keep one geometry for each file.
    return Series(times, lambda i: steps[i][0]._load(steps[i][1]))


def read_all(
    path: PathLike, *, time: float | None = None, format: str | None = None, coords: Columns = None
) -> Grid | Series:
    """Return what a command's argument names: a series for a pattern or a file with steps."""
    if time is None and matches(path) == [as_path(path)]:
        return Source(path, format, coords=coords).read()
    series = read_series(path, format=format, coords=coords)
    return series if time is None else series.at(time)


def as_path(path: Any) -> Path:
    """Return the path that a user means, with ``~`` expanded."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise errors.InputTypeError(f"expected the path of a file, not a {type(path).__name__}")
    return Path(os.path.expanduser(os.fsdecode(path)))  # noqa: PTH111 (Path's raises on "~$a")


def matches(pattern: Any) -> list[Path]:
    """Return the file of this name, or else the files that match it, in natural order."""
    path = as_path(pattern)
    if os.path.lexists(path) or not re.search(r"[*?[]", str(path)):
        return [path]
    literal_folder = os.path.join(glob.escape(str(path.parent)), path.name)  # noqa: PTH118
    found = glob.glob(literal_folder if path.parent.is_dir() else str(path), recursive=True)  # noqa: PTH207
    if not found:
        raise MissingFileError(f"no file matches {path}")
    # Digits after a point are a fraction, so that 0.25 comes before 0.5, unless that is all that
    # sets names such as run1.9 and run1.10 apart: then none of them would end in 0.
    fractions = [re.findall(r"\d\.(\d+)", Path(name).name) for name in found]
    counted = any(own[-1].endswith("0") and own[-1].strip("0") for own in fractions if own)
    number = r"(\d+)" if counted else r"(\d+(?:\.\d+)?(?:e[-+]\d+)?)"

    def natural(name: str) -> list[Any]:
        return [float(part) if i % 2 else part for i, part in enumerate(re.split(number, name))]

    return [Path(name) for name in sorted(sorted(found), key=natural)]


class Source:
    """A file whose format is known. Whatever goes wrong in reading it names the file."""

    def __init__(self, path: PathLike, format: str | None = None, **options: Any) -> None:
        self.path = as_path(path)
        self._format: Format | None = None
        rows = formats_named(format) if format else formats_for(plain_name(self.path))
        _require_file(self.path)
        with self._explained():
            self._file = Unpacked(self.path.absolute())
            self._format = _choose(self._file.path, rows)
        if self.format.side_files:
            self._file.link_neighbours()
        self._options = {name: value for name, value in options.items() if value is not None}
        for name in self._options.keys() - self.format.options:
            raise InputError(f"{name} does not apply to {self.path}, which is {self.format.title}")

    @property
    def format(self) -> Format:
        """The row of the table."""
        assert self._format is not None
        return self._format

    def read(self, *, may_be_empty: bool = False) -> Grid | Series:
        """Return the grid, or the lazy series if the file has time steps."""
        assert self.format.read is not None
        with self._explained():
            content = self.format.read(self._file.path, **self._options)
            if isinstance(content, Series):
                return Series(content.times, lambda step: self._step(content, step))
            if not (content.n_points or may_be_empty):
                raise FormatError("it holds no points")
            return _with_sets(content)

    def series(self, *, may_be_empty: bool = False) -> Series:
        """Return the time steps; a file with none is one step."""
        if self.format.steps and isinstance(content := self.read(), Series):
            return content
        with self._explained():
            time = self.format.time_of(self._file.path) if self.format.time_of else None
        return Series([time or 0.0], lambda _: self.read(may_be_empty=may_be_empty))

    def _step(self, series: Series, step: int) -> Grid:
        with self._explained():
            return _with_sets(series._load(step))

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with collecting_losses() as losses:
                yield
        except (errors.MissingDependencyError, errors.GridkitWarning):
            raise
        except Exception as error:
            kind, cause = _diagnosis(error)
            title = f" as {self._format.title}" if self._format else ""
            raise kind(f"cannot read {self.path}{title}: {cause}{self._hint()}") from error
        if losses:
            errors.warn(f"reading {self.path}: {'; '.join(losses)}", errors.DataLossWarning)

    def _hint(self) -> str:
        """Say what a mislabelled file really is."""
        if self._format is None:
            return ""
        path = self._file.path
        if head_of(path).startswith(b"version https://git-lfs"):
            return "; it is a Git LFS pointer, so run `git lfs pull`"
        rows = [] if _sniffed(path, [self.format]) else _sniffed(path, _distinctive())
        return f"; it looks like {rows[0].title}, so try format {rows[0].name!r}" if rows else ""


def _diagnosis(error: Exception) -> tuple[type[Exception], str]:
    """Return the class and the words with which to report what a reader raised."""
    if isinstance(error, FileError | errors.TooLargeError | errors.UnknownNameError):
        return type(error), str(error)
    if isinstance(error, errors.GridkitError):
        return FormatError, str(error)
    if isinstance(error, FileNotFoundError):
        return MissingFileError, f"it refers to {error.filename or error}, which does not exist"
    if isinstance(error, PermissionError):
        return FileError, error.strerror or str(error)
    if isinstance(error, MemoryError):
        return FormatError, f"it claims more data than fits in memory ({error})"
    detail = f"{type(error).__name__}: {error}".removesuffix(": ")[:300]
    return FormatError, f"it is cut off, damaged or of another format ({detail})"


def _require_file(path: Path) -> None:
    if os.path.isfile(path) or os.path.isdir(path):  # noqa: PTH112, PTH113 (these never raise)
        return
    if os.path.exists(path):  # noqa: PTH110
        raise FileError(f"cannot read {path}: it is a pipe or a device; save it as a file first")
    hint = "; read_series takes a pattern" if "*" in path.name else ""
    with contextlib.suppress(OSError, ValueError):
        close = difflib.get_close_matches(
            path.name, [p.name for p in path.parent.iterdir()], 1, 0.8
        )
        hint = hint or (f" (did you mean {close[0]}?)" if close else "")
    raise MissingFileError(f"cannot read {path}: there is no such file{hint}")


def _distinctive() -> list[Format]:
    rows = [row for row in formats().values() if row.read and row.priority >= 0]
    return sorted(rows, key=lambda row: -row.priority)


def _sniffed(path: Path, rows: list[Format]) -> list[Format]:
    head, found = head_of(path), []
    for row in rows:
        with contextlib.suppress(Exception):  # a file that breaks a sniffer is not of its format
            if row.sniff and (head or row.directory) and row.sniff(path, head):
                found.append(row)
    return found


def _choose(path: Path, named: list[Format]) -> Format:
    """Pick among the rows that the suffix allows, or among all if it allows none."""
    rows = [row for row in named if row.read]
    if path.is_dir():
        rows = [row for row in rows if row.directory] or _sniffed(path, _distinctive())
        if not rows:
            raise FormatError("it is a folder; name a file in it")
    elif not head_of(path, 1) and not any(row.directory for row in rows):
        raise FormatError("the file is empty")  # but an empty file may mark its folder as a case
    if len(rows) == 1:
        return rows[0]
    found = _sniffed(path, rows) or _sniffed(path, _distinctive())
    if found := found or [row for row in rows if not row.sniff]:
        return found[0]
    if rows:
        raise FormatError(f"its content is not {' or '.join(row.title for row in rows)}")
    if named:
        raise FormatError(f"{named[0].title} can only be written")
    raise FormatError(
        f"neither its suffix {path.suffix!r} nor its content tells the format; "
        "name one of those that `gridkit formats` lists"
    )


def _with_sets(grid: Grid) -> Grid:
    """Turn the fields that carry sets back into sets."""
    for _, leaf, _, _ in leaves(grid):
        for fields, sets in ((leaf.point_data, leaf.point_sets), (leaf.cell_data, leaf.cell_sets)):
            for name in [name for name in fields if name.startswith(SET_PREFIX)]:
                sets[name.removeprefix(SET_PREFIX)] = fields.pop(name) > 0.5
    return grid
