"""OFF, TetGen and WKT, which are little more than tables of numbers."""

import re
from pathlib import Path

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid, UnstructuredGrid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.losses import report_loss
from gridkit.io.support.decoding import create_text, read_text, read_uncommented
from gridkit.io.support.number_rows import real_rows, require_count, write_rows, write_table
from gridkit.io.support.numbering import (
    NodeOrders,
    Numbering,
    assemble,
    blocks_by_length,
    headed,
    runs_of,
    slices,
)
from gridkit.io.support.numeric_text import as_integers, format_rows, join_lines, leading_columns
from gridkit.runtime.arrays import Array, Ragged

_TETGEN_ORDERS = NodeOrders(triangle6=(0, 1, 2, 5, 3, 4), tetra10=(0, 1, 2, 3, 6, 7, 9, 5, 8, 4))


def read_off(path: Path) -> Grid:
    """Read the points and faces of an OFF file."""
    text = read_uncommented(path)
    header = re.match(r"\s*((?:ST)?C?N?)OFF\s*(\d+)\s+(\d+).*", text)
    if not header:
        raise FormatError("it does not start with OFF and the numbers of points and faces")
    n_points, n_faces = int(header[2]), int(header[3])
    values, offsets = real_rows(text[header.end() :], "its tables")
    require_count(len(offsets) - 1, n_points + n_faces, "points and faces")
    vertices, starts = Ragged(values, offsets[: n_points + 1]), offsets[n_points:-1] + 1
    stops = starts + as_integers(values[starts - 1], "the sizes of faces")
    if np.any((stops <= starts) | (stops > offsets[n_points + 1 :])):
        raise FormatError("a face has fewer nodes than it claims")
    nodes, bounds = slices(as_integers(np.floor(values), "nodes"), starts, stops)
    names = {1: "vertex", 2: "line", 3: "triangle", 4: "quad"}
    table = leading_columns(vertices, int(vertices.lengths.min(initial=12)), "point")
    grid = assemble(
        leading_columns(vertices, 3, "point"),
        blocks_by_length(Ragged(nodes, bounds), names, np.arange(n_faces)),
    )
    extras = table[:, 3 : -2 if "ST" in header[1] else None]
    if "N" in header[1]:
        grid.point_data["Normals"], extras = extras[:, :3], extras[:, 3:]
    if "C" in header[1]:
        grid.point_data["color"] = extras
    if "ST" in header[1]:
        grid.point_data["TCoords"] = table[:, -2:]
    if (widths := offsets[n_points + 1 :] - stops).any():
        if np.ptp(widths):
            report_loss("the colours of faces are left out, as not all faces have them")
        else:
            grid.cell_data["color"] = values[stops[:, None] + np.arange(widths[0])]
    return grid


def write_off(path: Path, grid: UnstructuredGrid) -> None:
    """Write points and faces."""
    with create_text(path) as file:
        file.write(f"OFF\n{grid.n_points} {grid.n_cells} 0\n")
        write_table(file, grid.points)
        for rows in (run.rows for run in runs_of(blocks_by_type(grid))):
            counted, bounds = headed(rows, rows.lengths)
            file.writelines(text.decode() for text in join_lines(format_rows(counted), bounds))


def _tetgen_table(path: Path, defaults: tuple[int, ...]) -> tuple[list[int], Array]:
    """Return the header of a file, whose first number counts the lines, and these lines."""
    values, offsets = real_rows(read_uncommented(path), path.name)
    if len(offsets) < 2:
        raise FormatError(f"{path.name} holds no numbers")
    given = as_integers(values[: offsets[1]], "the numbers of a header").tolist()
    count, *header = (*given, *defaults[len(given) - 1 :])[: len(defaults) + 1]
    require_count(len(offsets) - 2, count, f"lines in {path.name}")
    if not count:
        raise FormatError(f"{path.name} lists nothing")
    return header, leading_columns(Ragged(values, offsets[1:]), 1 + sum(header), "line")


