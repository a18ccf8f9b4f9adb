"""What the text in one cell of a table means."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = ("", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", "-", "--", "?", ".", "*")
BOOLEANS = {"true": True, "false": False, "wahr": True, "falsch": False}

_MISSING = re.compile(
    r"|[-–—?.*]+|n[./]?[avd]\.?|<na>|null|none|nil|missing|no ?data|#[a-zé/0]+[!?]|#n/?[av]|#{3,}",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLED = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{2,3}})*[{group} '’]\d{{3}})"
        rf"([{mark}]\d*)?([ed][+-]?\d+)?",
        re.IGNORECASE,
    )
    for mark, group in (".,", ",.")
}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def is_missing(cell: str) -> bool:
    """Return whether a cell is empty, or says that there is no value."""
    return _MISSING.fullmatch(cell.strip()) is not None


def parse_number(cell: str, mark: str = ".") -> float | None:
    """Return the number in a cell, if it is one. The decimal `mark` settles 1,234 and 1.234."""
    cell = cell.strip()
    if _PLAIN.fullmatch(cell) and (mark == "." or "." not in cell):
        return float(cell)
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").rstrip("°")
    if cell.endswith("-"):
        cell = "-" + cell[:-1]
    elif cell.startswith("(") and cell.endswith(")"):
        cell = "-" + cell[1:-1]
    for decimal in (mark, "," if mark == "." else "."):
        if _SPELLED[decimal].fullmatch(cell):
            plain = re.sub(rf"[^\d{decimal}ed+-]", "", cell.lower())
            plain = plain.replace(",", ".").replace("d", "e")
            if _PLAIN.fullmatch(plain) and ("d" not in cell.lower() or decimal in cell):
                return float(plain)
    return None


def parse_value(cell: str, mark: str) -> float | None:
    """Return the number in a cell, NaN for a missing one, or None for any other text."""
    number = parse_number(cell, mark)
    return math.nan if number is None and is_missing(cell) else number


def is_number(cell: str) -> bool:
    """Return whether a cell is a number under either decimal mark."""
    return parse_number(cell) is not None


def is_text(cell: str) -> bool:
    """Return whether a cell is neither a number nor missing."""
    return parse_value(cell, ".") is None


def reads_either_way(cell: str) -> bool:
    """Return whether the mark in a number could be a decimal one or group thousands."""
    return _EITHER_WAY.fullmatch(cell.strip()) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that the numbers among some cells prove, if any."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        marks = re.findall(r"[.,]", cell)
        if marks and not reads_either_way(cell) and is_number(cell):
            groups_only = marks.count(marks[-1]) > 1
            votes[("," if marks[-1] == "." else ".") if groups_only else marks[-1]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def guarded(text: str, *, from_numbers: bool = False) -> str:
    """Put a spreadsheet's text mark, an apostrophe, before what would be taken for a formula."""
    if text.startswith("'"):
        return "'" + text if _needs_guard(text[1:]) else text
    risky = text.lstrip(" ").startswith(_FORMULA_STARTS[:-1]) or (
        from_numbers and _needs_guard(text)
    )
    return "'" + text if risky else text


def unguarded(text: str) -> str:
    """Undo `guarded`."""
    return text[1:] if text.startswith("'") and _needs_guard(text[1:]) else text


def _needs_guard(text: str) -> bool:
    formula = text.lstrip(" ").startswith(_FORMULA_STARTS)
    return formula or not is_text(text) or text.strip().lower() in BOOLEANS
