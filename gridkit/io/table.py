"""The table of formats.

To add a format, put a module or a package into `gridkit.io.formats` that lists its rows::

    FORMATS = (
        Format("su2", "SU2", (".su2",), read=_read, write=_write,
               holds=Holds(cells=LINEAR_CELLS, cell_sets=True)),
    )

Every such module is imported on the first read or write, so it imports VTK, meshio, h5py, netCDF4
and Numba inside its functions, and a package names its own functions with `Deferred`.

A reader gets the path of a file that exists, is not empty and is already unpacked. It raises
`FormatError` with the cause alone: the name of the file is put in front, as it is for any other
exception. A writer gets a grid that has been fitted to its `Holds`, and a path in an empty folder;
everything that it puts into that folder is moved into place when it returns. Either of them names
what it leaves out with `losses.report_loss`, and tells what it chose with `losses.note`.
`gridkit.io.support` has what formats share, and runs other libraries' readers safely.
"""

import dataclasses
import functools
import importlib
import pkgutil
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from gridkit.errors import InputError, unknown
from gridkit.grids import Grid, UnstructuredGrid
from gridkit.grids.series import Series

SURFACE_CELLS = frozenset({"triangle", "quad"})
LINEAR_CELLS = SURFACE_CELLS | {"line", "tetra", "pyramid", "wedge", "hexahedron"}
QUADRATIC_CELLS = frozenset(
    {"line3", "triangle6", "quad8", "tetra10", "pyramid13", "wedge15", "hexahedron20"}
)


@dataclasses.dataclass(frozen=True)
class Names:
    """The names that a format takes. Others are changed, kept distinct, and reported.

    Attributes
    ----------
    forbidden
        A regular expression for characters that become ``_``.
    max_bytes
        The longest name, in UTF-8.
    ignores_case
        Whether names that differ in case alone would collide.
    """

    forbidden: str = r"[\x00-\x1f]"
    max_bytes: int | None = None
    ignores_case: bool = False


@dataclasses.dataclass(frozen=True)
class Arrays:
    """The fields that a format takes at its points, or at its cells.

    Attributes
    ----------
    kinds
        NumPy's letters for the types, among ``"fiubcU"``. Booleans and integers are cast to a wider
        kind, complex numbers are split, and text is left out.
    widths
        The numbers of components; None for any. Other fields are split into ``NAME_0`` and so on.
    shaped
        Whether a shape such as (n, 3, 3) can be kept. If not, the writer gets (n, 9).
    only
        The only names that have a place in the format; None for any.
    """

    kinds: str = "fi"
    widths: Collection[int] | None = None
    shaped: bool = False
    only: Collection[str] | None = None
    names: Names = Names()


ANY_ARRAYS = Arrays(kinds="fiubcU", shaped=True)


@dataclasses.dataclass(frozen=True)
class Holds:
    """What a format can hold, and so what its writer is given.

    Attributes
    ----------
    kinds
        The classes of grid. Another is converted to the most specific one that can describe it.
    cells
        The names of the cell types; None for all. Other cells are lowered, collapsed or split. If
        no solid is listed, a volume gives its surface.
    point_data, cell_data
        None if the format has no such fields.
    sets_as_fields
        Whether sets with no place of their own travel as fields of 0 and 1, which `read` turns
        back into sets.
    positive
        Whether solids are turned right side out first, as `orientation.positive_blocks` does.
    """

    kinds: tuple[type[Grid], ...] = (UnstructuredGrid,)
    cells: Collection[str] | None = None
    point_data: Arrays | None = None
    cell_data: Arrays | None = None
    point_sets: bool = False
    cell_sets: bool = False
    set_names: Names = Names()
    sets_as_fields: bool = False
    field_data: bool = False
    positive: bool = True


@dataclasses.dataclass(frozen=True)
class Deferred:
    """A package's function, such as ``"reader.read"``, whose module is imported when called."""

    package: str
    name: str

    def load(self) -> Callable[..., Any]:
        """Return the function itself."""
        return pkgutil.resolve_name(f"{self.package}.{self.name.replace('.', ':')}")

    def __call__(self, *args: Any, **options: Any) -> Any:
        """Call the function."""
        return self.load()(*args, **options)


@dataclasses.dataclass(frozen=True)
class Format:
    """One row of the table.

    Attributes
    ----------
    name, title
        What ``format=`` takes, and what people call it.
    suffixes
        In lower case, each with its dot.
    read
        ``read(path, **options)`` returns a grid, or a lazy `Series` if the file has time steps.
    options
        The keywords of `gridkit.read` that the reader takes. They are passed only if given.
    steps
        Whether the reader may return a series.
    time_of
        Cheaply finds the time that a file with one step records, or None.
    write, write_series
        ``write(path, grid)`` and ``write_series(path, series)``. Either can stand in for the other.
    sniff
        ``sniff(path, head)`` tells from the first 8 kB whether a file is of this format. It decides
        between formats that share a suffix; one that has no sniffer is taken if none says yes.
    priority
        Among formats that share a suffix, the highest is sniffed first and is the one written.
        Below 0 marks a loose sniffer, which is never asked about a file with another suffix.
    directory
        Whether the path may be a folder. The sniffer then gets an empty head.
    side_files
        Whether a file may refer to others, which must then be at hand beside an unpacked copy.
    """

    name: str
    title: str
    suffixes: tuple[str, ...]
    _: dataclasses.KW_ONLY
    read: Callable[..., Grid | Series] | None = None
    options: tuple[str, ...] = ()
    steps: bool = False
    time_of: Callable[[Path], float | None] | None = None
    write: Callable[[Path, Any], None] | None = None
    write_series: Callable[[Path, Series], None] | None = None
    holds: Holds = Holds()
    sniff: Callable[[Path, bytes], bool] | None = None
    priority: int = 0
    directory: bool = False
    side_files: bool = False

    @property
    def writable(self) -> bool:
        """Whether the format has a writer."""
        return bool(self.write or self.write_series)


@functools.cache
def formats() -> dict[str, Format]:
    """Return all rows, by name."""
    modules = pkgutil.iter_modules(
        [str(Path(__file__).with_name("formats"))], prefix="gridkit.io.formats."
    )
    rows = [
        row
        for module in modules
        for row in getattr(importlib.import_module(module.name), "FORMATS", ())
    ]
    return {row.name: row for row in sorted(rows, key=lambda row: row.name)}


def formats_for(filename: str) -> list[Format]:
    """Return the rows with the longest suffix that ends this name, highest priority first."""
    lengths = {
        row.name: max((len(s) for s in row.suffixes if filename.lower().endswith(s)), default=0)
        for row in formats().values()
    }
    longest = max(lengths.values(), default=0)
    rows = [formats()[name] for name, length in lengths.items() if length == longest > 0]
    return sorted(rows, key=lambda row: -row.priority)


def formats_named(name: str) -> list[Format]:
    """Return the row with this name, or else the rows with this suffix."""
    plain = str(name).lower()
    rows = [formats()[plain]] if plain in formats() else formats_for("." + plain.lstrip("."))
    if not rows:
        raise InputError(unknown("format", name, formats()))
    return rows
