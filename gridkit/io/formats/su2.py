"""SU2's native mesh format. A marker is a cell set of boundary cells.

meshio loses the names of markers, and reads one zone only.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.grids import Grid, HybridGrid, UnstructuredGrid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.decoding import create_text, decoded, read_uncommented
from gridkit.io.support.number_rows import integer_rows, real_rows, require_count, write_table
from gridkit.io.support.numbering import (
    NodeOrders,
    assemble,
    cell_dimensions,
    disjoint_sets,
    groups_of,
    runs_of,
)
from gridkit.io.support.numeric_text import leading_columns
from gridkit.io.table import LINEAR_CELLS, Format, Holds, Names
from gridkit.runtime.arrays import Array

# SU2 itself has the linear ones; Gmsh writes the others too, with the numbers that VTK gives them.
_SHAPES = {shape.vtk_id: shape for shape in CELL_TYPES.values() if not shape.is_ragged}
_ORDERS = NodeOrders(wedge=(0, 2, 1, 3, 5, 4))  # as VTK had it when SU2 took it over
_UNMARKED = "gridkit_unmarked"


class _Section(NamedTuple):
    key: str
    value: str
    body: str

    @property
    def size(self) -> int:
        if not (match := re.match(r"\d+", self.value)):
            raise FormatError(f"{self.key}= must be followed by a count, not {self.value!r}")
        return int(match[0])


def _sections(text: str) -> Iterator[_Section]:
    before, *parts = text.split("=")
    key = before.rpartition("\n")[2]
    for number, part in enumerate(parts, 1):
        content, _, following = part.rpartition("\n") if number < len(parts) else (part, "", "")
        value, _, body = content.partition("\n")
        yield _Section(key.strip().upper(), value.strip(), body)
        key = following


def _read(path: Path) -> Grid:
    zones: list[list[_Section]] = []
    claimed = 0
    for section in _sections(read_uncommented(path, "%")):
        if section.key == "NZONE":
            claimed = section.size
        elif section.key == "NDIME":
            zones.append([section])
        elif zones:
            zones[-1].append(section)
    if not zones:
        raise FormatError("it has no NDIME= line")
    require_count(len(zones), claimed or len(zones), "zones")
    grids = {f"zone{number}": _zone(zone) for number, zone in enumerate(zones, 1)}
    return HybridGrid(grids) if len(grids) > 1 else grids["zone1"]


def _zone(sections: list[_Section]) -> Grid:
    by_key = {section.key: section for section in sections}
    for key in {"NELEM", "NPOIN"} - by_key.keys():
        raise FormatError(f"it has no {key}= line; it is cut off or damaged")
    rows = real_rows(by_key["NPOIN"].body, "NPOIN")
    require_count(len(rows.lengths), by_key["NPOIN"].size, "points")
    points = leading_columns(rows, by_key["NDIME"].size, "point")
    blocks, first = list(_cells(by_key["NELEM"], 0)), by_key["NELEM"].size
    names = [section.value for section in sections if section.key == "MARKER_TAG"]
    markers = [section for section in sections if section.key == "MARKER_ELEMS"]
    claimed = by_key["NMARK"].size if "NMARK" in by_key else 0
    require_count(len(markers), max(claimed, len(names)), "markers")
    sets: dict[str, Array] = {}
    for name, marker in zip(names, markers, strict=True):
        blocks += _cells(marker, first)
        sets[name] = np.append(sets.get(name, ()), np.arange(first, first + marker.size)).astype(
            int
        )
        first += marker.size
    grid = assemble(points, blocks)
    grid.cell_sets.update({name: own for name, own in sets.items() if name != _UNMARKED})
    return grid


def _cells(section: _Section, first: int) -> Iterator[CellBlock]:
    rows = integer_rows(section.body, section.key)
    require_count(len(rows.lengths), section.size, "elements")
    for code, own in groups_of(rows.values[rows.offsets[:-1]]).items():
        if code not in _SHAPES:
            raise FormatError(f"elements of type {code} are not supported")
        shape, alike = _SHAPES[code], rows if len(own) == section.size else rows.take(own)
        cells = leading_columns(alike, shape.n_nodes + 1, shape.name)[:, 1:]
        yield CellBlock.of(shape.name, _ORDERS.from_file(shape.name, cells), first + own)


def _write(path: Path, grid: UnstructuredGrid) -> None:
    n_axes = 3 if grid.dim == 3 or grid.points[:, 2].any() else 2
    dimensions = cell_dimensions(grid)
    on_boundary = dimensions == n_axes - 1
    if grid.dim < n_axes - 1:
        raise FormatError(f"a mesh in {n_axes}D needs cells of dimension {n_axes - 1} or more")
    if lower := np.count_nonzero(dimensions < n_axes - 1):
        report_loss(f"{lower:,} line cells are left out")
    eligible = {name: own for name, own in grid.cell_sets.items() if on_boundary[own].all()}
    owners, names = disjoint_sets(eligible, dimensions)
    why = "markers hold boundary cells only, and each of them once"
    report_left_out("cell set", (name for name in grid.cell_sets if name not in names), why)
    owners[on_boundary & (owners < 0)] = len(names)
    markers = {[*names, _UNMARKED][at]: own for at, own in groups_of(owners).items() if at >= 0}
    with create_text(path) as file:
        file.write(f"NDIME= {n_axes}\n")
        _write_cells(file, "NELEM", grid, np.flatnonzero(dimensions == n_axes))
        file.write(f"NPOIN= {grid.n_points}\n")
        write_table(file, grid.points[:, :n_axes])
        file.write(f"NMARK= {len(markers)}\n")
        for name, members in markers.items():
            file.write(f"MARKER_TAG= {name}\n")
            _write_cells(file, "MARKER_ELEMS", grid, members)


def _write_cells(file: TextIO, key: str, grid: UnstructuredGrid, members: Array) -> None:
    file.write(f"{key}= {len(members)}\n")
    chosen = []
    for block in blocks_by_type(grid):
        rows = block.ids.searchsorted(members)
        rows = rows[block.ids.take(rows, mode="clip") == members]
        if len(rows):
            chosen.append(block if len(rows) == len(block) else block.take(rows, block.ids[rows]))
    for run in runs_of(chosen):
        write_table(file, np.full(len(run), run.type.vtk_id), _ORDERS.to_file(run))


FORMATS = (
    Format(
        "su2",
        "SU2",
        (".su2",),
        read=_read,
        write=_write,
        holds=Holds(cells=LINEAR_CELLS, cell_sets=True, set_names=Names(r"[\s\x00-\x1f%=,;(){}]")),
        sniff=lambda _, head: bool(re.search(r"^NDIME *=", decoded(head), re.M)),
    ),
)
