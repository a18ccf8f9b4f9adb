"""Medit meshes, as Mmg, FreeFem and libMeshb write them, in text and in binary.

The reference number of each point and cell is the field ``medit:ref``. meshio's reader of the text
rounds to single precision, and takes neither quadratic cells nor a free layout.
"""

import re
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.grids import Grid, UnstructuredGrid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.decoding import create_text, load_text
from gridkit.io.support.number_rows import require_count, write_table
from gridkit.io.support.numbering import assemble, disjoint_sets, joined
from gridkit.io.support.numeric_text import as_integers, parse_numbers
from gridkit.io.table import Arrays, Format, Holds
from gridkit.runtime.arrays import Array

REFERENCE = "medit:ref"

# The keyword of each type, and its code in a binary file.
_TYPES = {
    "line": ("Edges", 5),
    "triangle": ("Triangles", 6),
    "quad": ("Quadrilaterals", 7),
    "tetra": ("Tetrahedra", 8),
    "wedge": ("Prisms", 9),
    "hexahedron": ("Hexahedra", 10),
    "pyramid": ("Pyramids", 49),
    "line3": ("EdgesP2", 25),
    "triangle6": ("TrianglesP2", 24),
    "quad9": ("QuadrilateralsQ2", 27),
    "tetra10": ("TetrahedraP2", 30),
}
_SHAPES = {keyword.lower(): CELL_TYPES[name] for name, (keyword, _) in _TYPES.items()}
_SHAPES["pentahedra"] = _SHAPES["prisms"]
_DIMENSION, _VERTICES, _END = 3, 4, 54
_MARKED = {"Corners": 13, "RequiredVertices": 15, "Ridges": 14, "RequiredEdges": 16}
_KEYWORDS = {code: keyword.lower() for keyword, code in (*_TYPES.values(), *_MARKED.items())}
_UNREAD_CELLS = re.compile(
    r"(edges|triangles|quadrilaterals|tetrahedra|prisms|pyramids|hexahedra)[pq]\d"
)
_UNREAD_CODES = {33: "hexahedraq2", 86: "prismsp2", 87: "pyramidsp2"}

Sections = Iterator[tuple[str, Array]]


def _read(path: Path) -> Grid:
    with path.open("rb") as file:
        order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(file.read(4))
    sections = list(_binary(path.read_bytes(), order) if order else _text(load_text(path)))
    tables = dict(sections)
    if "vertices" not in tables:
        raise FormatError("it has no Vertices")
    report_left_out("cell type", filter(_UNREAD_CELLS.fullmatch, sorted(tables.keys() - _SHAPES)))
    blocks, references, count, edges = [], [], 0, joined([])
    for keyword, table in sections:
        if shape := _SHAPES.get(keyword):
            ids = np.arange(count, count := count + len(table))
            blocks.append(CellBlock.of(shape.name, table[:, :-1] - 1, ids))
            references.append(table[:, -1])
            edges = ids if keyword == "edges" else edges
    grid = assemble(tables["vertices"][:, :-1], blocks)
    # Some programs leave the last keyword out; a file that was cut has points without cells.
    if not (order or "end" in tables or _uses_all_points(blocks, grid.n_points)):
        raise FormatError("it is cut off: the keyword End is missing")
    grid.point_data[REFERENCE] = as_integers(tables["vertices"][:, -1], "references")
    if count:
        grid.cell_data[REFERENCE] = joined(references)
    for name in _MARKED:
        if len(members := tables.get(name.lower(), joined([])).ravel() - 1):
            if name in ("Corners", "RequiredVertices"):
                grid.point_sets[name] = members
            elif len(edges):
                grid.cell_sets[name] = edges[members]
    return grid


def _uses_all_points(blocks: list[CellBlock], count: int) -> bool:
    return bool(np.bincount(joined(block.nodes for block in blocks), minlength=count).all())


def _text(text: bytes) -> Sections:
    text = b" " + (re.sub(rb"#.*", b"", text) if b"#" in text else text)
    letters = np.frombuffer(text, np.uint8)
    starts = (np.flatnonzero((letters[1:] >= ord("A")) & (letters[:-1] <= ord(" "))) + 1).tolist()
    if not re.match(rb"\s*(MeshVersionFormatted|Dimension)", text, re.I):
        raise FormatError("it does not start with MeshVersionFormatted")
    n_axes = 3
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        word, *body = text[start:stop].split(None, 1)
        keyword = word.decode().lower()
        if keyword == "end":
            yield keyword, joined([])
            return
        if keyword == "dimension":
            n_axes = int(parse_numbers(b"".join(body))[0])
        elif keyword == "vertices" or keyword in _SHAPES or keyword in _KEYWORDS.values():
            yield keyword, _table(keyword, parse_numbers(b"".join(body)), n_axes)
        else:
            yield keyword, joined([])


def _table(keyword: str, numbers: Array, n_axes: int) -> Array:
    if not len(numbers):
        raise FormatError(f"it is cut off after the keyword {keyword}")
    count, values = int(numbers[0]), numbers[1:]
    width = _SHAPES[keyword].n_nodes + 1 if keyword in _SHAPES else 1
    if keyword == "vertices":  # Gmsh writes z even under "Dimension 2"
        width = 4 if len(values) == 4 * count else n_axes + 1
    require_count(len(values), count * width, f"numbers for {count:,} {keyword}")
    table = values.reshape(count, width)
    return table if keyword == "vertices" else as_integers(table, keyword)


