"""What commands share: notes on stderr, and lists typed with commas."""

import contextlib
import logging
import sys
import warnings
from collections.abc import Iterator

from gridkit.errors import GridkitWarning, InputError

_COMPILING = "compiling once for this machine; later runs start at once"


def say(message: str) -> None:
    """Print one line to stderr, which leaves stdout to the results."""
    print("gridkit:", " ".join(message.splitlines()), file=sys.stderr)


class _Notes(logging.Handler):
    """Says each thing once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            say(message)

    def emit(self, record: logging.LogRecord) -> None:
        self.say(_COMPILING if record.name == "gridkit.compile" else record.getMessage())


@contextlib.contextmanager
def notes_on_stderr() -> Iterator[None]:
    """Turn the library's warnings and notes, and the wait of a first run, into one line each."""
    notes = _Notes()
    with warnings.catch_warnings(), contextlib.ExitStack() as undo:
        warnings.simplefilter("always", GridkitWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # of one library about another
        warnings.showwarning = lambda message, *_, **__: notes.say(f"warning: {message}")
        for log in map(logging.getLogger, ("gridkit.compile", "gridkit.notes")):
            undo.callback(log.setLevel, log.level)
            undo.callback(log.removeHandler, notes)
            log.setLevel(logging.INFO)
            log.addHandler(notes)
        yield


def numbers(text: str, option: str) -> list[float]:
    """Return the numbers in text such as ``"64,64,32"``."""
    try:
        return [float(item) for item in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers separated by commas, not {text!r}") from None
