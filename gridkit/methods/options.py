"""Checks on the options of a method, made when it is created."""

import math
import numbers
from collections.abc import Collection

from gridkit.errors import InputError, unknown


def check_positive(name: str, value: object, *, or_zero: bool = False) -> None:
    """Refuse all but a finite number above 0."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if 0 < number < math.inf or (or_zero and number == 0):
            return
    least = "of 0 or more" if or_zero else "above 0"
    raise InputError(f"{name} must be a finite number {least}, not {value!r}")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse all but one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(unknown(name, value, choices))


def is_whole(value: object, least: int) -> bool:
    """Return whether this is an integer, and at least so large."""
    return isinstance(value, numbers.Integral) and type(value) is not bool and int(value) >= least


def check_neighbors(value: object) -> None:
    """Refuse all but a count, ``"all"`` and ``"auto"``."""
    if not is_whole(value, 1) and not (isinstance(value, str) and value in ("all", "auto")):
        raise InputError(f"neighbors must be a count of 1 or more, 'all' or 'auto', not {value!r}")
