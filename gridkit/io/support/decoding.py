"""Text files as UTF-8, however they were encoded."""

import codecs
import re
from pathlib import Path
from typing import TextIO

from gridkit.errors import FormatError

SIGNATURE = "Written by gridkit"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load_text(path: Path) -> bytes:
    r"""Return a text file as UTF-8 whose lines end in ``\n`` or ``\r\n``."""
    data = _load(path)
    if not data or data.isspace():
        raise FormatError("it is empty")
    return data


def read_text(path: Path) -> str:
    """Return a file's text, which may be empty, with plain line ends."""
    return _plain(_load(path))


def read_uncommented(path: Path, mark: str = "#") -> str:
    """Return a file's text without what follows `mark` on each line."""
    return re.sub(f"{mark}.*", "", read_text(path))


def create_text(path: Path) -> TextIO:
    """Open a file for writing the same bytes on every platform."""
    return path.open("w", encoding="utf-8", newline="\n")


def decoded(raw: bytes) -> str:
    """Return text, or its first bytes, with plain line ends."""
    return _plain(as_utf8(raw))


def padded_name(raw: bytes) -> str:
    """Return a name that is filled up with zeros or blanks."""
    return decoded(raw.partition(b"\0")[0]).rstrip()


def _load(path: Path) -> bytes:
    data = as_utf8(path.read_bytes())
    if b"\0" in data[:4096]:
        raise FormatError("it holds binary data, not text")
    return data


def _plain(utf8: bytes) -> str:
    text = utf8.decode(errors="replace")
    return text.replace("\r\n", "\n") if "\r" in text else text


def as_utf8(data: bytes) -> bytes:
    """Recode text, or its first bytes. Unmarked text that is not UTF-8 is in Windows-1252."""
    if encoding := _wide_encoding(data):
        data = data.decode(encoding, "replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    if not data.isascii():
        text = codecs.getincrementaldecoder("utf-8")("replace").decode(data)
        if faults := text.count("\ufffd"):  # a stray byte does not change the whole encoding
            sound = len(text) - len(text.encode("ascii", "ignore")) - faults
            data = (text if sound >= faults else data.decode("cp1252", "replace")).encode()
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # the end-of-file mark of DOS


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:64:2], data[1:64:2]
    if len(odd) > 3 and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if len(odd) > 3 and all(odd) and not any(even) else None


def line_number(data: bytes, position: int) -> int:
    """Return the line, counted from 1, that a byte is on."""
    return data.count(b"\n", 0, position) + 1


def excerpt(text: str | bytes) -> str:
    """Return the start of some text in quotes, for a message."""
    plain = (text if isinstance(text, str) else text[:200].decode(errors="replace")).strip()
    return repr(plain if len(plain) <= 50 else plain[:47] + "...")
