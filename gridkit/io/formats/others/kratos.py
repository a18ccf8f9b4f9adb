"""Kratos model parts. Each sub model part is a point set and a cell set."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.io.losses import report_loss
from gridkit.io.support.decoding import read_uncommented
from gridkit.io.support.number_rows import integer_rows, real_rows
from gridkit.io.support.numbering import NodeOrders, Numbering, assemble, joined
from gridkit.io.support.numeric_text import as_integers, leading_columns
from gridkit.runtime.arrays import Array

_HEXAHEDRON20 = (*range(12), 16, 17, 18, 19, 12, 13, 14, 15)
_ORDERS = NodeOrders(
    wedge15=(*range(9), 12, 13, 14, 9, 10, 11),
    hexahedron20=_HEXAHEDRON20,
    hexahedron27=(*_HEXAHEDRON20, 24, 22, 21, 23, 20, 25, 26),
)
_KINDS = ("Elements", "Conditions", "Geometries")
_DIMENSIONS = {"Line|Beam|Truss|Cable": 1, "Triangle|Quadrilateral|Surface|Shell|Membrane": 2}


class _Section(NamedTuple):
    kind: str
    name: str
    part: str
    body: str


def _sections(text: str) -> Iterator[_Section]:
    opened: list[re.Match[str]] = []
    for mark in re.finditer(r"\n[ \t]*(Begin|End)[ \t]+(\w+)[ \t]*(\S*).*", text):
        if mark[1] == "Begin":
            opened.append(mark)
        elif opened:
            start = opened.pop()
            part = ".".join(outer[3] for outer in opened if outer[2] == "SubModelPart")
            yield _Section(start[2], start[3], part, text[start.end() : mark.start()])
    if opened:
        raise FormatError(f"it is cut off: Begin {opened[-1][2]} is never closed")


def _shape(section: _Section, n_nodes: int) -> str:
    """Tell the shape from a name such as ``SmallDisplacementElement3D4N`` and the node count."""
    usual = (2 if "2D" in section.name else 3) - (section.kind == "Conditions")
    dim = next((d for words, d in _DIMENSIONS.items() if re.search(words, section.name)), usual)
    shapes = [shape for shape in CELL_TYPES.values() if shape.n_nodes == n_nodes > 0]
    if not shapes:
        raise FormatError(f"{section.name} has {n_nodes} nodes, which is not supported")
    return min(shapes, key=lambda shape: abs(shape.dim - dim)).name


def read_kratos(path: Path) -> Grid:
    """Read nodes, elements, conditions, sub model parts and scalar nodal data."""
    sections = list(_sections("\n" + read_uncommented(path, "//")))
    nodes_text = "\n".join(section.body for section in sections if section.kind == "Nodes")
    if not nodes_text.strip():
        raise FormatError("it has no nodes under Begin Nodes")
    table = leading_columns(real_rows(nodes_text, "Nodes"), 4, "node")
    nodes = Numbering(as_integers(table[:, 0], "the numbers of nodes"), "node")
    blocks: list[CellBlock] = []
    labels, ids = defaultdict(list), defaultdict(list)
    for section in sections:
        if section.kind in _KINDS and section.body.strip():
            rows = integer_rows(section.body, section.name)
            entries = leading_columns(rows, int(rows.lengths.max()), section.name)
            cells = nodes.positions(entries[:, 1 + (section.kind != "Geometries") :], section.name)
            name, own = (
                _shape(section, cells.shape[1]),
                sum(map(len, blocks)) + np.arange(len(cells)),
            )
            blocks.append(CellBlock.of(name, _ORDERS.from_file(name, cells), own))
            labels[section.kind].append(entries[:, 0])
            ids[section.kind].append(own)
    if not blocks:
        raise FormatError("it has nodes but no elements or conditions; it may be cut off")
    grid = assemble(table[:, 1:], blocks)
    for section in sections:
        kind = section.kind.removeprefix("SubModelPart")
        if section.part and kind in ("Nodes", *_KINDS) and section.body.strip():
            members = integer_rows(section.body, section.part).values
            if kind == "Nodes":
                grid.point_sets[section.part] = nodes.positions(members, section.part)
            else:
                at = Numbering(joined(labels[kind]), kind[:-1].lower()).positions(
                    members, section.part
                )
                grid.cell_sets[section.part] = joined(
                    [grid.cell_sets.get(section.part, at[:0]), joined(ids[kind])[at]]
                )
        elif kind == "NodalData" and "[" not in section.body:
            grid.point_data[section.name] = _nodal(section, nodes)
        elif kind in ("NodalData", "ElementalData", "ConditionalData"):
            report_loss(f"{kind} {section.name!r} is left out")
    return grid


def _nodal(section: _Section, nodes: Numbering) -> Array:
    """Return the values of lines that hold a node, whether it is fixed, and a value."""
    values, offsets = real_rows(section.body, section.name)
    field = np.full(len(nodes.labels), np.nan)
    field[nodes.positions(as_integers(values[offsets[:-1]], "nodes"), section.name)] = values[
        offsets[1:] - 1
    ]
    return field
