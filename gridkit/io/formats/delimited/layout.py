"""How a table is laid out, judged from its first lines."""

import csv
import dataclasses
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gridkit.errors import FormatError
from gridkit.io.formats.delimited.cells import is_missing, is_number, is_text, unguarded
from gridkit.io.formats.delimited.coordinates import named_axes
from gridkit.io.support.decoding import excerpt

COMMENT = re.compile(r"\s*(#|%|!|//|>|```|;;? )+")
_DELIMITERS = "\t;|,"
_SAMPLE_ROWS = 200
_LONGEST_PREAMBLE = 5000
_UNIT = re.compile(r"|[\[(].*[\])]|[-%°].?|[kmc]?m|ft|deg\w*|units?|\w{1,3}/\w{1,3}", re.IGNORECASE)


@dataclasses.dataclass(frozen=True)
class Layout:
    """Where the rows of a table start, and how they are cut into cells.

    Attributes
    ----------
    delimiter
        A blank stands for any run of blanks and tabs.
    names
        One for each column; empty where the file gives none.
    sample
        The first rows, each as long as `names`.
    preamble
        The lines above the first row, which starts at byte `start`.
    may_have_labels
        Whether no row starts with a number, so that #12 is a name and not a comment.
    """

    delimiter: str
    names: list[str]
    sample: list[list[str]]
    preamble: list[str]
    start: int
    padded: bool
    may_have_labels: bool

    @property
    def ends_in_text(self) -> bool:
        """Whether the last column is a description, which may hold blanks or be left out."""
        return self.delimiter == " " and any(is_text(row[-1]) for row in self.sample)


