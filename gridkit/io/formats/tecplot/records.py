"""The records of a Tecplot file: its variables, and the header and text of each zone."""

import dataclasses
import re
from pathlib import Path

from gridkit.errors import FormatError
from gridkit.io.support.decoding import as_utf8, excerpt, line_number

_RECORD = re.compile(
    rb"\n[ \t]*(?=[A-Za-z])(TITLE|FILETYPE|VARIABLES|ZONE|TEXT|GEOMETRY"
    rb"|CUSTOMLABELS|DATASETAUXDATA|VARAUXDATA)\b",
    re.IGNORECASE,
)
_QUOTED = rb'"(?:[^"\\\n]|\\.)*"'
_SETTING = re.compile(
    rb"(?:[\s,]|#.*)*(AUXDATA\s+)?([A-Z][\w.]*)\s*=\s*(%b|'.*?'|\([^)]*\)|\[[^\]]*\]|[^\s,]+)"
    % _QUOTED,
    re.IGNORECASE,
)
_NAME = re.compile(rb"(?:[\s,]|#.*)*(%b|'.*?'|[^\s,\"#]+)" % _QUOTED)
_ALIASES = {"NODES": "N", "ELEMENTS": "E", "ET": "ZONETYPE", "F": "DATAPACKING"}


@dataclasses.dataclass
class Zone:
    """A zone's settings, and where its numbers lie in the file."""

    settings: dict[str, str]
    start: int
    stop: int

    def integer(self, key: str, default: int = 0) -> int:
        """Return a setting that is a count."""
        text = self.settings.get(key, str(default))
        if not text.isdecimal():
            raise FormatError(f"a zone has {key}={text}, which is not a whole number")
        return int(text)

    def word(self, key: str) -> str:
        """Return a setting in upper case; empty if it is not given."""
        return self.settings.get(key, "").upper()


def sniff(path: Path, head: bytes) -> bool:
    """Return whether a file starts with Tecplot's records, or is its binary form."""
    text = re.sub(rb"(?m)^\s*#.*", b"", as_utf8(head))
    starts = re.match(rb"(?i)\s*((TITLE|FILETYPE|VARIABLES)\s*=|ZONE\b[\s,]*\w+\s*=)", text)
    goes_on = re.search(rb"(?im)^\s*(VARIABLES\s*=|ZONE\b)", text)
    return head.startswith(b"#!TDV") or bool(starts and goes_on)


def parse_records(data: bytes) -> tuple[list[str], list[Zone]]:
    """Return the names of the variables, and the zones. The text must start with a line end."""
    names: list[str] = []
    zones: list[Zone] = []
    records = list(_RECORD.finditer(data))
    for record, stop in zip(records, [*(r.start() for r in records[1:]), len(data)], strict=False):
        keyword, position = record[1].upper(), record.end()
        if keyword == b"TITLE" and (
            same_line := re.compile(rb"(?i).*?\bVARIABLES(?=\s*=)").match(data, position)
        ):
            keyword, position = b"VARIABLES", same_line.end()
        if keyword == b"VARIABLES":
            own, position = _names(data, position, stop)
            if zones and names and own != names:
                raise FormatError(f"the variables change on line {line_number(data, position) - 1}")
            names = own
        if keyword == b"ZONE" or (keyword == b"VARIABLES" and _has_numbers(data, position, stop)):
            zones.append(_zone(data, position, stop))
    if not zones:
        raise FormatError("it has no ZONE record")
    return names, zones


def _has_numbers(data: bytes, start: int, stop: int) -> bool:
    return re.compile(rb"(?m)^\s*[-+.\d]").search(data, start, stop) is not None


def _text(word: bytes) -> str:
    if word[:1] in b"\"'" and len(word) > 1:
        word = re.sub(rb'\\(["\\])', rb"\1", word[1:-1])
    return word.decode(errors="replace")


def _names(data: bytes, position: int, stop: int) -> tuple[list[str], int]:
    names: list[str] = []
    position = data.find(b"=", position, stop) + 1 or stop
    while (name := _NAME.match(data, position, stop)) and not re.match(rb"[-+.\d]", name[1]):
        names.append(_text(name[1]).strip() or f"V{len(names) + 1}")
        position = name.end()
    return names, position


def _zone(data: bytes, position: int, stop: int) -> Zone:
    settings = {}
    while setting := _SETTING.match(data, position, stop):
        key, position = setting[2].decode().upper(), setting.end()
        if not setting[1]:
            settings[_ALIASES.get(key, key)] = _text(setting[3])
    return Zone(settings, position, stop)


def variables_in(text: str, count: int) -> list[int]:
    """Return the variables, from 0, in a list such as ``1,4-6``."""
    found: list[int] = []
    for first, last in re.findall(r"(\d+)(?:\s*-\s*(\d+))?", text):
        if not 1 <= int(first) <= int(last or first) <= count:
            raise FormatError(f"a zone lists {excerpt(text)}, but there are {count} variables")
        found += range(int(first) - 1, int(last or first))
    return found
