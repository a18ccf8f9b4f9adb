"""The .2dm meshes of SMS, which SRH-2D, TUFLOW FV, HYDRO_AS-2D and BASEMENT also use.

A node's height is both its z and the point field ``"z"``. Node strings are point sets, and named
materials are cell sets.
"""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.decoding import as_utf8, load_text
from gridkit.io.support.faces import counter_clockwise
from gridkit.io.support.numbering import NodeOrders, Numbering, assemble, disjoint_sets, joined
from gridkit.io.support.numeric_text import Cards, as_integers, format_rows, leading_columns
from gridkit.runtime.arrays import Array, Ragged

CELLS = {
    "line": b"E2L",
    "line3": b"E3L",
    "triangle": b"E3T",
    "triangle6": b"E6T",
    "quad": b"E4Q",
    "quad8": b"E8Q",
    "quad9": b"E9Q",
}
MATERIALS = ("material", "material_2", "material_3", "material_4")

# The file lists corners and middle nodes as they come along the outline.
_ORDERS = NodeOrders(
    line3=(0, 2, 1),
    triangle6=(0, 2, 4, 1, 3, 5),
    quad8=(0, 2, 4, 6, 1, 3, 5, 7),
    quad9=(0, 2, 4, 6, 1, 3, 5, 7, 8),
)
_PATH = "path of "  # starts the name of field data that lists a node string in its own order


def sniff(path: Path, head: bytes) -> bool:
    """Return whether a file starts with the card that marks the format."""
    return as_utf8(head).lstrip().startswith(b"MESH2D")


def read(path: Path) -> Grid:
    """Return the mesh."""
    cards = Cards(load_text(path))
    rows = cards.rows(cards.find(b"ND"), b"ND")
    if not len(rows.lengths):
        raise FormatError("it has no ND cards, which give the nodes")
    table = leading_columns(rows, 4, "node")
    nodes = Numbering(as_integers(table[:, 0], "node numbers"), "node")
    blocks, materials = _elements(cards, nodes)
    grid = assemble(table[:, 1:], blocks)
    grid.point_data["z"] = table[:, 3].copy()
    grid.cell_data.update(materials)
    for name, labels in _node_strings(cards):
        string = grid.point_sets[name] = nodes.positions(labels, f"node string {name!r}")
        if (np.diff(string) <= 0).any():
            grid.field_data[_PATH + name] = string
    for line in cards.find(b"MAT") if materials else ():
        if named := re.fullmatch(r'(\d+) +"(.+)"', cards.words(line)):
            members = np.flatnonzero(materials["material"] == int(named[1]))
            grid.cell_sets[named[2]] = joined([grid.cell_sets.get(named[2], members), members])
    if len(cards.find(b"BC_VAL")):
        report_loss("the boundary conditions are left out")
    return grid


def _elements(cards: Cards, nodes: Numbering) -> tuple[list[CellBlock], dict[str, Array]]:
    lines = {name: cards.find(card) for name, card in CELLS.items()}
    all_lines = np.sort(joined(lines.values()))
    blocks: list[CellBlock] = []
    materials: dict[str, Array] = {}
    for name, card in CELLS.items():
        if not len(lines[name]):
            continue
        rows, ids = cards.rows(lines[name], card), all_lines.searchsorted(lines[name])
        width = 1 + CELL_TYPES[name].n_nodes
        table = leading_columns(rows, width, f"{card.decode()} card")
        cells = nodes.positions(as_integers(table[:, 1:], "node numbers"), "an element")
        blocks.append(CellBlock.of(name, _ORDERS.from_file(name, cells), ids))
        for column in range(width, rows.lengths.max()):
            given = rows.lengths > column
            field = f"material_{column - width + 1}".removesuffix("_1")
            values = materials.setdefault(field, np.zeros(len(all_lines)))
            values[ids[given]] = rows.values[rows.offsets[:-1][given] + column]
    whole = {
        name for name, v in materials.items() if (np.abs(v) < 2**53).all() and not (v % 1).any()
    }
    return blocks, {n: v.astype(np.int64) if n in whole else v for n, v in materials.items()}


def _node_strings(cards: Cards) -> Iterator[tuple[str, Array]]:
    """Yield each string's name and nodes. It runs over cards until a negative number."""
    labels: list[int] = []
    names: set[str] = set()
    for line in cards.find(b"NS"):
        parts = re.fullmatch(r"([\d ]*)(?:-(\d+)(?: +(\d+)\b)? *(.*))?", cards.words(line))
        if not parts:
            raise FormatError(f"the node string on line {line + 1} is damaged")
        labels += map(int, parts[1].split())
        if parts[2]:
            name = parts[4].strip('"') or f"nodestring {parts[3] or len(names) + 1}"
            name = f"{name} {len(names) + 1}" if name in names else name
            names.add(name)
            yield name, np.array([*labels, int(parts[2])])
            labels = []
    if labels:
        raise FormatError("its last node string does not end; the file seems cut off")