def split_line(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line."""
    if delimiter == " ":
        words = re.findall(
            r'"((?:[^"]|"")*)"(?!\S)|(\S+)', re.sub(r'(?<=\d)\s+#\s[^"]*$', "", line)
        )
        return [word or quoted.replace('""', '"') for quoted, word in words]
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def find_records(data: bytes) -> Iterator[re.Match[bytes]]:
    """Yield the lines; a quoted cell may hold line ends."""
    quoted = rb'(?<![^,;|\s])"(?:[^"]|""){0,9999}"(?![^,;|\s])'
    return re.finditer(rb'(?=.|\n)(?:[^"\n]+|%b|")*\n?' % quoted, data)


def find_layout(data: bytes) -> Layout:
    """Return the layout of a table."""
    lines, starts, with_digits = [], [], 0
    for record in find_records(data):
        lines.append(record.group().decode(errors="replace").rstrip("\r\n"))
        starts.append(record.start())
        with_digits += not COMMENT.match(lines[-1]) and len(re.findall(r"\d+", lines[-1])) > 1
        if with_digits >= _SAMPLE_ROWS or len(lines) >= _LONGEST_PREAMBLE:
            break
    labels = not any(re.match(r'\s*"?[-+.\d]+"?[,;|\s]+\S', line) for line in lines)
    delimiter, rows = _best_split(lines, labels)
    width = _usual_width(rows, delimiter)
    first = _first_row(rows, width)
    names, header = _find_names(lines[:first], delimiter, _Shape.of(lines, rows, first, width))
    if header is not None:  # short rows may follow a header at once
        first = next(i for i in range(header + 1, first + 1) if i == first or _count(rows[i]) > 1)
    sample = [_fitted(row, len(names), delimiter) for row in rows[first:] if _count(row)]
    padded = delimiter != " " and any(
        re.search(rf"[{delimiter}] +[-\d]|\d +[{delimiter}]", re.sub('".*"', "", line, flags=re.S))
        for line in lines[first : first + 20]
    )
    return Layout(delimiter, names, sample, lines[:first], starts[first], padded, labels)


def _count(row: Sequence[str]) -> int:
    return sum(map(is_number, row))


def _fitted(row: list[str], width: int, delimiter: str) -> list[str]:
    if delimiter == " " and len(row) > width:
        return [*row[: width - 1], " ".join(row[width - 1 :])]
    return (row + [""] * width)[:width]


def _best_split(lines: list[str], labels: bool) -> tuple[str, list[list[str]]]:
    """Return the delimiter that makes the most rows of numbers, and the lines cut by it."""
    splits, scores = {}, {}
    for delimiter in [*(d for d in _DELIMITERS if any(d in line for line in lines)), " "]:
        rows = splits[delimiter] = [
            _cells_unless_comment(line, delimiter, labels) for line in lines
        ]
        numeric = [row for row in rows if _count(row[:50]) > 1]
        texts = sum(is_text(cell) for row in numeric for cell in row[:50])
        regular = max(Counter(map(len, numeric)).values(), default=0)
        scores[delimiter] = (len(numeric), -texts, regular)
    best = max(scores, key=lambda delimiter: scores[delimiter][0] * (delimiter != " "))
    if scores[" "] > scores[best]:
        best = " "
    if not scores[best][0]:  # one column of numbers at most
        best = max(splits, key=lambda d: sum(_count(row) > 0 for row in splits[d]))
    return best, splits[best]


def _cells_unless_comment(line: str, delimiter: str, labels: bool) -> list[str]:
    cells = split_line(line, delimiter)
    return [] if is_comment(line, cells, labels) else cells


def is_comment(line: str, cells: Sequence[str], labels: bool) -> bool:
    """Return whether a line is a comment, and not a row that starts with a name such as #12."""
    if not COMMENT.match(line):
        return False
    first = r"#(N/A|[A-Z/0]+[!?]" + (r"|\d+)" if labels else ")")
    return not (cells and re.fullmatch(first, cells[0]) and sum(map(is_number, cells)) > 1)


def _usual_width(rows: list[list[str]], delimiter: str) -> int:
    numeric = [row for row in rows if _count(row[:50]) > 1] or [
        row for row in rows if _count(row) and len(row) <= 2 * _count(row) + 1
    ]
    if not numeric:
        raise FormatError("it has no rows of numbers")
    widths = Counter(map(len, reversed(numeric)))  # a tie goes to the later rows
    if delimiter == " " and len(widths) > 1:
        leading = Counter(next((i for i, c in enumerate(r) if is_text(c)), 0) for r in numeric[1:])
        (position, _), *_ = [item for item in leading.most_common() if item[0] > 1] or [(0, 0)]
        if position and all(len(row) >= position for row in numeric[1:]):
            return position + 1
    return widths.most_common(1)[0][0]


def _first_row(rows: list[list[str]], width: int) -> int:
    """Return the first row that has numbers where the later rows have them."""
    full = [row for row in rows if len(row) >= width and _count(row)]
    body = full[len(full) // 2 :]
    kinds = [2 * _count([row[i] for row in body]) >= len(body) for i in range(width)]
    needed = min(2, sum(kinds)) or 1
    for number, row in enumerate(rows):
        cells = [cell for cell, numeric in zip(row, kinds, strict=False) if numeric]
        complete = len(cells) == sum(kinds) or (_count(cells) > 1 and not _is_count(row))
        texts = sum(map(is_text, cells))
        clean = not texts or (texts < needed and len(row) == width and not _is_dated_title(row))
        if complete and clean and any(map(is_number, cells)) and not named_axes(row):
            return number
    raise FormatError("it has no rows of numbers")


def _is_dated_title(row: list[str]) -> bool:
    return is_text(row[0]) and all(re.fullmatch(r"(19|20)\d\d", cell) for cell in row[1:])


def _is_count(row: list[str]) -> bool:
    return all(cell.strip().isdecimal() or not cell.strip() for cell in row)


class _Shape(NamedTuple):
    """What a header must fit: the number of columns, and those that may go without a name."""

    width: int
    has_row_names: bool
    empty_at_end: int

    @classmethod
    def of(cls, lines: list[str], rows: list[list[str]], first: int, width: int) -> "_Shape":
        used = max(i + 1 for row in rows[first:] for i, cell in enumerate(row) if cell.strip())
        return cls(width, lines[first].startswith('"'), max(width - used, 0))

    def padded(self, names: list[str]) -> list[str]:
        missing = self.width - len(names)
        if 0 < missing <= self.empty_at_end:
            return names + [""] * missing
        return ["", *names] if missing == 1 and self.has_row_names else names  # as R writes


def _find_names(above: list[str], delimiter: str, shape: _Shape) -> tuple[list[str], int | None]:
    """Return the names of the columns, and the line that gives them."""
    width = shape.width
    filled = [i for i, line in enumerate(above) if line.strip(" \t;,|-=_`#")][-(width + 20) :]
    for number in reversed(filled):
        for names in map(shape.padded, _readings(above[number], delimiter)):
            if named_axes(names) and (fitted := _fit_header(names, width, delimiter)):
                return fitted, number
    if len(above) > width > 1 and split_line(above[-width - 1], " ")[:1] == [str(width)]:
        return [line.strip() for line in above[-width:]], len(above) - 1  # GSLIB
    for number in reversed(filled[-2:]):
        for names in map(shape.padded, _readings(above[number], delimiter)):
            axes = named_axes(names)[:2]
            is_header = axes and (max(axes) < 2 or len(names) < width)
            if is_header and not COMMENT.match(above[number]):
                raise FormatError(
                    f"the header on line {number + 1}, {excerpt(above[number])}, has {len(names)} "
                    f"names, but the rows have {width} cells; give each column one name, and "
                    "quote names with blanks and numbers with commas"
                )
            is_units = all(map(_UNIT.fullmatch, names)) and number != filled[0]
            enough_words = sum(map(is_text, names)) >= (
                width if delimiter == " " else min(2, width)
            )
            if len(names) == width and enough_words and not is_units:
                return names, number
    return [""] * width, None


def _readings(line: str, delimiter: str) -> Iterator[list[str]]:
    """Yield the ways to cut a line into names. A header need not share the rows' delimiter."""
    if marker := COMMENT.match(line):
        if delimiter != " " and line.startswith("#" + delimiter):
            yield [name.strip() for name in split_line(line, delimiter)]
        line = line[marker.end() :]
    line = re.sub(r"^\s*(columns?|fields|variables)\s*[:=]", "", line, flags=re.IGNORECASE)
    cuts = [split_line(line, d) for d in (delimiter, *_DELIMITERS) if d != " " and d in line]
    if not cuts or delimiter == " ":
        cuts.append(split_line(line, " "))
        cuts.append(re.split(r"\s{2,}|\t", line.strip()))
        cuts.append(re.split(r"\s+(?![\s\[(])", line.strip()))
    for names in cuts:
        yield [unguarded(name.strip()) for name in names]


def _fit_header(names: list[str], width: int, delimiter: str) -> list[str] | None:
    """Return a header that names the coordinates with a name for each column, if it can be."""
    while len(names) > width and is_missing(names[-1]):
        names = names[:-1]
    if len(names) == width or (delimiter != " " and len(names) > width):
        return names
    if len(names) > width == 3 and max(named_axes(names)) == 1 and names[2][:1] not in "[(":
        return [*names[:2], " ".join(names[2:])]
    return None