def _binary(data: bytes, order: str) -> Sections:
    def take(layout: str, at: int) -> tuple[int, ...]:
        if at + struct.calcsize(order + layout) > len(data):
            raise FormatError("it is cut off")
        return struct.unpack_from(order + layout, data, at)

    (version,), at, n_axes = take("i", 4), 8, 3
    head, integer = "iq" if version > 2 else "ii", "q" if version > 3 else "i"
    while at and take("i", at)[0] != _END:
        (code, following), body = take(head, at), at + struct.calcsize(order + head)
        if code == _DIMENSION:
            (n_axes,) = take("i", body)
        elif code == _VERTICES or code in _KEYWORDS:
            keyword, (count,) = _KEYWORDS.get(code, "vertices"), take(integer, body)
            width = _SHAPES[keyword].n_nodes + 1 if keyword in _SHAPES else 1
            reals = n_axes if code == _VERTICES else 0
            row = np.dtype(
                [("x", order + "fd"[version > 1], (reals,)), ("i", order + integer, (width,))]
            )
            body += struct.calcsize(integer)
            require_count(min(count, (len(data) - body) // row.itemsize), count, keyword)
            rows = np.frombuffer(data, row, count, body)
            yield keyword, np.hstack([rows["x"], rows["i"]]) if reals else rows["i"].astype(int)
        elif code in _UNREAD_CODES:
            yield _UNREAD_CODES[code], joined([])
        if following and following <= at:
            raise FormatError("its sections form a cycle")
        at = following


def _references(
    site: str, fields: Mapping[str, Array], sets: Mapping[str, Array], count: int
) -> Array:
    """Return the reference numbers: the grid's own, or else one for each set."""
    if REFERENCE in fields:
        report_left_out(f"{site} set", sets)
        return fields[REFERENCE]
    owners, names = disjoint_sets(sets, np.zeros(count, np.int8))
    report_left_out(f"{site} set", (name for name in sets if name not in names))
    if names:
        pairs = ", ".join(f"{name!r} becomes {number}" for number, name in enumerate(names, 1))
        report_loss(f"{site} sets lose their names, as reference numbers ({pairs})")
    return owners + 1


def _sections(grid: UnstructuredGrid) -> Iterator[tuple[str, int, list[Array]]]:
    """Yield the keyword, the code and the columns of each section."""
    blocks = blocks_by_type(grid)
    edges = next((block.ids for block in blocks if block.type.name == "line"), joined([]))
    point_sets, cell_sets = dict(grid.point_sets), dict(grid.cell_sets)
    marked: dict[str, Array] = {
        n: point_sets.pop(n) for n in ("Corners", "RequiredVertices") if n in point_sets
    }
    for name in ("Ridges", "RequiredEdges"):
        if name in cell_sets and np.isin(cell_sets[name], edges).all():
            marked[name] = edges.searchsorted(cell_sets.pop(name))
    points = grid.points[:, : 3 if grid.dim != 2 or grid.points[:, 2].any() else 2]
    yield (
        "Vertices",
        _VERTICES,
        [points, _references("point", grid.point_data, point_sets, len(points))],
    )
    references = _references("cell", grid.cell_data, cell_sets, grid.n_cells)
    for block in blocks:
        yield *_TYPES[block.type.name], [block.connectivity + 1, references[block.ids]]
    for name, members in marked.items():
        yield name, _MARKED[name], [members + 1]


def _write_text(path: Path, grid: UnstructuredGrid) -> None:
    with create_text(path) as file:
        for keyword, code, columns in _sections(grid):
            if code == _VERTICES:
                file.write(f"MeshVersionFormatted 2\n\nDimension\n{columns[0].shape[1]}\n")
            file.write(f"\n{keyword}\n{len(columns[0])}\n")
            write_table(file, *columns)
        file.write("\nEnd\n")


def _write_binary(path: Path, grid: UnstructuredGrid) -> None:
    """Write version 3: double precision, 32-bit numbers and 64-bit positions."""
    with path.open("wb") as file:
        for _, code, columns in _sections(grid):
            if code == _VERTICES:
                file.write(struct.pack("<iiiqi", 1, 3, _DIMENSION, 24, columns[0].shape[1]))
            types = [("<f8" if own.dtype.kind == "f" else "<i4", own.shape[1:]) for own in columns]
            rows = np.rec.fromarrays(columns, [(f"c{i}", *own) for i, own in enumerate(types)])
            if not np.array_equal(rows[f"c{len(columns) - 1}"], columns[-1]):
                raise FormatError(f"{REFERENCE} has numbers that need more than 32 bits")
            file.write(struct.pack("<iqi", code, file.tell() + 16 + rows.nbytes, len(rows)))
            rows.tofile(file)
        file.write(struct.pack("<iq", _END, 0))


_REFERENCES = Arrays(kinds="i", widths=(1,), only=(REFERENCE,))
_HOLDS = Holds(
    cells=_TYPES.keys(),
    point_data=_REFERENCES,
    cell_data=_REFERENCES,
    point_sets=True,
    cell_sets=True,
)
FORMATS = (
    Format(
        "medit",
        "Medit",
        (".mesh",),
        read=_read,
        write=_write_text,
        holds=_HOLDS,
        sniff=lambda _, head: b"MeshVersionFormatted" in head,
    ),
    Format(
        "medit-binary", "binary Medit", (".meshb",), read=_read, write=_write_binary, holds=_HOLDS
    ),
)
