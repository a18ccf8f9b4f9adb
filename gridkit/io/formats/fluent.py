"""ANSYS Fluent meshes, in text or binary. Zones of cells and of boundary faces are cell sets.

The file lists faces with the cell on either side. meshio returns those faces, and no cells.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.io.support.decoding import decoded
from gridkit.io.support.face_cells import cells_from_faces
from gridkit.io.support.number_rows import require_count
from gridkit.io.support.numbering import assemble, blocks_by_length, joined, record_starts, slices
from gridkit.io.support.numeric_text import parse_numbers
from gridkit.io.table import Format
from gridkit.runtime.arrays import Array, Ragged, offsets_of

_SECTION = re.compile(rb"\(\s*(\d+)\s*")
_HEADER = re.compile(rb"\(([^()]*)\)\s*(\()?")
_BRACKET = re.compile(rb'[()]|"[^"]*"')
_NODES, _CELLS, _FACES = 10, 12, 13
_CELL_TYPES = dict(enumerate(("triangle", "tetra", "quad", "hexahedron", "pyramid", "wedge"), 1))
_FACE_TYPES = {2: "line", 3: "triangle", 4: "quad"}
_INTERIOR = 2


class _Zone(NamedTuple):
    """The numbers in the header of a section, and its body."""

    label: int
    first: int
    last: int
    condition: int
    shape: int
    body: bytes
    precision: int  # 0 for text, else 4 or 8

    @property
    def size(self) -> int:
        return self.last - self.first + 1


class _File:
    """The zones of nodes, cells and faces, and their names."""

    def __init__(self, data: bytes) -> None:
        self.zones: dict[int, list[_Zone]] = {_NODES: [], _CELLS: [], _FACES: []}
        self.totals: dict[int, int] = {}
        self.names: dict[int, str] = {}
        self._lead = data.startswith(b'(1 "meshio')  # it puts a line break before binary data
        at = 0
        while section := _SECTION.search(data, at):
            at = self._take(data, int(section[1]), section.end())
        for kind, noun in ((_NODES, "nodes"), (_FACES, "faces")):
            self.zones[kind].sort(key=lambda zone: zone.first)
            found = sum(zone.size for zone in self.zones[kind])
            require_count(found, max(found, self.totals.get(kind, 0)), noun)

    def _take(self, data: bytes, index: int, at: int) -> int:
        """Read one section, and return where it ends."""
        precision, kind = {2: 4, 3: 8}.get(index // 1000, 0), index % 1000
        header = _HEADER.match(data, at)
        if kind in (58, 59):
            raise FormatError("meshes with hanging nodes are not supported")
        if header and kind in (39, 45):
            number, _, name, *_ = decoded(header[1]).split()
            self.names[int(number)] = name
        if not (header and (precision or kind in self.zones)):
            return _section_end(data, at)
        end = header.end()
        if header[2]:
            end = data.find(b"End of Binary Section" if precision else b")", end)
            if end < 0:
                raise FormatError(f"it is cut off in section {index}")
        if kind in self.zones:
            body = data[header.end() + self._lead : max(data.rfind(b")", header.end(), end + 1), 0)]
            label, first, last, *rest = (int(word, 16) for word in header[1].split())
            condition, shape = [*rest, 0, 0][:2]
            if not label:
                self.totals[kind] = last - first + 1
            elif last >= first:
                body = body if header[2] else b""
                self.zones[kind].append(
                    _Zone(label, first, last, condition, shape, body, precision)
                )
        return end


def _section_end(data: bytes, start: int) -> int:
    depth = 1
    for bracket in _BRACKET.finditer(data, start):
        depth += {b"(": 1, b")": -1}.get(bracket[0], 0)
        if not depth:
            return bracket.end()
    raise FormatError("it is cut off: a section is never closed")


def _hexadecimals(text: bytes) -> Array:
    letters = np.frombuffer(b" " + text + b" ", np.uint8)
    if text.translate(None, b"0123456789abcdefABCDEF \t\r\n"):
        raise FormatError("a list of faces or cells holds other than hexadecimal numbers")
    starts, stops = np.flatnonzero(np.diff(letters > ord(" "))).reshape(-1, 2).T + 1
    values = np.zeros(len(starts), np.int64)
    for place in range(min((stops - starts).max(initial=0), 15), 0, -1):
        digits = letters[np.maximum(stops - place, starts - 1)]
        values = values * 16 + np.where(digits > ord(" "), (digits & 15) + 9 * (digits >> 6), 0)
    return values


def _integers(zone: _Zone, width: int) -> Array:
    if not zone.precision:
        return _hexadecimals(zone.body)
    size = 8 if width and len(zone.body) >= 8 * width * zone.size else 4  # meshio's are wide
    return np.frombuffer(zone.body, f"<i{size}", len(zone.body) // size).astype(np.int64)


def _points(zone: _Zone) -> Array:
    if zone.precision:
        values = np.frombuffer(zone.body, f"<f{zone.precision}", len(zone.body) // zone.precision)
    else:
        values = parse_numbers(zone.body)
    n_axes = zone.shape or max(len(values) // zone.size, 2)
    require_count(len(values), n_axes * zone.size, "coordinates")
    return values.reshape(-1, n_axes)


def _faces(zone: _Zone) -> tuple[Ragged, Array]:
    """Return the nodes of each face, and the cells on its two sides."""
    width = zone.shape + 2 if zone.shape in _FACE_TYPES else 0
    values = _integers(zone, width)
    if width:
        require_count(len(values), zone.size * width, "numbers for faces")
        bounds = np.arange(zone.size + 1) * width
    else:  # each face starts with its number of nodes
        bounds = record_starts(values, lambda stream, at: (max(stream[at], 0) + 3, 1))
        require_count(len(bounds) - 1, zone.size, "faces")
    nodes = slices(values, bounds[:-1] + (not width), bounds[1:] - 2)
    return nodes, values[bounds[1:, None] - np.array([2, 1])]


def _listed_cells(zones: list[_Zone], base: int) -> Iterator[CellBlock]:
    """Yield cells whose nodes stand in their own section, which is how meshio writes them."""
    for zone, first in zip(zones, offsets_of([zone.size for zone in zones]), strict=False):
        if zone.shape not in _CELL_TYPES or not zone.body:
            raise FormatError("it has cells but no faces; it is cut off or damaged")
        shape = CELL_TYPES[_CELL_TYPES[zone.shape]]
        nodes = _integers(zone, shape.n_nodes)
        require_count(len(nodes), zone.size * shape.n_nodes, "nodes of cells")
        yield CellBlock.of(
            shape.name, nodes.reshape(zone.size, -1) - base, first + np.arange(zone.size)
        )


def _read(path: Path) -> Grid:
    file = _File(path.read_bytes())
    if not file.zones[_NODES]:
        raise FormatError("it has no section of nodes")
    points, base = np.vstack([*map(_points, file.zones[_NODES])]), file.zones[_NODES][0].first
    if not file.zones[_FACES]:
        blocks = list(_listed_cells(file.zones[_CELLS], base))
        require_count(sum(map(len, blocks)), max(file.totals.get(_CELLS, 0), 1), "cells")
        return assemble(points, blocks)
    lists, sides = zip(*map(_faces, file.zones[_FACES]), strict=True)
    faces = Ragged(
        joined(own.values for own in lists) - base, offsets_of(joined(own.lengths for own in lists))
    )
    cells = np.vstack(sides) - 1
    count = int(cells.max()) + 1
    require_count(count, max(count, file.totals.get(_CELLS, 0)), "cells")
    blocks = list(cells_from_faces(faces, cells))
    sets = {
        zone.label: np.arange(zone.first - 1, min(zone.last, count)) for zone in file.zones[_CELLS]
    }
    for zone, own, beside in zip(file.zones[_FACES], lists, sides, strict=True):
        if zone.condition != _INTERIOR or not beside.all():
            sets[zone.label] = ids = np.arange(count, count := count + zone.size)
            blocks += blocks_by_length(Ragged(own.values - base, own.offsets), _FACE_TYPES, ids)
    grid = assemble(points, blocks)
    grid.cell_sets.update({file.names.get(at, f"zone_{at}"): own for at, own in sets.items()})
    return grid


FORMATS = (
    Format(
        "ansys",
        "ANSYS Fluent",
        (".msh", ".cas"),
        read=_read,
        sniff=lambda _, head: bool(re.match(rb'(\xef\xbb\xbf)?\s*\(\s*\d{1,2}\s*["(\s\w]', head)),
        priority=-1,
    ),
)
