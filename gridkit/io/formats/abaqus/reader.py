"""From the keywords of a deck to one mesh, with every instance in its place."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from gridkit.cells import CellType
from gridkit.errors import FormatError
from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.io.formats.abaqus.elements import ORDERS, shape_of
from gridkit.io.formats.abaqus.generation import (
    fill_nodes,
    generate_elements,
    generate_nodes,
    unsupported,
)
from gridkit.io.formats.abaqus.keywords import Keyword, entries, read_keywords
from gridkit.io.formats.abaqus.scope import (
    LABELS_PER_INSTANCE,
    Elements,
    Members,
    Scope,
    local_system,
    placement,
    positions,
    shifted,
)
from gridkit.io.formats.abaqus.surfaces import UNNAMED_FACE, add_surfaces
from gridkit.io.formats.abaqus.writer import FIRST_LINES, LAST_LINE
from gridkit.io.losses import report_loss
from gridkit.io.support import decks
from gridkit.io.support.decoding import read_text
from gridkit.io.support.number_rows import integer_rows, padded, real_rows
from gridkit.io.support.numbering import Numbering, assemble, joined
from gridkit.io.support.numeric_text import as_integers, leading_columns
from gridkit.runtime.arrays import Array, offsets_of

_COPIERS = {"NCOPY", "NMAP", "ELCOPY"}
_SECTIONS = ("PART", "ASSEMBLY", "INSTANCE")


def read_abaqus(path: Path) -> Grid:
    """Read the mesh and the sets of a deck."""
    text = read_text(path)
    ours = text.startswith(FIRST_LINES)
    if ours and LAST_LINE not in text:
        raise FormatError(f"it is cut off: the closing line {LAST_LINE!r} is missing")
    deck = _Deck()
    for keyword in read_keywords(path, text):
        deck.take(keyword)
    grid = deck.finish()
    if not (ours or deck.model.elements):
        raise FormatError("it has nodes but no *ELEMENT; it is cut off, or part of a larger deck")
    return grid


class _Deck:
    """The model so far, and the part or instance that the next keyword belongs to."""

    def __init__(self) -> None:
        self.model = self.scope = Scope()
        self.parts: dict[str, tuple[str, Scope]] = {}
        self.instances: list[str] = []
        self.offsets: dict[str, int] = {}
        self.open: list[Keyword] = []
        self.surfaces: list[tuple[Scope, Keyword]] = []
        self.system: Callable[[Array], Array] = np.asarray

    def take(self, keyword: Keyword) -> None:
        name = keyword.name
        if name in _COPIERS:
            raise unsupported(f"*{name}")
        if name in _SECTIONS:
            self._begin(keyword)
        elif name.startswith("END") and name[3:] in _SECTIONS:
            self._end(name[3:])
        elif name == "SYSTEM":
            self.system = local_system(keyword)
        elif name == "NODE":
            self._nodes(keyword)
        elif name == "ELEMENT":
            self._elements(keyword)
        elif name in ("NSET", "ELSET"):
            self.scope.sets[name].add(keyword.required(name), self._members(keyword))
        elif name == "SURFACE":
            self.surfaces.append((self.scope, keyword))
        elif name == "NGEN":
            generate_nodes(keyword, self.scope, self.system)
        elif name == "NFILL":
            fill_nodes(keyword, self.scope)
        elif name == "ELGEN":
            generate_elements(keyword, self.scope)

    def _begin(self, keyword: Keyword) -> None:
        self.open.append(keyword)
        self.system = np.asarray
        if keyword.name != "ASSEMBLY":
            self.scope = Scope()
        if keyword.name == "INSTANCE":
            part = keyword.required("PART")
            if part.casefold() not in self.parts:
                raise FormatError(f"an instance refers to part {part!r}, which is not defined")
            self.scope.absorb(self.parts[part.casefold()][1])

    def _end(self, section: str) -> None:
        if not self.open or self.open[-1].name != section:
            raise FormatError(f"*END {section} closes no *{section}")
        opener = self.open.pop()
        if section != "ASSEMBLY":
            self._close_scope()
        if section == "PART":
            name = opener.required("NAME")
            self.parts[name.casefold()] = name, self.scope
        elif section == "INSTANCE":
            name = opener.required("NAME")
            self._place(name, self.scope, placement(opener.numbers(), name))
        self.scope, self.system = self.model, np.asarray

    def _place(self, name: str, scope: Scope, move: Callable[[Array], Array]) -> None:
        self.instances.append(name)
        self.offsets[name.casefold()] = offset = len(self.instances) * LABELS_PER_INSTANCE
        self.model.absorb(scope, offset, f"{name}.", move)

    def _nodes(self, keyword: Keyword) -> None:
        table = padded(real_rows(re.sub(r",[ \t]*(?=,)", ",0", keyword.data), "*NODE"), 4)
        labels, points = as_integers(table[:, 0], "the labels of nodes"), table[:, 1:]
        system = keyword.options.get("SYSTEM", "R").upper()
        if system in ("C", "S"):
            spherical = system == "S"
            points = (
                decks.from_spherical(*points.T) if spherical else decks.from_cylindrical(points)
            )
        self.scope.add_nodes(labels, self.system(points))
        self.scope.extend_set("NSET", keyword, labels)

    def _elements(self, keyword: Keyword) -> None:
        element = keyword.required("TYPE")
        shape = shape_of(element)
        if shape is None:
            report_loss(f"elements of type {element} are left out, as their shape is unknown")
            self.scope.extend_set("ELSET", keyword, joined([]))  # other sets may list it
            return
        # Only what joins instances, or a node to the ground, needs to be read entry by entry.
        irregular = element.upper().startswith("CONN") or "." in keyword.data
        found = self._links(keyword, shape) if irregular else [_table(keyword, shape)]
        for elements in found:
            self.scope.elements.append(elements)
            self.scope.extend_set("ELSET", keyword, elements.labels)

    def _links(self, keyword: Keyword, shape: CellType) -> Iterator[Elements]:
        for line in filter(None, map(entries, keyword.data.split("\n"))):
            labels = joined(np.asarray(own) for at in line for own in self._named(at, "NSET"))
            nodes = labels[None, 1 : shape.n_nodes + 1]
            if nodes.size != shape.n_nodes and (shape.name, nodes.size) != ("line", 1):
                raise FormatError(f"element {line[0]} needs {shape.n_nodes} nodes")
            yield Elements(shape.name if nodes.size > 1 else "vertex", labels[:1], nodes)

    def _members(self, keyword: Keyword) -> Members:
        kind, data = keyword.name, keyword.data
        instance = keyword.options.get("INSTANCE")
        offset = self._offset(instance) if instance else 0
        if kind == "NSET" and keyword.options.get("ELSET"):
            return self._nodes_of(self._named(keyword.options["ELSET"], "ELSET"))
        if "GENERATE" in keyword.options:
            table = padded(integer_rows(data, f"*{kind}"), 3).tolist()
            return shifted([range(a, (b or a) + 1, max(step, 1)) for a, b, step in table], offset)
        if not re.search(r"[^\d,\s]", data):
            return [integer_rows(data, f"*{kind}").values + offset]
        prefix = f"{instance}." if instance else ""
        names = dict.fromkeys(entry for line in data.split("\n") for entry in entries(line))
        return [own for name in names for own in self._named(prefix + name, kind)]

    def _close_scope(self) -> None:
        """Read the surfaces, which may stand above the sets that they list."""
        for keyword in (keyword for scope, keyword in self.surfaces if scope is self.scope):
            try:
                found = list(self._surface(keyword))
            except FormatError as error:
                report_loss(f"surface {keyword.options.get('NAME', '')!r} is left out ({error})")
                continue
            for kind, name, members in found:
                self.scope.sets[kind].add(name, members)

    def _surface(self, keyword: Keyword) -> Iterator[tuple[str, str, Members]]:
        name, kind = keyword.required("NAME"), keyword.options.get("TYPE", "ELEMENT").upper()
        if kind not in ("ELEMENT", "NODE") or keyword.options.keys() & {"COMBINE", "CROP"}:
            raise FormatError("it is no list of faces or nodes")
        for entry, *rest in filter(None, map(entries, keyword.data.split("\n"))):
            if kind == "NODE":
                yield "NSET", name, self._named(entry, "NSET")
            else:
                face = rest[0].upper() if rest else UNNAMED_FACE
                yield "SURFACE", f"{name}:{face}", self._named(entry, "ELSET")

    def _offset(self, instance: str) -> int:
        if instance.casefold() not in self.offsets:
            raise FormatError(f"it refers to instance {instance!r}, which is not defined")
        return self.offsets[instance.casefold()]

    def _named(self, entry: str, kind: str) -> Members:
        """Return what a label or the name of a set stands for; either may follow an instance."""
        instance, _, label = entry.rpartition(".")
        members = self.scope.sets[kind].get(entry)
        if label.isdecimal() and (members is None or not instance):
            return [np.array([int(label) + (self._offset(instance) if instance else 0)])]
        if members is None:
            raise FormatError(f"it refers to {kind} {entry!r}, which is not defined")
        return members

    def _nodes_of(self, members: Members) -> Members:
        return [
            elements.nodes[positions(Numbering(elements.labels, "element"), members)].ravel()
            for elements in self.scope.elements
        ]

    def finish(self) -> Grid:
        if self.open:
            raise FormatError(f"it is cut off: *{self.open[-1].name} is never closed")
        self._close_scope()
        if not self.instances:
            for name, part in self.parts.values():
                self._place(name, part, np.asarray)
        model = self.model
        if not model.labels:
            raise FormatError("it has no *NODE keyword")
        nodes, points = model.nodes()
        cells = Numbering(joined(own.labels for own in model.elements), "element")
        grid = assemble(points, _blocks(model.elements, nodes))
        grid.point_sets.update(self._sets("NSET", nodes))
        if model.elements:
            grid.cell_sets.update(self._sets("ELSET", cells))
            add_surfaces(grid, self._sets("SURFACE", cells))
        for name in self.instances if len(self.instances) > 1 else ():
            first = self._offset(name)
            grid.cell_sets.setdefault(
                name, cells.members(range(first, first + LABELS_PER_INSTANCE))
            )
        return grid

    def _sets(self, kind: str, numbering: Numbering) -> dict[str, Array]:
        """Return the sets. That of an instance drops its prefix if its own name is unique."""
        sets = dict(self.model.sets[kind])
        short = {name: self._without_instance(name) for name in sets}
        uses = Counter(name.casefold() for name in short.values())
        return {
            short[name] if uses[short[name].casefold()] == 1 else name: positions(numbering, own)
            for name, own in sets.items()
        }

    def _without_instance(self, name: str) -> str:
        instance, _, rest = name.partition(".")
        return rest if rest and instance.casefold() in self.offsets else name


def _table(keyword: Keyword, shape: CellType) -> Elements:
    """Read elements that may run over several lines, or end in a node that only orients them."""
    what, width = f"*ELEMENT, TYPE={keyword.options['TYPE']}", shape.n_nodes + 1
    rows = integer_rows(keyword.data, what)
    starts = np.arange(0, len(rows.values) + width, width)
    if rows.lengths.min(initial=width) < width and np.isin(starts, rows.offsets).all():
        table = rows.values.reshape(-1, width)
    else:
        table = leading_columns(rows, width, f"in {what}, line")
    return Elements(shape.name, table[:, 0], table[:, 1:])


def _blocks(tables: list[Elements], nodes: Numbering) -> Iterator[CellBlock]:
    firsts = offsets_of([len(own.labels) for own in tables])
    for (shape, labels, own), first in zip(tables, firsts, strict=False):
        cells = nodes.find(own)
        if cells.size and cells.min() < 0:
            row, column = np.argwhere(cells < 0)[0]
            element, node = np.array([labels[row], own[row, column]]) % LABELS_PER_INSTANCE
            raise FormatError(f"element {element} refers to node {node}, which is not defined")
        yield CellBlock.of(shape, ORDERS.from_file(shape, cells), first + np.arange(len(cells)))
