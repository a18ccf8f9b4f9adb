"""The netCDF file under an Exodus database."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from gridkit.errors import FormatError
from gridkit.io.decks import decoded
from gridkit.runtime.arrays import Array
from gridkit.runtime.memory import require_memory

_ITEM_SIZES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))


class Database:
    """Dimensions, arrays and lists of names. What is absent counts as empty."""

    def __init__(self, file: Any) -> None:
        self.file = file

    def __contains__(self, name: str) -> bool:
        return name in self.file.variables

    def size(self, dimension: str) -> int:
        """Return the length of a dimension."""
        return len(self.file.dimensions.get(dimension, ()))

    def array(self, name: str, *index: int) -> Array:
        """Return a variable, or the part of it at an index."""
        if name not in self:
            raise FormatError(f"it lacks the netCDF variable {name!r}")
        variable = self.file.variables[name]
        require_memory(8 * math.prod(variable.shape[len(index) :]), name, "its header is damaged")
        return np.asarray(variable[(*index, ...)])

    def positions(self, name: str) -> Array:
        """Return a variable of numbers that count from 1 as numbers that count from 0."""
        if name not in self:
            return np.empty(0, np.int64)
        return np.subtract(self.array(name), 1, dtype=np.int64)

    def names(self, variable: str) -> list[str]:
        """Return the rows of a table of characters."""
        rows = self.array(variable) if variable in self else ()
        return [decoded(row.tobytes().partition(b"\0")[0]).rstrip() for row in rows]

    def entities(self, prefix: str, unnamed: str) -> list[tuple[int, str]]:
        """Return the position from 1, and a distinct name, of each block or set of one kind."""
        labels = self.positions(f"{prefix}_prop1") + 1
        given = itertools.chain(self.names(f"{prefix}_names"), itertools.repeat(""))
        names: dict[str, int] = {}
        for position, (label, name) in enumerate(zip(labels, given, strict=False), 1):
            name = name or f"{unnamed}_{label}"
            names[f"{name}_{label}" if name in names else name] = position
        return [(position, name) for name, position in names.items()]


@contextlib.contextmanager
def open_database(path: Path) -> Iterator[Database]:
    """Open a file for reading, with values exactly as they are stored."""
    import netCDF4

    require_whole(path)
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        yield Database(file)


def require_whole(path: Path) -> None:
    """Raise if a classic netCDF file is shorter than its header says; the library reads zeros."""
    with path.open("rb") as file:
        magic = file.read(4)
        if not magic.startswith((b"CDF", b"\x89HDF")):
            raise FormatError("it is not a netCDF file")
        needed = _ClassicHeader(file, magic[3]).end_of_data() if magic[:3] == b"CDF" else 0
    if needed > (size := path.stat().st_size):
        raise FormatError(f"it is cut off: its header describes {needed:,} bytes, not {size:,}")


class _ClassicHeader:
    def __init__(self, file: BinaryIO, version: int) -> None:
        self._file = file
        self._count_size, self._offset_size = 8 if version == 5 else 4, 4 if version == 1 else 8

    def _number(self, size: int = 0) -> int:
        raw = self._file.read(size or self._count_size)
        if len(raw) < (size or self._count_size):
            raise FormatError("it is cut off within its header")
        return int.from_bytes(raw, "big")

    def _skip(self, item_size: int = 1) -> None:
        self._file.seek(-(-self._number() * item_size // 4) * 4, 1)

    def _entries(self) -> Iterator[None]:
        """Pass the tag of a list, then the name of each entry."""
        self._number(4)
        for _ in range(self._number()):
            self._skip()
            yield

    def _skip_attributes(self) -> None:
        for _ in self._entries():
            self._skip(_ITEM_SIZES[self._number(4)])

    def end_of_data(self) -> int:
        n_records = self._number()
        lengths = [self._number() for _ in self._entries()]
        self._skip_attributes()
        ends, record_ends, record_size = [0], [], 0
        for _ in self._entries():
            shape = [lengths[self._number()] for _ in range(self._number())]
            self._skip_attributes()
            size = _ITEM_SIZES[self._number(4)] * math.prod(filter(None, shape))
            self._number()
            end = self._number(self._offset_size) + size
            if shape[:1] == [0]:
                record_ends.append(end)
                record_size += size
            else:
                ends.append(end)
        if n_records:
            ends += [end + (n_records - 1) * record_size for end in record_ends]
        return max(ends)
