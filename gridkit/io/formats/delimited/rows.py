"""The rows of a table as columns: Arrow parses the regular stretches, Python the others."""

import csv
import dataclasses
import functools
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.io.formats.delimited.cells import MISSING, is_number, is_text, parse_value
from gridkit.io.formats.delimited.layout import (
    COMMENT,
    Layout,
    find_records,
    is_comment,
    split_line,
)
from gridkit.io.support.decoding import excerpt
from gridkit.io.support.numeric_text import from_arrow
from gridkit.runtime.arrays import Array
from gridkit.runtime.threads import run_tasks

_STRETCH_BYTES = 1 << 20
_SUMMARY = re.compile(
    r"\W*((grand |sub)?totals?|summe?|gesamt|mean|average|mittelwert)\W*", re.IGNORECASE
)


@dataclasses.dataclass
class Stretch:
    """The columns of some consecutive rows, and what was odd about them."""

    columns: list[Array]
    strays: list[tuple[int, int, str]] = dataclasses.field(default_factory=list)
    """Column, line and text of each cell that should be a number and is not."""
    skipped: list[tuple[int, str]] = dataclasses.field(default_factory=list)
    """Line and text of each line that is neither a row, a comment nor blank."""


class Rows:
    """Reads the rows below a header, in stretches that end at line ends."""

    def __init__(self, data: bytes, layout: Layout) -> None:
        self._data, self._layout = data, layout
        self._ends_in_text = layout.ends_in_text
        self._totals = _rows_of_totals(data, layout)
        self._spans = list(self._cut())
        self._lengths: list[int] = []

    def _cut(self) -> Iterator[tuple[int, int]]:
        data, start = self._data, self._layout.start
        while start < len(data):
            stop = data.find(b"\n", start + _STRETCH_BYTES) + 1 or len(data)
            if data.find(b'"', start, stop) >= 0 and data.count(b'"', start, stop) % 2:
                closing = re.compile(rb'(?:[^"]|""){0,9999}"[^"\n]*(?:"[^"\n]*"[^"\n]*)*(\n|\Z)')
                stop = match.end() if (match := closing.match(data, stop)) else stop
            yield start, stop
            start = stop

    def read(self, marks: Sequence[str | None]) -> Stretch:
        """Return all rows. A column is parsed by its decimal mark, or is text if that is None."""

        def parse(span: tuple[int, int]) -> Stretch:
            return self._parse_regular(span, marks) or self._parse_any(span, marks)

        parts = run_tasks(parse, self._spans)
        self._lengths = [len(part.columns[0]) for part in parts]
        return Stretch(
            [np.concatenate(pieces) for pieces in zip(*(p.columns for p in parts), strict=True)],
            [stray for part in parts for stray in part.strays],
            [line for part in parts for line in part.skipped],
        )

    def line_of(self, row: int) -> int:
        """Return the line on which a row starts."""
        for span, length in zip(self._spans, self._lengths, strict=True):
            if row < length:
                lines = [line for line, _ in self._split(span, [])]
                return lines[min(row, len(lines) - 1)]
            row -= length
        raise IndexError(row)

    def _parse_regular(self, span: tuple[int, int], marks: Sequence[str | None]) -> Stretch | None:
        """Parse a stretch with Arrow; return None if it holds anything unusual."""
        import pyarrow
        from pyarrow import csv as arrow

        text, delimiter = self._data[slice(*span)], self._layout.delimiter
        quoted = b'"' in text
        if not any(marks) or (quoted and (self._layout.padded or text.count(b'"') % 2)):
            return None
        if self._totals and span[1] > len(self._data) - 8192:
            return None
        if not quoted and (b"#" in text or b">" in text):
            text = re.sub(rb"\n(>|#[ #]).*", b"", b"\n" + text)
        if delimiter == " " and not quoted:
            text = _single_blanks(text)
        words = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
        types = {str(i): pyarrow.float64() if mark else words for i, mark in enumerate(marks)}
        try:
            table = arrow.read_csv(
                pyarrow.py_buffer(text),
                arrow.ReadOptions(
                    use_threads=False, block_size=len(text) + 1, column_names=list(types)
                ),
                arrow.ParseOptions(delimiter=delimiter, newlines_in_values=quoted),
                arrow.ConvertOptions(
                    column_types=types,
                    null_values=MISSING[delimiter == " " :],
                    decimal_point="," if "," in marks else ".",
                ),
            )
        except pyarrow.ArrowInvalid:
            return None
        numbers = [column for column, mark in zip(table.columns, marks, strict=True) if mark]
        if not table.num_rows or all(column.null_count for column in numbers):
            return None
        columns = [
            np.concatenate([_as_array(chunk, mark) for chunk in column.chunks])
            for column, mark in zip(table.columns, marks, strict=True)
        ]
        if not marks[0] and _hides_comments(table.column(0)):
            return None
        return Stretch(columns)

    def _parse_any(self, span: tuple[int, int], marks: Sequence[str | None]) -> Stretch:
        stretch = Stretch([])
        rows = list(self._split(span, stretch.skipped))
        for column, mark in enumerate(marks):
            cells = [row[column] for _, row in rows]
            if mark is None:
                stretch.columns.append(np.array(cells, dtype=str))
                continue
            values = [parse_value(cell, mark) for cell in cells]
            stretch.columns.append(np.array(values, dtype=np.float64))
            stretch.strays += [
                (column, rows[i][0], cells[i]) for i, value in enumerate(values) if value is None
            ]
        return stretch

    def _split(self, span: tuple[int, int], skipped: list) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the cells of each row of data."""
        names, labels = self._layout.names, self._layout.may_have_labels
        header = {line.strip() for line in self._layout.preamble}
        for number, line, cells in self._records(span):
            filled = [cell for cell in cells if cell.strip()]
            if not filled or is_comment(line, cells, labels) or line.strip() in header:
                continue
            out_of_place = len(cells) != len(names) and not labels and not self._ends_in_text
            is_prose = is_text(filled[0]) and (out_of_place or not any(map(is_number, filled)))
            if is_prose or line.strip() in self._totals:
                skipped.append((number, line))
            else:
                yield number, cells if len(cells) == len(names) else self._fit(number, line, cells)

    @functools.cached_property
    def _first_lines(self) -> dict[int, int]:
        """The line on which each stretch starts."""
        starts = [start for start, _ in self._spans]
        counts = (self._data.count(b"\n", *span) for span in itertools.pairwise([0, *starts]))
        return {at: n + 1 for at, n in zip(starts, itertools.accumulate(counts), strict=True)}

    def _records(self, span: tuple[int, int]) -> Iterator[tuple[int, str, list[str]]]:
        delimiter, first = self._layout.delimiter, self._first_lines[span[0]]
        text = self._data[slice(*span)]
        if delimiter == " ":
            for record in find_records(text):
                line = record.group().decode(errors="replace")
                plain = '"' not in line and "#" not in line
                yield first, line, line.split() if plain else split_line(line, " ")
                first += line.count("\n")
            return
        lines = io.StringIO(text.decode(errors="replace"), newline="\n").readlines()
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=self._layout.padded)
        done = 0
        try:
            for cells in reader:
                if reader.line_num > done + 1 and "".join(lines[done:][:9999]).count('"') == 1:
                    raise csv.Error
                if cells and "#" in cells[-1]:
                    cells[-1] = re.sub(r"^(\s*[-+.,\deE]+)\s+#.*", r"\1", cells[-1])
                yield first + done, lines[done], cells
                done = reader.line_num
        except csv.Error:
            raise FormatError(f"a quote on line {first + done} is never closed") from None

    def _fit(self, number: int, line: str, cells: list[str]) -> list[str]:
        """Return a row that has too few or too many cells, where it is clear what was meant."""
        width, blanks = len(self._layout.names), self._layout.delimiter == " "
        if self._ends_in_text and len(cells) >= width - 1:
            return [*cells[: width - 1], " ".join(cells[width - 1 :])]
        if len(cells) > width and not "".join(cells[width:]).strip():
            return cells[:width]
        cut_off = not line.endswith("\n") and len(cells) < width - 1 + bool(
            self._layout.sample[0][-1]
        )
        if len(cells) < width and not blanks and not cut_off:
            return cells + [""] * (width - len(cells))
        if len(cells) > width:
            advice = "quote text and numbers that hold the delimiter"
        else:
            advice = "the file seems cut off" if cut_off else "write NaN for a missing value"
        raise FormatError(
            f"line {number}, {excerpt(line)}, has {len(cells)} cells, "
            f"but the table has {width} columns; {advice}"
        )


def _rows_of_totals(data: bytes, layout: Layout) -> set[str]:
    """Return the lines at the very end that sum up the others."""
    totals: set[str] = set()
    for line in reversed(data[-8192:].decode(errors="replace").split("\n")):
        label = next((cell for cell in split_line(line, layout.delimiter) if cell.strip()), None)
        if label is None:
            continue
        if not _SUMMARY.fullmatch(label) or label in layout.sample[0]:
            break
        totals.add(line.strip())
    return totals


def _as_array(chunk: Any, mark: str | None) -> Array:
    if mark:
        return from_arrow(chunk, np.float64)
    return np.array(chunk.dictionary.to_pylist(), dtype=str)[from_arrow(chunk.indices, np.int32)]


def _hides_comments(column: Any) -> bool:
    """Return whether a leading text column has swallowed the start of a comment."""
    labels = (label for chunk in column.chunks for label in chunk.dictionary.to_pylist())
    return any(map(COMMENT.match, {label[:3] for label in labels}))


def _single_blanks(text: bytes) -> bytes:
    """Leave one blank between cells, and none at the ends of a line."""
    letters = np.frombuffer(
        b"\n" + text.translate(bytes.maketrans(b"\t\r", b"  ")) + b"\n", np.uint8
    )
    blank = letters == ord(" ")
    drop = blank.copy()
    drop[:-1] &= letters[1:] <= ord(" ")
    letters = letters[~drop] if drop.any() else letters
    return letters.tobytes().replace(b"\n ", b"\n")
