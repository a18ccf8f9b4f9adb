"""An Abaqus deck as a run of keywords, with its includes in place."""

import dataclasses
import re
from collections.abc import Iterator
from pathlib import Path

from gridkit.errors import FormatError
from gridkit.io.support.decks import find_included
from gridkit.io.support.decoding import read_text

_ENTRY = re.compile(r'(?:"[^"]*"|[^,])+')
_MORE_OPTIONS = re.compile(r"\n[ \t]*(?:[a-z][\w ]*=|(?:generate|internal|unsorted)\b).*", re.I)


@dataclasses.dataclass
class Keyword:
    """A keyword line and the data lines below it. Names are upper case, without blanks."""

    name: str
    options: dict[str, str]
    chunks: list[str] = dataclasses.field(default_factory=list)

    @property
    def data(self) -> str:
        """The data lines."""
        return "\n".join(self.chunks)

    def rows(self) -> list[list[str]]:
        """Return the entries of each data line; one that was left out is empty."""
        lines = (line.strip().rstrip(",") for line in self.data.split("\n"))
        return [[entry.strip() for entry in line.split(",")] for line in lines if line]

    def numbers(self) -> list[list[float]]:
        """Return the numbers on each data line; one that was left out is 0."""
        return [[float(entry or 0) for entry in row] for row in self.rows()]

    def required(self, option: str) -> str:
        """Return an option that the keyword cannot do without."""
        if not self.options.get(option):
            raise FormatError(f"*{self.name} lacks its {option} option")
        return self.options[option]


def entries(line: str) -> list[str]:
    """Split a line at the commas outside quotes, and drop the quotes."""
    return [entry.strip().replace('"', "") for entry in _ENTRY.findall(line) if entry.strip()]


def read_keywords(path: Path, text: str) -> list[Keyword]:
    """Return the keywords of a deck whose main file holds `text`."""
    keywords: list[Keyword] = []
    for piece in _expanded(text, (path,)):
        if isinstance(piece, Keyword):
            keywords.append(piece)
        elif keywords:
            keywords[-1].chunks.append(piece)
    return keywords


def _expanded(text: str, chain: tuple[Path, ...]) -> Iterator[Keyword | str]:
    for piece in _pieces(text):
        if isinstance(piece, str) or piece.name != "INCLUDE":
            yield piece
        if isinstance(piece, Keyword) and (
            piece.name == "INCLUDE"
            or (piece.name in ("NODE", "ELEMENT") and "INPUT" in piece.options)
        ):
            included = find_included(piece.required("INPUT"), chain)
            yield from _expanded(read_text(included), (*chain, included))


def _pieces(text: str) -> Iterator[Keyword | str]:
    """Yield keywords and the text between them. Searching for stars skips the data quickly."""
    done = end = 0
    while (star := text.find("*", end)) >= 0:
        start = text.rfind("\n", 0, star) + 1
        end = text.find("\n", star) % (len(text) + 1)
        if text[start:star].strip():
            continue
        yield text[done:start]
        if not text.startswith("**", star):
            while text[star:end].rstrip().endswith(",") and (
                more := _MORE_OPTIONS.match(text, end)
            ):
                end = more.end()
            yield _parse(text[star + 1 : end])
        done = end
    yield text[done:]


def _parse(line: str) -> Keyword:
    name, *options = entries(line) or [""]
    pairs = (option.partition("=") for option in options)
    return Keyword(_squeezed(name), {_squeezed(key): value.strip() for key, _, value in pairs})


def _squeezed(name: str) -> str:
    return "".join(name.split()).upper()
