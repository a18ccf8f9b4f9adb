"""Numbers to and from text in bulk, exactly, by way of Arrow's parser and printer.

Arrays cross over as bare buffers, since Arrow's own conversions import pandas if it is there.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gridkit.errors import FormatError
from gridkit.io.support.decoding import excerpt
from gridkit.runtime.arrays import Array, Ragged, offsets_of
from gridkit.runtime.threads import run_chunks, run_tasks, spans

_WORD_PER_LINE = bytes.maketrans(b" \t\r\f\v,", b"\n" * 6)
_PIECE_BYTES = 1 << 21
_FEW_BYTES = 1 << 16  # Python parses these faster than it imports Arrow


def from_arrow(array: Any, dtype: DTypeLike) -> Array:
    """Return the numbers of a freshly parsed Arrow array; a null is NaN."""
    validity, content = array.buffers()[:2]
    values = np.frombuffer(content or b"", dtype, len(array))
    if not array.null_count:
        return values
    valid = np.unpackbits(np.frombuffer(validity, np.uint8), count=len(array), bitorder="little")
    return np.where(valid, values, np.nan)


def text_pieces(text: bytes | memoryview, gap: bytes) -> list[slice]:
    """Cut a text for the threads, where a pattern matches."""
    cuts = [0]
    while found := re.compile(gap).search(text, cuts[-1] + _PIECE_BYTES):
        cuts.append(found.end())
    return list(map(slice, cuts, [*cuts[1:], len(text)]))


def parse_numbers(text: bytes) -> Array:
    """Return all words of a text as float64. Blanks, commas and line ends separate them."""

    def parse(piece: slice) -> Array:
        words = text[piece].translate(_WORD_PER_LINE)
        table = _parse_regular(words.replace(b"D", b"E"), [b"0"])
        return np.array(list(map(_parse_word, words.split()))) if table is None else table.ravel()

    return np.concatenate(run_tasks(parse, text_pieces(text, rb"\s")))


def _parse_regular(text: bytes, pattern: list[bytes]) -> Array | None:
    """Parse lines whose blanks all stand as between the words of `pattern`; else return None."""
    if len(text) < _FEW_BYTES or not any(pattern):
        return None
    import pyarrow
    from pyarrow import csv

    types = {
        str(i): pyarrow.float64() if word else pyarrow.null() for i, word in enumerate(pattern)
    }
    try:
        table = csv.read_csv(
            pyarrow.py_buffer(text),
            csv.ReadOptions(column_names=list(types), use_threads=False, block_size=len(text) + 1),
            csv.ParseOptions(delimiter=" ", quote_char=False),
            csv.ConvertOptions(column_types=types, null_values=[""]),
        )
    except pyarrow.ArrowInvalid:
        return None
    columns = [column for column, word in zip(table.columns, pattern, strict=True) if word]
    if any(column.null_count or column.num_chunks != 1 for column in columns):
        return None
    return np.column_stack([from_arrow(column.chunk(0), np.float64) for column in columns])


def _parse_word(word: bytes) -> float:
    try:
        return float(word)
    except ValueError:
        pass
    # Fortran writes 1.5D+03, and drops the letter before a long exponent: 1.5-300.
    if match := re.fullmatch(rb"([+-]?\d*\.?\d+\.?)(?:[dD]|(?=[+-]\d{3}))([+-]?\d+)", word):
        return float(b"e".join(match.groups()))
    if re.fullmatch(rb"[+-]?(1\.#(QNAN|IND)0*|nan\(\w*\))", word):  # as Microsoft's C prints it
        return np.nan
    if match := re.fullmatch(rb"np\.(?:float|u?int)\d+\(([^()]+)\)", word):  # NumPy's repr
        return _parse_word(match[1])
    raise FormatError(f"{excerpt(word)} stands where a number should")


def parse_rows(text: bytes) -> Ragged:
    """Return the numbers on each line that has any."""
    parts = run_tasks(lambda piece: _parse_lines(text[piece]), text_pieces(text, rb"\n"))
    values, lengths = map(np.concatenate, zip(*parts, strict=True))
    return Ragged(values, offsets_of(lengths))


def _parse_lines(text: bytes) -> tuple[Array, Array]:
    table = _parse_regular(text, text[: text.find(b"\n")].rstrip(b"\r").split(b" "))
    if table is not None:
        return table.ravel(), np.full(len(table), table.shape[1])
    letters = np.frombuffer(b"\n" + text + b"\n", np.uint8)
    in_word = (letters > ord(" ")) & (letters != ord(","))
    word_starts = np.flatnonzero(in_word[1:] > in_word[:-1])
    lengths = np.diff(word_starts.searchsorted(np.flatnonzero(letters == ord("\n"))))
    values = parse_numbers(text)
    if len(values) != len(word_starts):
        raise FormatError("it holds control characters among its numbers")
    return values, lengths[lengths > 0]


def leading_columns(rows: Ragged, count: int, what: str) -> Array:
    """Return the first numbers of each row, as a table."""
    lengths = rows.lengths
    if len(lengths) and lengths.min() < count:
        short = int((lengths < count).argmax())
        raise FormatError(
            f"{what} {short + 1} has {lengths[short]} numbers, but needs {count}; "
            "the file is cut off or damaged"
        )
    if len(lengths) and lengths.min() == lengths.max():
        return rows.values[rows.offsets[0] : rows.offsets[-1]].reshape(len(lengths), -1)[:, :count]
    return rows.values[rows.offsets[:-1, None] + np.arange(count)]


def as_integers(values: Array, what: str) -> Array:
    """Return numbers that must be whole as int64."""
    with np.errstate(invalid="ignore"):
        whole = values.astype(np.int64)
    if (wrong := whole != values).any():
        raise FormatError(f"{what} must be whole numbers, but one is {values[wrong][0]}")
    return whole


class Cards:
    """The lines of a text, picked by the keyword that they start with."""

    def __init__(self, text: bytes) -> None:
        if b"\t" in text:
            text = text.replace(b"\t", b" ")
        self._text = b"".join([b"\n", text, b"\n" * 8])
        self._find_lines()
        if (self._initials == ord(" ")).any():
            self._text = re.sub(rb"\n +", b"\n", self._text)
            self._find_lines()

    def _find_lines(self) -> None:
        self._letters = np.frombuffer(self._text, np.uint8)

        def after_line_ends(start: int, stop: int) -> Array:
            return np.flatnonzero(self._letters[start:stop] == ord("\n")) + (start + 1)

        self._starts = np.concatenate(run_chunks(after_line_ends, len(self._text), chunk=1 << 20))
        self._initials = self._letters[self._starts[:-1]]

    def find(self, keyword: bytes) -> Array:
        """Return the numbers, from 0, of the lines that start with a keyword."""
        lines = np.flatnonzero(self._initials == keyword[0])
        for position, letter in enumerate(keyword[1:], start=1):
            lines = lines[self._letters[self._starts[lines] + position] == letter]
        return lines[self._letters[self._starts[lines] + len(keyword)] <= ord(" ")]

    def words(self, line: int) -> str:
        """Return what follows the keyword on one line."""
        text = self._text[self._starts[line] : self._starts[line + 1]]
        return text.decode(errors="replace").partition(" ")[2].strip()

    def text(self, lines: Array, keyword: bytes) -> bytes:
        """Return the given lines, with blanks in place of their keyword and without comments."""
        firsts = lines[np.diff(lines, prepend=-2) > 1]
        lasts = lines[np.diff(lines, append=-2) != 1]
        runs = map(slice, self._starts[firsts].tolist(), self._starts[lasts + 1].tolist())
        joined = bytearray().join(map(memoryview(self._text).__getitem__, runs))
        starts = offsets_of(self._starts[lines + 1] - self._starts[lines])[:-1]
        for position in range(len(keyword)):
            np.frombuffer(joined, np.uint8)[starts + position] = ord(" ")
        return re.sub(rb"#.*", b"", joined) if b"#" in joined else bytes(joined)

    def rows(self, lines: Array, keyword: bytes) -> Ragged:
        """Return the numbers on the given lines."""
        rows = parse_rows(self.text(lines, keyword))
        if len(rows.lengths) != len(lines):
            raise FormatError(f"a {keyword.decode()!r} line is empty; the file may be cut off")
        return rows


def to_arrow(values: Array) -> Any:
    """Return a flat array of numbers as an Arrow array."""
    import pyarrow

    values = np.ascontiguousarray(values)
    kind = pyarrow.from_numpy_dtype(values.dtype)
    return pyarrow.Array.from_buffers(kind, len(values), [None, pyarrow.py_buffer(values)])


def format_rows(*tables: Array, prefix: bytes = b"", separator: str = " ") -> Iterator[bytes]:
    """Yield lines of the shortest numbers that read back exactly, from tables side by side."""
    import pyarrow
    from pyarrow import csv

    columns = [column for table in tables for column in np.atleast_2d(table.T)]

    def format_span(span: tuple[int, int]) -> bytes:
        arrays = [to_arrow(column[slice(*span)]) for column in columns]
        sink = pyarrow.BufferOutputStream()
        options = csv.WriteOptions(include_header=False, delimiter=separator)
        csv.write_csv(pyarrow.RecordBatch.from_arrays(arrays, [""] * len(arrays)), sink, options)
        text = sink.getvalue().to_pybytes()
        return prefix + text[:-1].replace(b"\n", b"\n" + prefix) + b"\n" if prefix else text

    pieces = spans(len(columns[0]), max(1, (1 << 18) // len(columns)))
    for batch in spans(len(pieces), 8):
        yield from run_tasks(format_span, pieces[slice(*batch)])


def join_lines(texts: Iterable[bytes], offsets: Array, prefix: bytes = b"") -> Iterator[bytes]:
    """Join lines with blanks, so that only those at the ascending `offsets` start a new one."""
    ends_row = np.zeros(offsets[-1], bool)
    ends_row[offsets[1:] - 1] = True
    done = 0
    for text in texts:
        letters = np.frombuffer(text, np.uint8).copy()
        gaps = np.flatnonzero(letters == ord("\n"))
        letters[gaps[~ends_row[done : done + len(gaps)]]] = ord(" ")
        joined = letters[:-1].tobytes().replace(b"\n", b"\n" + prefix) + letters[-1:].tobytes()
        yield prefix + joined if ends_row[done - 1] else joined
        done += len(gaps)


def format_wrapped(values: Array, per_line: int) -> Iterator[bytes]:
    """Yield a flat array, so many numbers to a line."""
    offsets = np.append(np.arange(0, len(values), per_line), len(values))
    return join_lines(format_rows(values), offsets)
