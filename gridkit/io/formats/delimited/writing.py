"""Tables that read back exactly, and that a spreadsheet opens safely."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from gridkit.grids import Grid
from gridkit.io.formats.delimited import cells
from gridkit.io.formats.delimited.columns import from_text, looks_numeric
from gridkit.io.formats.delimited.coordinates import choose_axes
from gridkit.io.formats.delimited.layout import COMMENT
from gridkit.io.support.components import split_components
from gridkit.io.support.numeric_text import format_rows
from gridkit.runtime.arrays import Array
from gridkit.runtime.threads import spans


def write_columns(stream: TextIO, columns: Mapping[str, Array], delimiter: str = ",") -> None:
    """Write equally long arrays as CSV with a header. A vector v becomes v:0, v:1 and so on."""
    for text in format_table(list(split_components(columns)), delimiter):
        stream.write(text.decode())


def write_table(path: Path, grid: Grid, delimiter: str) -> None:
    """Write a row for each point."""
    with path.open("wb") as file:
        file.writelines(format_table(table_of(grid), delimiter))


def table_of(grid: Grid) -> list[tuple[str, Array]]:
    """Return coordinates and point fields, under the plainest header that reads back the same."""
    fields = list(split_components(grid.point_data))
    names = [name for name, _ in fields]
    numeric = [values.dtype.kind in "iuf" for _, values in fields]
    headers = [["x", "y", "z"]] if grid.points[:, 2].any() else [["x", "y"], ["x", "y", "z"]]
    for axes in headers:
        chosen = choose_axes(axes + names, [True] * len(axes) + numeric)
        if chosen == list(range(len(axes))) and not set(axes) & set(names):
            break
    else:
        axes = ["Points:0", "Points:1", "Points:2"]
    return [*zip(axes, grid.points.T, strict=False), *fields]


def format_table(columns: list[tuple[str, Array]], delimiter: str) -> Iterator[bytes]:
    """Yield the header and then the rows, as UTF-8."""
    names = (_quoted(cells.guarded(name), delimiter) for name, _ in columns)
    yield (delimiter.join(names) + "\n").encode()
    arrays = [_printable(values, delimiter) for _, values in columns]
    # The first rows tell a reader the types, so whole floats keep their ".0" there.
    head = 200 if all(array.dtype.kind != "O" for array in arrays) else len(arrays[0])
    for start, stop in spans(min(head, len(arrays[0])), 1 << 16):
        rows = zip(*(map(str, array[start:stop].tolist()) for array in arrays), strict=True)
        yield ("\n".join(map(delimiter.join, rows)) + "\n").encode()
    yield from format_rows(*(array[head:] for array in arrays), separator=delimiter)


def _printable(values: Array, delimiter: str) -> Array:
    if values.dtype.kind in "iu":
        return values
    if values.dtype.kind == "f":
        return values.astype(np.float64, copy=False)
    words: Any
    if values.dtype.kind == "b":
        words, codes = ["false", "true"], values.astype(np.intp)
    else:
        distinct, codes = np.unique(values.astype(str), return_inverse=True)
        first = values[:200].astype(str)
        mistakable = looks_numeric(first.tolist()) or from_text(first, False).dtype.kind != "U"
        guarded = (cells.guarded(word, from_numbers=mistakable) for word in distinct.tolist())
        words = [_quoted(word, delimiter) for word in guarded]
    return np.array(words, dtype=object)[codes]


def _quoted(text: str, delimiter: str) -> str:
    special = re.search(rf'[{delimiter},;|\t"\r\n]|^\s|\s$', text) or COMMENT.match(text)
    return (
        '"' + text.replace('"', '""') + '"' if special or (delimiter, text) == (" ", "") else text
    )