def write(path: Path, grid: Grid) -> None:
    """Write a mesh. Its point field ``"z"``, if it has one, gives the heights."""
    material, names = _materials(grid)
    extra = [grid.cell_data[name] for name in MATERIALS[1:] if name in grid.cell_data]
    report_left_out(
        "field data", (n for n in grid.field_data if n.removeprefix(_PATH) not in grid.point_sets)
    )
    with path.open("wb") as file:
        file.write(b"MESH2D\nNUM_MATERIALS_PER_ELEM %d\n" % (1 + len(extra)))
        file.writelines(_element_cards(grid, [material, *extra]))
        numbers = np.arange(1, grid.n_points + 1)
        file.writelines(format_rows(numbers, grid.points[:, :2], _heights(grid), prefix=b"ND "))
        file.write("".join(_string_cards(grid)).encode())
        if names:
            cards = "".join(f'MAT {number} "{name}"\n' for name, number in names.items())
            file.write(f"BEGPARAMDEF\n{cards}ENDPARAMDEF\n".encode())


def _element_cards(grid: Grid, materials: list[Array]) -> Iterator[bytes]:
    """Return the cards in the order of the cells, each turned counter-clockwise."""
    blocks = blocks_by_type(grid)
    texts = []
    for block in blocks:
        cells = _ORDERS.to_file(block).copy()
        if block.type.dim == 2:
            outline = cells[:, :8]
            rings = Ragged(outline.ravel(), np.arange(len(cells) + 1) * outline.shape[1])
            outline[:] = counter_clockwise(rings, grid.points).values.reshape(outline.shape)
        columns = (block.ids + 1, cells + 1, *(values[block.ids] for values in materials))
        texts.append(format_rows(*columns, prefix=CELLS[block.type.name] + b" "))
    ids = joined(block.ids for block in blocks)
    if (np.diff(ids) > 0).all():
        return itertools.chain(*texts)
    lines = b"".join(itertools.chain(*texts)).splitlines(keepends=True)
    return map(lines.__getitem__, np.argsort(ids).tolist())


def _heights(grid: Grid) -> Array:
    z = grid.points[:, 2]
    field = grid.point_data.get("z", z).astype(np.float64)
    if (gaps := ~np.isfinite(field)).any():
        report_loss(f"{gaps.sum():,} nodes have no value in field 'z' and keep their own height")
    heights = np.where(gaps, z, field)
    if z.any() and not np.array_equal(heights, z):
        report_loss("field 'z' replaces the heights of the nodes")
    return heights


def _materials(grid: Grid) -> tuple[Array, dict[str, int]]:
    """Return each cell's material, and the material that each cell set stands for."""
    if "material" in grid.cell_data:
        material = grid.cell_data["material"]
        names = {
            name: int(material[members[0]])
            for name, members in grid.cell_sets.items()
            if len(members) and material[members[0]] >= 0 and material[members[0]] % 1 == 0
            if np.array_equal(members, np.flatnonzero(material == material[members[0]]))
        }
    else:
        owners, picked = disjoint_sets(grid.cell_sets, np.zeros(grid.n_cells))
        material = np.where(owners < 0, len(picked), owners) + 1
        names = {name: number for number, name in enumerate(picked, start=1)}
    lost = (name for name in grid.cell_sets if name not in names)
    report_left_out("cell set", lost, "a set must be the cells of one material")
    return material, names


def _string_cards(grid: Grid) -> Iterator[str]:
    report_left_out("point set", (n for n, own in grid.point_sets.items() if not len(own)), "empty")
    for number, (name, members) in enumerate(grid.point_sets.items(), start=1):
        path = np.asarray(grid.field_data.get(_PATH + name, members))
        labels = ((path if np.array_equal(np.unique(path), members) else members) + 1).tolist()
        for start in range(0, len(labels), 10):
            line = labels[start : start + 10]
            if start + 10 >= len(labels):
                default = re.fullmatch(r"nodestring (\d+)", name)
                line[-1] = f"-{line[-1]} " + (default[1] if default else f'{number} "{name}"')
            yield f"NS {' '.join(map(str, line))}\n"
