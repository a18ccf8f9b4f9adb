"""Which columns of a table are its coordinates."""

import numbers
import re
import unicodedata
from collections.abc import Sequence
from typing import TypeAlias

from gridkit.errors import FormatError, InputError, unknown

Coords: TypeAlias = str | Sequence[str | int] | None

# In order of preference: projected coordinates come before geographic ones.
_PAIRS = (
    ("points0", "points1"),
    ("coordinates0", "coordinates1"),
    ("x", "y"),
    ("easting|eastings|east|ost|ostwert", "northing|northings|north|nord|nordwert"),
    ("rechtswert|rechts|rw", "hochwert|hoch|hw"),
    ("longitude|lon|long|lng|längengrad", "latitude|lat|breitengrad"),
    ("e", "n"),
    ("länge", "breite"),
)
# Words that tell a coordinate even within a longer name, such as "station_lat".
_WORDS = (("easting", "northing"), ("lon|long|longitude", "lat|latitude"))
_HEIGHTS = {"points0": "points2", "coordinates0": "coordinates2"}
_FILLER = re.compile(
    r"coord|coordinate|koordinate|koord|pos|position|point|loc|location|axis|wert|utm\d*|gk|gps"
    r"|wgs|wgs84|etrs89|decimal|dd|deg|degrees?|[kmc]?m|ft|feet|met(er|re)s"
)
_COUNTER = re.compile(r"(point|pt|punkt|node|station|row|object|f)?(id|no|nr|num|number|index)|#")


def _key(name: str) -> str:
    """Reduce ``"X coord. [m]"`` to ``"x"``."""
    name = re.sub(r"\[.*?\]|\(.*?\)|°\w?", " ", unicodedata.normalize("NFKC", name))
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    key = "".join(word for word in words if not _FILLER.fullmatch(word))
    return re.sub(r"^(?:coord|pos|utm)?([xyz])(?:coord|pos|utm)?$", r"\1", key)


def _matches(names: Sequence[str], pattern: str) -> list[int]:
    found = [i for i, name in enumerate(names) if re.fullmatch(pattern, _key(name))]
    return sorted(found, key=lambda i: (len(names[i]), names[i] != names[i].lower()))


def named_axes(names: Sequence[str]) -> list[int]:
    """Return the columns whose names make them x, y and perhaps z; none if there are no such."""
    for first, second in _PAIRS:
        x, y = _matches(names, first), _matches(names, second)
        if x and y:
            return [x[0], y[0], *_matches(names, _HEIGHTS.get(first, "z"))[:1]]
    for pair in _WORDS:
        x, y = (
            [
                i
                for i, name in enumerate(names)
                if re.search(rf"(?i)(?<![a-z])({word})(?![a-z])", name)
            ]
            for word in pair
        )
        if x and y and x[0] != y[0]:
            return [x[0], y[0], *_matches(names, "z")[:1]]
    return []


def choose_axes(names: Sequence[str], numeric: Sequence[bool], coords: Coords = None) -> list[int]:
    """Return the columns to take as x, y and perhaps z."""
    usable = [i for i, flag in enumerate(numeric) if flag]
    if coords is not None:
        return _requested(names, usable, coords)
    axes = named_axes(names)
    if not axes or (_key(names[axes[0]]) == "e" and axes[0] not in usable):
        axes = _by_position(names, usable)
    if len(axes) == 3 and _key(names[axes[2]]) == "z" and (len(usable) < 4 or not numeric[axes[2]]):
        return axes[:2]
    return axes


def _by_position(names: Sequence[str], usable: list[int]) -> list[int]:
    measured = [
        i for i in usable if not _COUNTER.fullmatch(re.sub(r"[\s_.]", "", names[i].lower()))
    ]
    candidates = measured if len(measured) >= 2 else usable
    if len(candidates) < 2:
        raise FormatError(
            f"a table needs two columns of numbers for x and y, but this has {len(usable)}; "
            "for points on a line, name the one column with coords= (--coords)"
        )
    lone = [i for i in candidates if re.fullmatch("x|y|z", _key(names[i]))]
    if len(lone) == 2 and {_key(names[i]) for i in lone} != {"x", "y"}:  # a vertical section
        return lone
    return candidates[:2] + [i for i in _matches(names, "z")[:1] if i in candidates[2:]]


def _requested(names: Sequence[str], usable: list[int], coords: Coords) -> list[int]:
    if isinstance(coords, str):
        coords = [coords] if coords in names else coords.split(",")
    if not hasattr(coords, "__len__") or coords is None or not 1 <= len(coords) <= 3:
        raise InputError(f"coords must name one to three columns, as in 'x,y', not {coords!r}")
    axes = [_find(names, usable, wanted) for wanted in coords]
    if len(set(axes)) < len(axes):
        raise InputError(f"coords names a column twice: {coords!r}")
    return axes


def _find(names: Sequence[str], usable: list[int], wanted: str | int) -> int:
    if not isinstance(wanted, numbers.Integral):
        text = str(wanted).strip()
        for fold in (str, str.casefold, _key):
            found = [i for i, name in enumerate(names) if fold(name) == fold(text) != ""]
            if found:
                return found[0]
        unnamed = all(name == f"column{i}" for i, name in enumerate(names))
        if unnamed and text.lower() in ("x", "y", "z")[: len(usable)]:
            return usable["xyz".index(text.lower())]
        if not text.isdecimal():
            raise InputError(unknown("column", text, names))
    if not 0 <= int(wanted) < len(names):
        raise InputError(f"there is no column {wanted}: the {len(names)} are numbered from 0")
    return int(wanted)
