"""How readers and writers say what they left out, and what they chose."""

import contextlib
import contextvars
import logging
from collections.abc import Iterable, Iterator

from gridkit.errors import DataLossWarning, warn

_LOSSES: contextvars.ContextVar[list[str]] = contextvars.ContextVar("losses")


def report_loss(what: str) -> None:
    """Add a clause such as ``"point field 'T' is left out"`` to this file's one warning."""
    losses = _LOSSES.get(None)
    if losses is None:
        warn(what, DataLossWarning)
    elif what not in losses:
        losses.append(what)


@contextlib.contextmanager
def collecting_losses() -> Iterator[list[str]]:
    """Yield the list that `report_loss` fills within the block."""
    losses: list[str] = []
    token = _LOSSES.set(losses)
    try:
        yield losses
    finally:
        _LOSSES.reset(token)


def report_left_out(noun: str, names: Iterable[str], why: str = "") -> None:
    """Report named things that are dropped, if there are any."""
    if quoted := [repr(name) for name in names]:
        several = len(quoted) > 1 and not noun.endswith("data")
        verb = "are" if len(quoted) > 1 else "is"
        reason = f" ({why})" if why else ""
        report_loss(f"{noun}{'s' * several} {', '.join(quoted)} {verb} left out{reason}")


def note(message: str) -> None:
    """Log a choice that loses nothing, such as the columns taken. The command prints it."""
    logging.getLogger("gridkit.notes").info(message)
