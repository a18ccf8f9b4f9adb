"""The netCDF file under an Exodus database."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.io.support.decoding import padded_name
from gridkit.io.support.netcdf_files import open_netcdf
from gridkit.runtime.arrays import Array
from gridkit.runtime.memory import require_memory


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
        return [padded_name(row.tobytes()) for row in rows]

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
    with open_netcdf(path) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        yield Database(file)
