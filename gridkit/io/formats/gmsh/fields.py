"""The sections that hold fields."""

import functools
import re
from typing import Any, NamedTuple

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid
from gridkit.io.formats.gmsh.sections import Encoding, Numbers, Section
from gridkit.io.losses import report_left_out
from gridkit.io.support.decoding import as_utf8
from gridkit.io.support.numbering import Numbering
from gridkit.runtime.arrays import Array
from gridkit.runtime.memory import require_memory

_LINE = re.compile(rb"\s*(.*?)[ \t\r]*\n")


class Data(NamedTuple):
    """One step of a field, or one partition's share of it. `section` holds the values alone."""

    name: str
    time: float
    step: int
    width: int
    count: int  # type: ignore[assignment]
    section: Section


def find_data(content: Any, sections: list[Section]) -> list[Data]:
    """Parse the header of each section that holds a field."""
    kinds = ("NodeData", "ElementData", "ElementNodeData")
    return [_header(content, section) for section in sections if section.name in kinds]


def _header(content: Any, section: Section) -> Data:
    position = section.start

    def line() -> bytes:
        nonlocal position
        if not (found := _LINE.match(content, position, section.stop)):
            raise FormatError(f"${section.name} ends within its header")
        position = found.end()
        return found[1]

    strings, reals, integers = ([line() for _ in range(int(line()))] for _ in range(3))
    name = as_utf8(strings[0].strip(b'"')).decode() if strings else ""
    step, width, count = map(int, integers[:3])
    time = float(reals[0]) if reals else 0.0
    return Data(name or section.name, time, step, width, count, section._replace(start=position))


def add_fields(
    grid: Grid,
    content: Any,
    encoding: Encoding,
    data: list[Data],
    notes: dict[str, Any],
    nodes: Numbering,
    element_tags: Array,
    cell_of_element: Array,
) -> None:
    """Give a grid the fields. Where a section has no value for a node or an element, it is NaN."""
    # Some programs repeat the tags of elements, which does no harm until a field needs them.
    elements = functools.cache(lambda: Numbering(element_tags, "element"))
    found: dict[tuple[str, str], Array] = {}
    for own in data:
        kind, start, stop = own.section
        numbers = Numbers(kind, content[start:stop], encoding)
        tags, values = _rows(numbers, own)
        if values is None:
            report_left_out("field", [own.name], "its elements differ in their number of nodes")
            continue
        on_nodes = kind == "NodeData"
        rows = (nodes if on_nodes else elements()).positions(tags, f"field {own.name!r}")
        rows = rows if on_nodes else cell_of_element[rows]
        shape = (grid.n_points if on_nodes else grid.n_cells, *values.shape[1:])
        if (kind, own.name) not in found:
            require_memory(
                8.0 * np.prod(shape, dtype=float), f"field {own.name!r}", "is it damaged?"
            )
            found[kind, own.name] = np.full(shape, np.nan)
        found[kind, own.name][rows] = values
    for (kind, name), values in found.items():
        dtype, trailing = notes.get(kind, {}).get(name, (float, None))
        if trailing is not None and np.prod(trailing) == np.prod(values.shape[1:]):
            values = values.reshape(len(values), *trailing)
        elif values.shape[-1] == 1:
            values = values[..., 0]
        with np.errstate(invalid="ignore", over="ignore"):
            cast = values.astype(dtype, copy=False)
        fields = grid.point_data if kind == "NodeData" else grid.cell_data
        fields[name] = cast if np.array_equal(cast, values, equal_nan=True) else values


def _rows(numbers: Numbers, data: Data) -> tuple[Array, Array | None]:
    if data.section.name != "ElementNodeData" or not data.count:
        rows = numbers.tagged(data.count, data.width)
        numbers.finish()
        return rows
    tags, values = [], []
    for _ in range(data.count):
        tag, n_nodes = numbers.take("int", 2).tolist()
        tags.append(tag)
        values.append(numbers.take("real", n_nodes * data.width).reshape(n_nodes, data.width))
    return np.array(tags), np.stack(values) if len(set(map(len, values))) == 1 else None
