"""From a Nastran deck to a mesh, with a cell set for each property."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.io.formats.nastran.cards import Cards
from gridkit.io.formats.nastran.elements import ELEMENTS, LEFT_OUT, ORDERS
from gridkit.io.formats.nastran.sets import SET_CARDS, add_sets, names_in_comments
from gridkit.io.formats.nastran.systems import basic_points
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.decks import find_included
from gridkit.io.support.decoding import SIGNATURE, read_text
from gridkit.io.support.numbering import Numbering, assemble, groups_of, joined
from gridkit.runtime.arrays import Array

# Each starts with a line break, which a search finds far faster than it tests for "^".
_INCLUDE = re.compile(r"""\n[ \t]*INCLUDE[ \t]*(?:'([^']*)'|"([^"]*)"|[ \t]([^\s$]+)).*""", re.I)
_MARK = re.compile(r"\n[ \t]*(BEGIN +BULK|BEGIN +SUPER|ENDDATA|CEND\b).*", re.I)
# One without a name only picks what a run prints.
_NAMED_CASE_SET = re.compile(r'\nSET +\d+ *=[\d\s,THRU$]+\$HMSET +\d+ +\d+ *"([^"\n]+)"')

# Cards have no names; HyperMesh, ANSA, Femap and Patran keep them in comments.
_PROPERTY_NAMES = (
    r'\$HMNAME PROP +(?P<id>\d+) *"(?P<name>[^"\n]+)"',
    r"\$ANSA_NAME_COMMENT;(?P<id>\d+);P\w+;(?P<name>[^;\n]+);",
    r"\$ Femap.* Property (?P<id>\d+) : (?P<name>.*\S)",
    r"\$ Elements and Element Properties for region : (?P<name>.*\S) *\nP\w+[* ,]+(?P<id>\d+)",
)


def read_nastran(path: Path) -> Grid:
    """Read the nodes, elements, properties and sets of a deck."""
    text = _with_includes((path,))
    ours = text.startswith(f"\n$ {SIGNATURE}")
    cards = Cards(_bulk_data(text))
    nodes, points = _nodes(cards)
    elements = np.sort(joined(cards.named(name) for name in cards.kinds & ELEMENTS.keys()))
    if not (len(elements) or ours):
        raise FormatError("it has GRID cards but no elements; it is cut off, or part of a deck")
    blocks: list[CellBlock] = []
    properties = np.zeros(len(elements), np.int64)
    for name in sorted(cards.kinds):
        if name in ELEMENTS:
            own = cards.named(name)
            ids = elements.searchsorted(own)
            blocks += _blocks(cards, name, own, ids, nodes)
            if ELEMENTS[name].first == 2:
                properties[ids] = _properties(cards, own)
        elif re.fullmatch(LEFT_OUT, name):
            report_loss(f"{len(cards.named(name)):,} {name} elements are left out")
    grid = assemble(points, blocks)
    names = names_in_comments(text, _PROPERTY_NAMES)
    for label, members in groups_of(properties).items():
        if label in names or (label and not ours):
            name = names.get(label, f"property_{label}")
            grid.cell_sets[f"{name}_{label}" if name in grid.cell_sets else name] = members
    report_left_out("case control set", _NAMED_CASE_SET.findall(text))
    if cards.kinds & SET_CARDS:
        add_sets(grid, cards, nodes, Numbering(cards.integers(elements, 0), "element"), text)
    return grid


def _with_includes(chain: tuple[Path, ...]) -> str:
    def included(match: re.Match[str]) -> str:
        name = re.sub(r"\s*\n\s*", "", match[1] or match[2] or match[3] or "")
        return _with_includes((*chain, find_included(name, chain)))

    return _INCLUDE.sub(included, "\n" + read_text(chain[-1]))


def _bulk_data(text: str) -> str:
    start, opened = 0, False
    for mark in _MARK.finditer(text):
        word = mark[1].upper()
        if word == "ENDDATA":
            return text[start : mark.start()]
        if word.endswith("SUPER"):
            raise FormatError("it is split into superelements, which are not supported")
        if not opened:
            start, opened = mark.end(), word != "CEND"
    if opened and "$pyNastran" not in text[:4096]:  # which leaves it out of whole files
        raise FormatError("it is cut off: BEGIN BULK is not closed by ENDDATA")
    return text[start:]


def _nodes(cards: Cards) -> tuple[Numbering, Array]:
    own = cards.named("GRID")
    if not len(own):
        raise FormatError("it has no GRID cards")
    default = cards.integers(cards.named("GRDSET"), 1).max(initial=0)
    labels, systems = cards.integers(own, 0), cards.integers(own, 1, default)
    points = np.column_stack([cards.reals(own, field) for field in (2, 3, 4)])
    if not (labels[1:] > labels[:-1]).all():
        # A card may be repeated exactly, as it is where two included files meet.
        _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
        kept = (first[inverse] == np.arange(len(own))) | (points != points[first[inverse]]).any(1)
        labels, systems, points = labels[kept], systems[kept], points[kept]
    nodes = Numbering(labels, "GRID")
    return nodes, basic_points(cards, nodes, points, systems)


def _properties(cards: Cards, own: Array) -> Array:
    """Return each element's property, or 0 where it is blank or, as in OptiStruct, a word."""
    numbered = np.strings.isdigit(cards.texts(own, 1))
    properties = np.zeros(len(own), np.int64)
    properties[numbered] = cards.integers(own[numbered], 1)
    return properties


def _blocks(
    cards: Cards, name: str, own: Array, ids: Array, nodes: Numbering
) -> Iterator[CellBlock]:
    """Yield the elements of one card, each in the largest shape for which it has all nodes."""
    shapes, first = ELEMENTS[name]
    sizes = np.array([CELL_TYPES[shape].n_nodes for shape in shapes])
    columns = [cards.integers(own, first + node) for node in range(sizes[0])]
    longer = np.flatnonzero(cards.lengths(own) > first + sizes[0])
    table = np.zeros((len(own), sizes[-1] if len(longer) else sizes[0]), np.int64)
    table[:, : sizes[0]] = np.column_stack(columns)
    for node in range(sizes[0], table.shape[1]):
        table[longer, node] = cards.integers(own[longer], first + node)
    levels = sizes.searchsorted(np.logical_and.accumulate(table > 0, axis=1).sum(1), "right") - 1
    if levels.min() < 0:
        label = cards.integers(own, 0)[levels.argmin()]
        raise FormatError(f"{name} {label} has fewer than {sizes[0]} nodes")
    for level, rows in groups_of(levels).items():
        shape, size = shapes[level], sizes[level]
        if partial := table[rows, size:].any(axis=1).sum():
            report_loss(f"{partial:,} {name} elements lack some mid-side nodes and become {shape}")
        cells = nodes.positions(table[rows, :size], f"a {name} element")
        yield CellBlock.of(shape, ORDERS.from_file(shape, cells), ids[rows])
