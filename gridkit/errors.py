"""The errors and warnings that gridkit raises."""

import difflib
import sys
import warnings
from collections.abc import Iterable


class GridkitError(Exception):
    """Base of every error that gridkit raises on purpose."""


class InputError(GridkitError, ValueError):
    """An argument has a value that cannot be used."""


class InputTypeError(InputError, TypeError):
    """An argument is the wrong kind of object."""


class UnknownNameError(InputError, KeyError):
    """No field or set has the name that was asked for."""

    __str__ = Exception.__str__  # KeyError would put the whole message in quotes


class FileError(GridkitError, OSError):
    """A file cannot be opened or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file, or a piece that it refers to, does not exist."""


class FormatError(FileError, ValueError):
    """A file does not hold what its format requires, or a format cannot hold the data."""


class TooLargeError(GridkitError, MemoryError, ValueError):
    """A request cannot fit in this machine's memory."""


class MissingDependencyError(GridkitError, ImportError):
    """A feature needs a package or a system library that is not installed."""


class GridkitWarning(UserWarning):
    """Base of every warning that gridkit gives."""


class DataLossWarning(GridkitWarning):
    """Something could not be carried over into a file, or out of one."""


def warn(message: str, category: type[Warning] = GridkitWarning) -> None:
    """Give a warning that points at the user's line, however deep the call is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("gridkit."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """Word the complaint about a name that is not among the choices."""
    choices = list(choices)
    if not choices:
        return f"unknown {what} {name!r}: there are none"
    close = difflib.get_close_matches(str(name), choices, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return f"unknown {what} {name!r}{hint}; choose from {', '.join(map(repr, choices))}"
