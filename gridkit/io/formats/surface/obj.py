"""Wavefront OBJ. Groups, objects and materials are cell sets."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.fields import mask_of
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.decoding import load_text
from gridkit.io.support.faces import blocks_from_rows, rows_of_cells
from gridkit.io.support.numbering import assemble, cell_dimensions, joined
from gridkit.io.support.numeric_text import (
    Cards,
    as_integers,
    format_rows,
    join_lines,
    leading_columns,
    parse_rows,
)
from gridkit.runtime.arrays import Array, Ragged

FIELDS = {"RGB": 3, "TCoords": 2, "Normals": 3}
_ELEMENTS = (b"p", b"l", b"f")  # by dimension
_AT_CORNERS = (("TCoords", b"vt"), ("Normals", b"vn"))


def read(path: Path) -> Grid:
    """Return the points, lines and faces."""
    text = load_text(path)
    cards = Cards(re.sub(rb"\\\r?\n", b" ", text) if b"\\" in text else text)
    vertex_lines = cards.find(b"v")
    if not len(vertex_lines):
        raise FormatError("it has no 'v' lines, which give the vertices")
    vertices = cards.rows(vertex_lines, b"v")
    lines = [cards.find(keyword) for keyword in _ELEMENTS]
    cell_lines = np.sort(joined(lines))
    blocks: list[CellBlock] = []
    corners = None
    for dim, own in enumerate(lines):
        if len(own):
            corners = _corners(cards.text(own, _ELEMENTS[dim]), len(own))
            nodes = _resolved(corners, 0, own, vertex_lines)
            blocks += blocks_from_rows(nodes, dim, cell_lines.searchsorted(own))
    grid = assemble(leading_columns(vertices, 3, "vertex"), blocks)
    if vertices.lengths.min() >= 6:
        grid.point_data["RGB"] = leading_columns(vertices, 6, "vertex")[:, 3:].copy()
    _add_corner_fields(grid, cards, corners if len(lines[2]) else None, lines[2], vertex_lines)
    _add_groups(grid, cards, cell_lines)
    if len(cards.find(b"surf")) or len(cards.find(b"curv")):
        report_loss("free-form curves and surfaces are left out")
    return grid


def _corners(text: bytes, count: int) -> Ragged:
    """Return each corner's numbers of its vertex, texture point and normal; 0 if not given."""
    if b"/" not in text:
        rows, width = parse_rows(text), 1
    else:
        text = text.replace(b"//", b"/0/")
        width = text[:200].split()[0].count(b"/") + 1
        rows = parse_rows(text.replace(b"/", b" "))
        if (
            text.count(b"/") * width != len(rows.values) * (width - 1)
            or (rows.lengths % width).any()
        ):
            full = re.sub(rb"([-\d]+)/?([-\d]*)/?([-\d]*)", _in_full, text)  # forms are mixed
            rows, width = parse_rows(full), 3
    if len(rows.lengths) != count:
        raise FormatError("an element has no vertices; the file may be cut off")
    numbers = as_integers(rows.values, "vertex numbers").reshape(-1, width)
    return Ragged(numbers, rows.offsets // width)


def _in_full(corner: re.Match[bytes]) -> bytes:
    return b" ".join(number or b"0" for number in corner.groups())


def _resolved(corners: Ragged, column: int, lines: Array, defined: Array) -> Ragged:
    """Count from 0. A negative number counts back from the last one defined above its line."""
    numbers = corners.values[:, column]
    if numbers.min() < 0:
        above = np.repeat(defined.searchsorted(lines), corners.lengths)
        numbers = np.where(numbers < 0, numbers + above + 1, numbers)
    if (wrong := (numbers < 1) | (numbers > len(defined))).any():
        raise FormatError(
            f"line {lines[corners.row_of_value[wrong.argmax()]] + 1} refers to number "
            f"{corners.values[wrong.argmax(), column]}, but {len(defined):,} are defined"
        )
    return Ragged(numbers - 1, corners.offsets)


def _add_corner_fields(
    grid: Grid, cards: Cards, corners: Ragged | None, lines: Array, vertex_lines: Array
) -> None:
    """Keep what is given at the corners of faces, if it is the same at a point or in a face."""
    for column, (name, keyword) in enumerate(_AT_CORNERS, start=1):
        if not len(defined := cards.find(keyword)):
            continue
        rows = cards.rows(defined, keyword)
        table = leading_columns(rows, min(FIELDS[name], rows.lengths[0]), keyword.decode())
        if corners is None or corners.values.shape[1] <= column:
            if len(table) == grid.n_points:
                grid.point_data[name] = table.copy()
            continue
        places = [
            (grid.point_data, grid.n_points, _resolved(corners, 0, lines, vertex_lines).values)
        ]
        if len(lines) == grid.n_cells:
            places.append((grid.cell_data, grid.n_cells, corners.row_of_value))
        for fields, count, owners in places if corners.values[:, column].all() else ():
            given = table.take(_resolved(corners, column, lines, defined).values, axis=0)
            values = np.full((count, table.shape[1]), np.nan)
            values[owners] = given
            if np.array_equal(values.take(owners, axis=0), given, equal_nan=True):
                fields[name] = values
                break
        else:
            report_left_out("field", [name], "it has several values, or none, at some points")


def _add_groups(grid: Grid, cards: Cards, cell_lines: Array) -> None:
    sets: dict[str, list[Array]] = {}
    for keyword, field in ((b"o", None), (b"g", "GroupIds"), (b"usemtl", "MaterialIds")):
        lines = cards.find(keyword)
        numbers: dict[str, int] = {}
        ids = np.full(grid.n_cells, -1)
        edges = itertools.pairwise([*cell_lines.searchsorted(lines), grid.n_cells])
        for line, (start, stop) in zip(lines, edges, strict=True):
            if start < stop and (words := cards.words(line).partition(" #")[0]):
                ids[start:stop] = numbers.setdefault(words, len(numbers))
                for name in words.split() if keyword == b"g" else [words]:
                    sets.setdefault(name, []).append(np.arange(start, stop))
        if field and numbers:
            grid.cell_data[field] = ids
    grid.cell_sets.update({name: joined(parts) for name, parts in sets.items()})


def write(path: Path, grid: Grid) -> None:
    """Write the cells in their order, each in the groups of its sets."""
    fields = {n: v for n, v in grid.point_data.items() if v.shape[1:] == (FIELDS[n],)}
    report_left_out("point field", (name for name in grid.point_data if name not in fields))
    report_left_out("cell set", (n for n, own in grid.cell_sets.items() if not len(own)), "empty")
    with path.open("wb") as file:
        colours = [fields["RGB"]] if "RGB" in fields else []
        file.writelines(format_rows(grid.points, *colours, prefix=b"v "))
        for name, keyword in _AT_CORNERS:
            if name in fields:
                file.writelines(format_rows(fields[name], prefix=keyword + b" "))
        if grid.n_cells:
            file.writelines(_elements(grid, "TCoords" in fields, "Normals" in fields))


def _elements(grid: Grid, textured: bool, with_normals: bool) -> Iterator[bytes]:
    dims = cell_dimensions(grid)
    masks = {name: mask_of(own, grid.n_cells) for name, own in grid.cell_sets.items()}
    changes = np.logical_or.reduce([own[1:] != own[:-1] for own in (dims, *masks.values())])
    rows = rows_of_cells(grid)
    for start, stop in itertools.pairwise([0, *(np.flatnonzero(changes) + 1), grid.n_cells]):
        if masks:
            yield " ".join(["g", *(n for n, mask in masks.items() if mask[start])]).encode() + b"\n"
        offsets = rows.offsets[start : stop + 1]
        numbers = rows.values[offsets[0] : offsets[-1]] + 1
        copies = 1 + (textured + with_normals) * (dims[start] == 2)
        words = format_rows(*[numbers] * copies, separator="/")
        if with_normals and not textured:
            words = (text.replace(b"/", b"//") for text in words)
        yield from join_lines(words, offsets - offsets[0], _ELEMENTS[dims[start]] + b" ")
