"""Tables of numbers in the sections of a text file."""

import itertools
from typing import TextIO

import numpy as np

from gridkit.errors import FormatError
from gridkit.io.support.numeric_text import as_integers, format_rows, parse_rows
from gridkit.runtime.arrays import Array, Ragged
from gridkit.runtime.threads import spans


def real_rows(text: str, what: str) -> Ragged:
    """Return the numbers on each line of the section called `what`."""
    try:
        return parse_rows(text.encode())
    except FormatError as error:
        raise FormatError(f"in {what}, {error}") from None


def integer_rows(text: str, what: str) -> Ragged:
    """Return the whole numbers on each line of the section called `what`."""
    values, offsets = real_rows(text, what)
    return Ragged(as_integers(values, f"the entries of {what}"), offsets)


def padded(rows: Ragged, count: int) -> Array:
    """Return the first `count` numbers of each row, with 0 for those that it lacks."""
    columns = np.arange(count)
    table = rows.values.take(rows.offsets[:-1, None] + columns, mode="clip")
    return np.where(columns < rows.lengths[:, None], table, 0)


def write_table(file: TextIO, *tables: Array, separator: str = " ") -> None:
    """Write the rows of tables that stand side by side, with all digits."""
    file.writelines(text.decode() for text in format_rows(*tables, separator=separator))


def require_count(found: int, claimed: int, what: str) -> None:
    """Raise unless a section holds as many entries as its header says."""
    if found != claimed:
        hint = "; the file is cut off or damaged" if found < claimed else ""
        raise FormatError(f"it announces {claimed:,} {what}, but holds {found:,}{hint}")


def write_rows(file: TextIO, template: str, *tables: Array) -> None:
    """Fill a ``%`` template with each row of the tables, which stand side by side."""
    for start, stop in spans(len(tables[0]), 16_384):
        parts = [table[start:stop] for table in tables]
        if len({part.dtype.kind for part in parts}) == 1:
            values = tuple(np.column_stack(parts).ravel().tolist())
        else:
            columns = [c for part in parts for c in part.reshape(len(part), -1).T.tolist()]
            values = tuple(itertools.chain.from_iterable(zip(*columns, strict=True)))
        file.write(template * (stop - start) % values)


def write_list(file: TextIO, values: Array, per_line: int, entry: str, start: str = "") -> None:
    """Write a list, so many entries to a line."""
    full = len(values) - len(values) % per_line
    for table in (values[:full].reshape(-1, per_line), values[None, full:]):
        if table.size:
            write_rows(file, start + (entry * table.shape[1]).rstrip(", ") + "\n", table)
