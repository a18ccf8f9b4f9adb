"""The named, typed columns of a table."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from gridkit.errors import FormatError, warn
from gridkit.io.formats.delimited import cells
from gridkit.io.formats.delimited.layout import Layout
from gridkit.io.formats.delimited.rows import Rows, Stretch
from gridkit.io.losses import report_loss
from gridkit.io.support.decoding import excerpt
from gridkit.runtime.arrays import Array

_INTEGER = re.compile(r"\s*[+-]?\d+\s*")
_CODE = re.compile(r"\s*0\d+\s*|\s*[+-]?\d{16,}\s*")  # float64 would drop zeros or digits


@dataclasses.dataclass
class Column:
    """One column. `strays` lists the line and text of the cells that are not numbers."""

    name: str
    values: Array
    is_named: bool
    looks_whole: bool
    strays: list[tuple[int, str]]

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, but for some stray cells."""
        return self.values.dtype.kind in "if" or 0 < 2 * len(self.strays) < len(self.values)


def looks_numeric(sample: Sequence[str]) -> bool:
    """Return whether a column that starts with these cells is read as numbers."""
    numbers, texts = sum(map(cells.is_number, sample)), sum(map(cells.is_text, sample))
    is_code = any(map(_CODE.fullmatch, sample)) and not any("." in c or "," in c for c in sample)
    return numbers >= texts and not is_code


def read_columns(rows: Rows, layout: Layout, source: str) -> list[Column]:
    """Return the columns, without those that have neither a name nor a value."""
    samples = [list(sample) for sample in zip(*layout.sample, strict=True)]
    marks = _decimal_marks(samples, layout, source)
    table = rows.read(marks)
    strays: list[list[tuple[int, str]]] = [[] for _ in marks]
    for column, line, text in table.strays:
        strays[column].append((line, text))
    labels = [i for i, found in enumerate(strays) if _are_labels(table.columns[i], found)]
    if labels:
        table = rows.read([None if i in labels else mark for i, mark in enumerate(marks)])
    _report_skipped(table)
    columns = []
    for i, (name, values) in enumerate(zip(_distinct(layout.names), table.columns, strict=True)):
        if values.dtype.kind == "U":
            values = from_text(values, layout.padded)
        elif not layout.names[i] and not strays[i] and np.isnan(values).all():
            continue
        whole = all(_INTEGER.fullmatch(cell) for cell in samples[i] if cells.is_number(cell))
        columns.append(Column(name, values, bool(layout.names[i]), whole, strays[i]))
    if not columns:
        raise FormatError("it has no rows of numbers")
    return columns


def _decimal_marks(samples: list[list[str]], layout: Layout, source: str) -> list[str | None]:
    """Return each column's decimal mark, or None for text."""
    numeric = {i: sample for i, sample in enumerate(samples) if looks_numeric(sample)}
    proven = {i: cells.decimal_mark(sample) for i, sample in numeric.items()}
    found = set(proven.values()) - {None}
    doubtful = [
        c for i, s in numeric.items() if not proven[i] for c in s if cells.reads_either_way(c)
    ]
    with_comma = [cell for cell in doubtful if "," in cell]
    if found:
        usual = "." if "." in found else ","
    else:
        grouped = layout.delimiter == "," or any(map(_has_thousands, numeric.values()))
        usual = "," if with_comma and (layout.delimiter == ";" or not grouped) else "."
    against = [cell for cell in doubtful if usual not in cell]
    if against or (with_comma and not found and layout.delimiter != ";"):
        example = (against or with_comma)[0]
        row = next(i for i, row in enumerate(layout.sample) if example in row)
        warn(
            f"{source}: {example.strip()!r} near line {len(layout.preamble) + row + 1} could hold "
            f"a decimal mark or a thousands separator, and was read as "
            f"{cells.parse_number(example, usual):g}; if that is wrong, save the table with "
            "decimal points and without separators"
        )
    return [(proven[i] or usual) if i in numeric else None for i in range(len(samples))]


def _has_thousands(sample: list[str]) -> bool:
    """Return whether 1,500 stands beside 12: as decimals they would be 1,5 or else 12,000."""
    padded = any("," in cell and cell.rstrip().endswith("0") for cell in sample)
    return padded and any(_INTEGER.fullmatch(cell) and int(cell) for cell in sample)


def _are_labels(values: Array, strays: list[tuple[int, str]]) -> bool:
    """Return whether a column that started with numbers has turned out to be text."""
    if not strays:
        return False
    numbers = values[np.isfinite(values)]
    codes = all(re.fullmatch(r"(?=.*\d)[\w/-]+", text.strip()) for _, text in strays)
    return len(strays) > len(numbers) or (codes and not (numbers % 1).any())


def _report_skipped(table: Stretch) -> None:
    if table.skipped:
        (line, text), more = table.skipped[0], len(table.skipped) - 1
        report_loss(
            f"line {line}, {excerpt(text)}, is not a row of data and was left out"
            + (f", as were {more} more" if more else "")
        )
    if not len(table.columns[0]):
        raise FormatError("it has no rows of numbers")


def _distinct(names: Sequence[str]) -> list[str]:
    taken: list[str] = []
    for position, given in enumerate(names):
        name = given or f"column{position}"
        while name in taken:
            name = f"{name}_{position}"
        taken.append(name)
    return taken


def from_text(values: Array, padded: bool) -> Array:
    """Return text as booleans or as long integers if all of it is such, else as plain text."""
    if padded:
        values = np.strings.strip(values)
    if values[0].strip().lower() in cells.BOOLEANS:
        words, codes = np.unique(values, return_inverse=True)
        truth = [cells.BOOLEANS.get(word.strip().lower()) for word in words]
        if None not in truth:
            return np.array(truth)[codes]
    if _INTEGER.fullmatch(values[0]) and not _has_leading_zeros(values):
        try:
            return values.astype(np.int64)
        except (ValueError, OverflowError):
            pass
    marked = np.flatnonzero(np.strings.startswith(values, "'"))
    values[marked] = [cells.unguarded(text) for text in values[marked].tolist()]
    return values


def _has_leading_zeros(values: Array) -> bool:
    return bool((np.strings.startswith(values, "0") & (np.strings.str_len(values) > 1)).any())
