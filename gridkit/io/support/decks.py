"""What the input decks of solvers share: included files, narrow columns and coordinate systems."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gridkit.errors import FormatError, MissingFileError
from gridkit.runtime.arrays import Array


def find_included(name: str, chain: Sequence[Path]) -> Path:
    """Return the file that the last of `chain` includes; each of the chain includes the next."""
    name = name.strip().replace("\\", "/")
    folders = dict.fromkeys((chain[0].parent, chain[-1].parent))
    # A deck that was moved keeps the paths, and the disregard of case, of its first machine.
    candidates = [folder / tail for tail in (name, name.rpartition("/")[2]) for folder in folders]
    found = next(filter(None, map(_in_any_case, candidates)), None)
    if found is None:
        raise MissingFileError(f"{chain[-1]} includes {name!r}, which does not exist")
    if any(found.samefile(parent) for parent in chain):
        cycle = " -> ".join(path.name for path in (*chain, found))
        raise FormatError(f"its includes form a cycle: {cycle}")
    return found


def _in_any_case(path: Path) -> Path | None:
    if path.is_file():
        return path
    siblings = path.parent.iterdir() if path.parent.is_dir() else ()
    wanted = path.name.casefold()
    return next((p for p in siblings if p.name.casefold() == wanted and p.is_file()), None)


def narrow(value: float, width: int) -> str:
    """Return a number with a decimal point, and as many of its digits as fit in `width`."""
    text = repr(value)
    if len(text) <= width and "e" not in text:
        return text
    if "e" not in text and (point := text.index(".")) < width - 1:
        small = abs(value) < 1
        text = f"{value:.{width - point - 1 + small}f}"
        return (text.replace("0.", ".", 1) if small else text)[:width]
    exponent = int(f"{value:e}".partition("e")[2])
    digits = min(16, width - 3 - (value < 0) - len(f"{exponent:+d}"))
    mantissa, _, power = f"{value:.{digits}e}".partition("e")
    return f"{mantissa.rstrip('0')}E{int(power):+d}"


def narrowed(points: Array, width: int) -> Array:
    """Return a table of coordinates as text of at most `width` characters each."""
    texts = [narrow(value, width) for value in points.ravel().tolist()]
    return np.array(texts, dtype=object).reshape(points.shape)


def from_cylindrical(points: Array) -> Array:
    """Return x, y, z for rows of radius, azimuth in degrees and z."""
    radius, azimuth = points[:, 0], np.radians(points[:, 1])
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), points[:, 2]])


def from_spherical(radius: Array, azimuth: Array, elevation: Array) -> Array:
    """Return x, y, z for angles in degrees."""
    up = np.radians(elevation)
    return from_cylindrical(np.column_stack([radius * np.cos(up), azimuth, radius * np.sin(up)]))


def axes_through(first: Array, in_plane: Array, what: str) -> Array:
    """Return three unit rows: along `first`, towards `in_plane`, and normal to both."""
    normal = np.cross(first, in_plane)
    axes = np.array([first, np.cross(normal, first), normal])
    if not normal.any():
        raise FormatError(f"the points that define {what} lie on one line")
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)
