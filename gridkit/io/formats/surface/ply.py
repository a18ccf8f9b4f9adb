"""Reading PLY, in ASCII and in either byte order, with all properties of vertices and faces."""

import dataclasses
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.components import join_components
from gridkit.io.support.decoding import as_utf8, excerpt
from gridkit.io.support.faces import blocks_from_rows
from gridkit.io.support.numbering import assemble, blocks_by_length
from gridkit.io.support.numeric_text import as_integers, parse_numbers
from gridkit.runtime.arrays import Array, Ragged, offsets_of

TYPES = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2"},
    **{"int": "i4", "uint": "u4", "float": "f4", "double": "f8"},
}
VECTORS = (
    ("RGBA", ("red", "green", "blue", "alpha")),
    ("RGB", ("red", "green", "blue")),
    ("Normals", ("nx", "ny", "nz")),
    ("TCoords", ("texture_u", "texture_v")),
)
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_Columns: TypeAlias = dict[str, Any]  # an array for each property, or ragged rows for a list


class _Property(NamedTuple):
    name: str
    type: np.dtype[Any]
    counter: np.dtype[Any] | None  # the type of a list's length


@dataclasses.dataclass
class _Element:
    name: str
    count: int
    properties: list[_Property]


def read(path: Path) -> Grid:
    """Return the faces, or else the edges, or else the bare vertices."""
    data = path.read_bytes()
    data = data if data.startswith(b"ply") else as_utf8(data)
    end = re.search(rb"(?<=[\r\n]) *end_header[ \t]*(\r\n|\n|\r)", data)
    if data[:3].lower() != b"ply" or not end:
        raise FormatError("it has no header from 'ply' to 'end_header'")
    order, elements = _header(as_utf8(data[: end.start()]).decode(errors="replace"))
    stop = end.start(1) + 1 if data[3:4] == b"\r" != data[4:5] != b"\n" else end.end()
    body = _Body(
        memoryview(data)[stop:] if order else parse_numbers(data[stop:]).data.cast("B"), order
    )
    tables = {element.name: body.read(element) for element in elements if element.count}
    vertices = tables.pop("vertex", {})
    axes = [vertices.pop(axis) for axis in "xyz" if axis in vertices]
    if len(axes) < 2:
        raise FormatError("it has no vertices with x and y")
    blocks, of_cells = _cells(tables)
    grid = assemble(np.column_stack(axes), blocks)
    grid.point_data.update(_fields(vertices))
    grid.cell_data.update(_fields(of_cells))
    for element in elements:
        if element.name in tables:
            report_loss(f"the {element.count:,} {element.name!r} elements are left out")
    return grid


def _header(text: str) -> tuple[str, list[_Element]]:
    order, elements = None, []
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            match line.split():
                case ["format", kind, *_]:
                    order = _ORDERS[kind]
                case ["element", name, count] if count.isdecimal():
                    elements.append(_Element(name, int(count), []))
                case ["property", "list", counter, kind, name]:
                    elements[-1].properties.append(_Property(name, _type(kind), _type(counter)))
                case ["property", kind, *words] if words:
                    elements[-1].properties.append(_Property(" ".join(words), _type(kind), None))
                case ["element" | "property", *_]:
                    raise KeyError(line)
        except (KeyError, IndexError):
            raise FormatError(f"line {number} of its header, {excerpt(line)}, is wrong") from None
    if order is None:
        raise FormatError("its header has no 'format' line")
    return order, elements


def _type(name: str) -> np.dtype[Any]:
    sized = re.fullmatch(r"u?int(8|16|32|64)|float(32|64)", name)
    return np.dtype(name if sized else TYPES[name])


