"""The arrays in a Plot3D file, which says nothing of its own layout.

Each layout is tried in turn, and the one that accounts for the file's exact length is taken.
"""

import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridkit.errors import FormatError
from gridkit.io.support.numeric_text import parse_numbers
from gridkit.runtime.arrays import Array

_TEXT = re.compile(rb"[-+.,*\deEdD\s]+")
_REPEAT = re.compile(rb"(\d{1,7})\*(\S+)")
_MAX_BLOCKS = 100_000


class Block(NamedTuple):
    """One row of `values` for each variable, i fastest, and what comes before and after them."""

    shape: tuple[int, ...]
    values: Array
    conditions: Array
    blanking: Array


class _Storage(NamedTuple):
    """The types of the numbers, and the length of the marks round a Fortran record."""

    integer: np.dtype
    real: np.dtype
    mark: int


def is_text(head: bytes) -> bool:
    """Return whether a file that begins so holds nothing but numbers as text."""
    return bool(_TEXT.fullmatch(head.removeprefix(b"\xef\xbb\xbf")))


def _load(path: Path) -> tuple[Array, list[_Storage]]:
    """Return the bytes, and how they may be meant. Text becomes a binary file of doubles."""
    content = np.memmap(path, np.uint8, "r")
    if not is_text(content[:1024].tobytes()):
        return content, [
            _Storage(np.dtype(f"{order}i4"), np.dtype(f"{order}f{size}"), mark)
            for mark, order, size in itertools.product((4, 8, 0), "<>", (4, 8))
        ]
    text = content.tobytes().removeprefix(b"\xef\xbb\xbf")
    if b"*" in text:  # Fortran's way to write a number several times
        text = _REPEAT.sub(lambda found: (found[2] + b" ") * int(found[1]), text)
    numbers = parse_numbers(text)
    return numbers.view(np.uint8), [_Storage(numbers.dtype, numbers.dtype, 0)]


class _Records:
    """Walks through a file, and raises `ValueError` where it does not fit the layout."""

    def __init__(self, content: Array, storage: _Storage) -> None:
        self._content, self.storage, self.position = content, storage, 0

    def next(self, *parts: tuple[np.dtype, int]) -> list[Array]:
        """Return the arrays of one record."""
        size, mark = sum(dtype.itemsize * count for dtype, count in parts), self.storage.mark
        if self.position + size + 2 * mark > len(self._content):
            raise ValueError
        marker = self.storage.integer.str.replace("4", str(mark))
        if mark and np.frombuffer(self._content, marker, 1, self.position)[0] != size:
            raise ValueError
        arrays, start = [], self.position + mark
        for dtype, count in parts:
            arrays.append(np.frombuffer(self._content, dtype, count, start))
            start += dtype.itemsize * count
        self.position = start + mark
        return arrays

    def counts(self, count: int) -> list[int]:
        """Return a record of positive whole numbers."""
        (numbers,) = self.next((self.storage.integer, count))
        if not np.all((numbers >= 1) & (numbers < 2**31)) or np.any(numbers % 1):
            raise ValueError
        return numbers.astype(int).tolist()


def _blocks(records: _Records, kind: str, many: bool, axes: int, blanked: bool) -> Iterator[Block]:
    """Parse one layout. A grid may have an array of blanking after its coordinates."""
    n_blocks = records.counts(1)[0] if many else 1
    if n_blocks > _MAX_BLOCKS:
        raise ValueError
    per_block = axes + (kind == "function")
    counts = records.counts(n_blocks * per_block)
    integer, real, _ = records.storage
    for first in range(0, len(counts), per_block):
        shape = tuple(counts[first : first + axes])
        size = math.prod(shape)
        width = {"grid": axes, "solution": axes + 2, "function": counts[first + per_block - 1]}[
            kind
        ]
        conditions = records.next((real, 4))[0] if kind == "solution" else np.empty(0)
        values, blanking = records.next((real, width * size), (integer, size * blanked))
        yield Block(shape, values.reshape(width, size), conditions, blanking)


def read_blocks(path: Path, kind: str) -> list[Block]:
    """Return the blocks of a ``"grid"``, ``"solution"`` or ``"function"`` file."""
    content, storages = _load(path)
    choices = (False, True) if kind == "grid" else (False,)
    for storage, many, axes, blanked in itertools.product(storages, (True, False), (3, 2), choices):
        records = _Records(content, storage)
        try:
            blocks = list(_blocks(records, kind, many, axes, blanked))
        except ValueError:
            continue
        if records.position == len(content) and all(map(_is_plausible, blocks)):
            return blocks
    raise FormatError(f"no layout of a {kind} file fits its length, so it may be cut off")


def _is_plausible(block: Block) -> bool:
    """Tell blanking from the lower halves of doubles, or from one more coordinate."""
    flags = block.blanking[:: max(len(block.blanking) // 4096, 1)]
    return bool(np.all(np.abs(flags) <= _MAX_BLOCKS) and not np.any(flags % 1))
