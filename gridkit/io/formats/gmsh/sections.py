"""The sections of a .msh file, and the numbers in them, as text or in binary."""

import contextlib
import mmap
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gridkit.errors import FormatError
from gridkit.io.compression import head_of
from gridkit.io.support.decoding import as_utf8
from gridkit.io.support.numeric_text import as_integers, parse_numbers
from gridkit.runtime.arrays import Array

_OPENING = re.compile(rb"\$(\w+)[ \t\r]*\n")


class Section(NamedTuple):
    """Where the content between ``$Name`` and ``$EndName`` lies."""

    name: str
    start: int
    stop: int


@contextlib.contextmanager
def mapped(path: Path) -> Iterator[Any]:
    """Yield the bytes of a file without loading them, unless its text must be recoded."""
    if not re.match(rb"[^\0]*?\n", head_of(path, 256)):  # UTF-16, or lines that end in CR
        yield as_utf8(path.read_bytes())
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        yield content


def find_sections(content: Any) -> list[Section]:
    """List the sections in their order."""
    sections, position = [], 0
    while opening := _OPENING.search(content, position):
        name = opening[1].decode()
        stop = content.find(b"$End" + opening[1], opening.end())
        if stop < 0:
            raise FormatError(f"it is cut off: ${name} has no $End{name}")
        sections.append(Section(name, opening.end(), stop))
        position = stop + len(name) + 4
    if content.find(b"$", position) >= 0:
        raise FormatError("it is cut off at the start of a section")
    return sections


class Encoding(NamedTuple):
    """What ``$MeshFormat`` says."""

    version: float
    is_binary: bool = False
    size: int = 8
    order: str = "<"

    @classmethod
    def of(cls, body: bytes) -> "Encoding":
        """Parse the section."""
        line, _, rest = body.partition(b"\n")
        version, binary, size = line.split()
        order = ">" if rest.startswith(b"\0\0\0\1") else "<"
        return cls(float(version), binary != b"0", int(size), order)


class Numbers:
    """Hands out the numbers of a section in turn. A kind is "int", "size" or "real"."""

    def __init__(self, name: str, body: bytes, encoding: Encoding) -> None:
        self._name, self._body, self._position = name, body, 0
        self.is_binary, self.is_4_0 = encoding.is_binary, encoding.version == 4
        codes = {"int": "i4", "size": f"i{encoding.size}", "real": "f8"}
        self._dtypes = {kind: np.dtype(encoding.order + code) for kind, code in codes.items()}
        if not self.is_binary:
            self._values = parse_numbers(body)

    def _advance(self, amount: int) -> int:
        start, self._position = self._position, self._position + amount
        if amount < 0 or self._position > len(self._body if self.is_binary else self._values):
            raise FormatError(f"${self._name} claims more entries than it holds")
        return start

    def take(self, kind: str, count: int) -> Array:
        """Return the next numbers."""
        count = int(count)
        if self.is_binary:
            dtype = self._dtypes[kind]
            values = np.frombuffer(self._body, dtype, count, self._advance(count * dtype.itemsize))
        else:
            values = self._values[self._advance(count) : self._position]
        if kind == "real" or self.is_binary:
            return values.astype(np.float64 if kind == "real" else np.int64, copy=False)
        return as_integers(values, f"the tags and counts in ${self._name}")

    def one(self, kind: str) -> int:
        """Return the next whole number."""
        return int(self.take(kind, 1)[0])

    def tagged(self, count: int, width: int) -> tuple[Array, Array]:
        """Return the tags and the values of rows that hold an int and `width` reals."""
        if not self.is_binary:
            rows = self.take("real", count * (1 + width)).reshape(count, 1 + width)
            return as_integers(rows[:, 0], f"the tags in ${self._name}"), rows[:, 1:]
        start = self._advance(count * (4 + 8 * width))
        dtype = np.dtype([("tag", self._dtypes["int"]), ("values", self._dtypes["real"], (width,))])
        rows = np.frombuffer(self._body, dtype, count, start)
        return rows["tag"].astype(np.int64), rows["values"].astype(np.float64)

    def remaining_ints(self) -> Array:
        """Return all that is left."""
        left = len(self._body if self.is_binary else self._values) - self._position
        return self.take("int", left // 4 if self.is_binary else left)

    def finish(self) -> None:
        """Raise if numbers are left over."""
        at = self._position
        if len(self._body[at:].strip() if self.is_binary else self._values[at:]):
            raise FormatError(f"${self._name} holds more entries than it claims")
