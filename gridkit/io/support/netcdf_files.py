"""Opening the netCDF files that Exodus, UGRID and CF are kept in."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from gridkit.errors import FormatError

_ITEM_SIZES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))


def is_netcdf(head: bytes) -> bool:
    """Return whether a file starts as classic netCDF or as HDF5 does."""
    return head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


@contextlib.contextmanager
def open_netcdf(path: Path) -> Iterator[Any]:
    """Yield the dataset, unless the file is cut off."""
    import netCDF4

    _require_whole(path)
    try:
        dataset = netCDF4.Dataset(path)
    except OSError as error:
        if (error.errno or 0) > 0:  # the library's own codes are negative
            raise
        raise FormatError(f"it is cut off, damaged or not netCDF ({error.strerror})") from None
    with dataset:
        yield dataset


def _require_whole(path: Path) -> None:
    """Raise if a classic netCDF file is shorter than its header says; the library reads zeros."""
    with path.open("rb") as file:
        magic = file.read(4)
        if not is_netcdf(magic):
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
