"""What commands share: notes on stderr, and lists typed with commas."""

import logging
import sys

from gridkit.errors import InputError


def say(message: str) -> None:
    """Print one line to stderr, which leaves stdout to the results."""
    print("gridkit:", " ".join(message.splitlines()), file=sys.stderr)


class CompileNotice(logging.Handler):
    """Explains the wait of a first run, once."""

    said = False

    def emit(self, record: logging.LogRecord) -> None:
        """Speak at the first kernel that is not in the cache."""
        if not self.said:
            self.said = True
            say("compiling once for this machine; later runs start at once")


def numbers(text: str, option: str) -> list[float]:
    """Return the numbers in text such as ``"64,64,32"``."""
    try:
        return [float(item) for item in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers separated by commas, not {text!r}") from None