def read_tetgen(path: Path) -> Grid:
    """Read a .node file, with the .ele file of the same name if there is one."""
    case = str.upper if path.suffix.isupper() else str.lower
    header, nodes = _tetgen_table(path.with_suffix(case(".node")), (3, 0, 0))
    n_axes, n_attributes, has_marker = header
    blocks, attributes = [], np.empty((0, 0))
    if (elements := path.with_suffix(case(".ele"))).exists():
        (size, _), table = _tetgen_table(elements, (4, 0))
        name = {3: "triangle", 6: "triangle6", 4: "tetra", 10: "tetra10"}.get(size)
        if name is None:
            raise FormatError(f"elements with {size} nodes are not supported")
        labels = Numbering(as_integers(nodes[:, 0], "the numbers of nodes"), "node")
        cells = labels.positions(as_integers(table[:, 1 : size + 1], "nodes"), "an element")
        blocks = [CellBlock.of(name, _TETGEN_ORDERS.from_file(name, cells), np.arange(len(cells)))]
        attributes = table[:, size + 1 :]
    grid = assemble(nodes[:, 1 : n_axes + 1], blocks)
    for i in range(1, n_attributes + 1):
        grid.point_data[f"tetgen:attr{i}"] = nodes[:, n_axes + i]
    if has_marker:
        grid.point_data["tetgen:ref"] = as_integers(nodes[:, -1], "boundary markers")
    for i, values in enumerate(attributes.T, 1):
        grid.cell_data[f"tetgen:ref{i if i > 1 else ''}"] = (
            values if (values % 1).any() else values.astype(int)
        )
    return grid


def write_tetgen(path: Path, grid: UnstructuredGrid) -> None:
    """Write a .node and an .ele file: TetGen's for tetrahedra, Triangle's for a flat mesh."""
    blocks = {block.type.dim: block for block in blocks_by_type(grid)}
    if not blocks or (grid.dim == 2 and grid.points[:, 2].any()):
        raise FormatError("the format holds tetrahedra, or triangles in the plane z = 0")
    if path.suffix not in (".node", ".ele"):
        raise FormatError("the name must end in .node or .ele")
    if len(blocks) > 1:
        report_loss(f"{len(blocks[2]):,} triangle cells are left out")
    block = blocks[grid.dim]
    for suffix, table, extras, header in (
        (".node", grid.points[:, : grid.dim], [*grid.point_data.values()], f"{grid.dim} 0"),
        (
            ".ele",
            block.connectivity + 1,
            [own[block.ids] for own in grid.cell_data.values()],
            grid.dim + 1,
        ),
    ):
        with create_text(path.with_suffix(suffix)) as file:
            file.write(f"{len(table)} {header} {len(extras)}\n")
            write_table(file, np.arange(1, len(table) + 1), table, *extras)


def read_wkt(path: Path) -> Grid:
    """Read a TIN, and join the corners that its triangles share."""
    text = read_text(path).strip()
    header = re.match(r"(?:SRID=\d+;)?\s*TIN\s*(Z?M?)\s*\(", text, re.I)
    if not header:
        raise FormatError("it does not start with TIN (")
    if text.count("(") != text.count(")"):
        raise FormatError("it is cut off: its brackets are not closed")
    rows = real_rows(text[header.end() :].translate(str.maketrans("(),\n", "  \n ")), "the TIN")
    require_count(len(rows.lengths), 2 * (text.count("(") - 1), "corners")
    rings = leading_columns(rows, int(rows.lengths.max()), "corner").reshape(-1, 4, rows.lengths[0])
    if not np.array_equal(rings[:, 0], rings[:, 3]):
        raise FormatError("a triangle does not end where it starts")
    corners, cells = np.unique(
        rings[:, :3].reshape(-1, rings.shape[2]), return_inverse=True, axis=0
    )
    measured = header[1].upper() == "M" or rings.shape[2] == 4
    grid = UnstructuredGrid(
        corners[:, : -1 if measured else None], {"triangle": cells.reshape(-1, 3)}
    )
    if measured:
        grid.point_data["M"] = corners[:, -1]
    return grid


def write_wkt(path: Path, grid: UnstructuredGrid) -> None:
    """Write a TIN."""
    if not grid.n_cells:
        raise FormatError("the format holds triangles, and the grid has none")
    rings = grid.points[grid.cells["triangle"][:, [0, 1, 2, 0]]].reshape(-1, 12)
    triangle = f"(({', '.join(['%r %r %r'] * 4)}))"
    with create_text(path) as file:
        file.write("TIN (")
        write_rows(file, triangle + ",\n", rings[:-1])
        write_rows(file, triangle + ")\n", rings[-1:])
