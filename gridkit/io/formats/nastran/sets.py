"""The SET1 and SET3 cards of Nastran, and OptiStruct's SET."""

import re

import numpy as np

from gridkit.grids import Grid
from gridkit.io.formats.nastran.cards import Cards
from gridkit.io.losses import note, report_left_out
from gridkit.io.support.numbering import Numbering, joined
from gridkit.runtime.arrays import Array

SET_CARDS = {"SET", "SET1", "SET3"}
_SET_NAMES = (
    r'\$HMSET +(?P<id>\d+) +\d+ *"(?P<name>[^"\n]+)"',
    r"\$ANSA_NAME_COMMENT;(?P<id>\d+);SET\w*;(?P<name>[^;\n]+);",
)
_HYPERMESH_KINDS = {"1": b"GRID", "2": b"ELEM"}


def names_in_comments(text: str, patterns: tuple[str, ...]) -> dict[int, str]:
    """Return the name that a comment gives to each number."""
    return {int(m["id"]): m["name"] for pattern in patterns for m in re.finditer(pattern, text)}


def add_sets(grid: Grid, cards: Cards, nodes: Numbering, elements: Numbering, text: str) -> None:
    """Add the sets that list nodes or elements, and report the others."""
    names = names_in_comments(text, _SET_NAMES)
    hints = {
        int(m[1]): _HYPERMESH_KINDS[m[2]] for m in re.finditer(r"\$HMSET +(\d+) +([12]) ", text)
    }
    targets = {b"GRID": (grid.point_sets, nodes), b"ELEM": (grid.cell_sets, elements)}
    lost = []
    for card_name in sorted(SET_CARDS):
        for card in cards.named(card_name):
            fields = cards.all_texts(card)
            label, words = int(fields[0]), fields[1:][~np.isin(fields[1:], [b"", b"LIST"])]
            name = names.get(label, f"set_{label}")
            kind, words = (
                (hints.get(label), words) if card_name == "SET1" else (fields[1], words[1:])
            )
            if not (np.strings.isdigit(words) | (words == b"THRU")).all():
                lost.append(name)
                continue
            through = np.flatnonzero(words == b"THRU")
            spans = [range(int(words[at - 1]), int(words[at + 1]) + 1) for at in through]
            listed = np.delete(words, through).astype(np.int64)
            kind = kind or _kind_of(name, listed, nodes, elements)
            if kind not in targets:
                lost.append(name)
                continue
            sets, numbering = targets[kind]
            members = joined([numbering.members(listed), *map(numbering.members, spans)])
            sets[f"{name}_{card_name}" if name in sets else name] = members
    report_left_out("set", lost, "no plain list of nodes or elements")


def _kind_of(name: str, labels: Array, nodes: Numbering, elements: Numbering) -> bytes:
    """Tell what a SET1 lists, which the card does not say."""
    n_nodes, n_elements = len(nodes.members(labels)), len(elements.members(labels))
    if n_nodes == n_elements > 0:
        note(f"{name} could list nodes or elements, and is taken as nodes")
    return b"ELEM" if n_elements > n_nodes else b"GRID" if n_nodes else b""