class _Body:
    """Reads one element after the other. ASCII comes parsed, as a run of doubles."""

    def __init__(self, data: memoryview, order: str) -> None:
        self._data, self._order, self._position = data, order, 0

    def _stored(self, dtype: np.dtype[Any]) -> np.dtype[Any]:
        return np.dtype(self._order + dtype.str[1:] if self._order else np.float64)

    def read(self, element: _Element) -> _Columns:
        """Return the element's properties."""
        least = sum(self._stored(p.counter or p.type).itemsize for p in element.properties)
        try:
            if least * element.count > len(self._data) - self._position:
                raise struct.error
            columns = self._read_alike(element) or self._read_varying(element) if least else {}
        except (struct.error, OverflowError, ValueError):
            raise FormatError(
                f"it announces {element.count:,} {element.name!r} elements, but ends before the "
                "last; the file is cut off or damaged"
            ) from None
        return {
            p.name: self._typed(own, p) for p, own in zip(element.properties, columns, strict=True)
        }

    def _typed(self, column: Any, own: _Property) -> Any:
        if isinstance(column, Ragged):
            return Ragged(self._typed(column.values, own), column.offsets)
        if self._order:
            return column.astype(own.type, order="C")
        # Text keeps all its digits, whatever type the header gives.
        return column.copy() if own.type.kind == "f" else _narrowed(column, own)

    def _walk(self, element: _Element, count: int) -> tuple[Array, int]:
        """Return the lengths of the lists in some records, and where those end."""
        steps, skip = [], 0
        for own in element.properties:
            size = self._stored(own.type).itemsize
            if own.counter is None:
                skip += size
                continue
            counter = self._stored(own.counter)
            unpack = struct.Struct(
                (self._order or "=") + counter.char.replace("l", "q").replace("L", "Q")
            )
            steps.append((skip, unpack.unpack_from, counter.itemsize, size))
            skip = 0
        data, position, lengths = self._data, self._position, []
        for _ in range(count):
            for before, read, width, size in steps:
                length = int(read(data, position + before)[0])
                lengths.append(length)
                position += before + width + abs(length) * size
            position += skip
        if position > len(data) or min(lengths, default=0) < 0:
            raise struct.error
        return np.array(lengths, np.int64).reshape(count, len(steps)), position

    def _read_alike(self, element: _Element) -> list[Any] | None:
        """Read records whose lists are all as long as the first's; return None if they are not."""
        lengths, end = self._walk(element, 1)
        size, widths = end - self._position, iter(lengths[0].tolist())
        if self._position + size * element.count > len(self._data):
            return None
        columns: list[Any] = []
        offset = self._position

        def view(dtype: np.dtype[Any], width: int) -> Array:
            nonlocal offset
            dtype = self._stored(dtype)
            start, offset = offset, offset + width * dtype.itemsize
            return np.ndarray(
                (element.count, width), dtype, self._data, start, (size, dtype.itemsize)
            )

        for own in element.properties:
            if own.counter is None:
                columns.append(view(own.type, 1)[:, 0])
            elif (view(own.counter, 1) != (width := next(widths))).any():
                return None
            else:
                offsets = np.arange(element.count + 1) * width
                columns.append(Ragged(view(own.type, width).ravel(), offsets))
        self._position += size * element.count
        return columns

    def _read_varying(self, element: _Element) -> list[Any]:
        lengths, end = self._walk(element, element.count)
        widths, sizes, counts = iter(lengths.T), [], []
        for own in element.properties:
            counts.append(np.ones(element.count, np.int64) if own.counter is None else next(widths))
            counter = 0 if own.counter is None else self._stored(own.counter).itemsize
            sizes += [np.full(element.count, counter), counts[-1] * self._stored(own.type).itemsize]
        labels = np.tile(np.arange(len(sizes), dtype=np.uint16), element.count)
        owners = np.repeat(labels, np.column_stack(sizes).ravel())  # of each byte
        letters = np.frombuffer(self._data[self._position : end], np.uint8)
        self._position, columns = end, []
        for number, own in enumerate(element.properties):
            values = letters[owners == 2 * number + 1].view(self._stored(own.type))
            columns.append(
                values if own.counter is None else Ragged(values, offsets_of(counts[number]))
            )
        return columns


def _narrowed(column: Array, own: _Property) -> Array:
    whole = as_integers(column, f"the values of {own.name!r}")
    narrow = whole.astype(own.type)
    return narrow if np.array_equal(narrow, whole) else whole


def _cells(tables: dict[str, _Columns]) -> tuple[list[CellBlock], _Columns]:
    """Take the element that gives the cells out of `tables`; return these and its other columns."""
    if "face" in tables:
        faces = tables.pop("face")
        lists = [name for name, column in faces.items() if isinstance(column, Ragged)]
        if not lists:
            raise FormatError("its faces have no list of vertices")
        rows = faces.pop(next((name for name in lists if name.startswith("vertex_ind")), lists[0]))
        return list(_face_blocks(Ragged.of(*rows))), faces
    if "vertex_indices" in tables.get("tristrips", ()):
        nodes, offsets = tables.pop("tristrips")["vertex_indices"]
        kept = offsets_of(nodes >= 0)  # -1 ends a strip
        ends = np.unique(np.append(kept[offsets], kept[:-1][nodes < 0]))
        strips = Ragged.of(nodes[nodes >= 0], ends)
        return [CellBlock.of("triangle_strip", strips, np.arange(len(ends) - 1))], {}
    if {"vertex1", "vertex2"} <= tables.get("edge", {}).keys():
        edges = tables.pop("edge")
        lines = np.column_stack([edges.pop("vertex1"), edges.pop("vertex2")])
        return [CellBlock.of("line", lines, np.arange(len(lines)))], edges
    return [], {}


def _face_blocks(rows: Ragged) -> Iterator[CellBlock]:
    """Yield the faces, among which meshio also lists vertices and lines."""
    if rows.lengths.min(initial=3) >= 3:
        return blocks_from_rows(rows, 2)
    names = {1: "vertex", 2: "line", 3: "triangle", 4: "quad"}
    return blocks_by_length(rows, names, np.arange(len(rows.lengths)))


def _fields(columns: _Columns) -> dict[str, Array]:
    fields = {}
    for name, parts in VECTORS:
        if name not in columns and all(isinstance(columns.get(part), np.ndarray) for part in parts):
            fields[name] = np.column_stack([columns.pop(part) for part in parts])
    for name, column in columns.items():
        if not isinstance(column, Ragged):
            fields[name] = column
        elif np.ptp(column.lengths):
            report_left_out("property", [name], "its lists differ in length")
        elif len(column.values):
            fields[name] = column.values.reshape(len(column.lengths), -1)
    return join_components(fields)
