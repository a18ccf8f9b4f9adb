"""Reading .msh files."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.grids import Grid, PointCloud, UnstructuredGrid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.series import Series
from gridkit.io.formats.gmsh import meshes
from gridkit.io.formats.gmsh.elements import (
    DIM_TAGS,
    GEOMETRICAL,
    PHYSICAL,
    element_type,
    node_order,
)
from gridkit.io.formats.gmsh.fields import Data, add_fields, find_data
from gridkit.io.formats.gmsh.meshes import Elements, Nodes
from gridkit.io.formats.gmsh.sections import Encoding, Numbers, find_sections, mapped
from gridkit.io.losses import note, report_loss
from gridkit.io.support.decoding import as_utf8
from gridkit.io.support.numbering import Numbering, groups_of
from gridkit.runtime.arrays import Array

_Groups = dict[tuple[int, int], Array]  # the cells of each physical group, by dimension and tag


class _Mesh(NamedTuple):
    grid: Grid
    nodes: Numbering
    element_tags: Array
    cell_of_element: Array


class _File:
    """The sections of an open file, by name."""

    def __init__(self, content: Any) -> None:
        if re.match(rb"\s*\$NOD\b", content):
            raise FormatError("it is of version 1; have Gmsh save it as version 2.2 or 4.1")
        self.content, self.sections = content, find_sections(content)
        if not self.body("MeshFormat"):
            raise FormatError("it has no $MeshFormat")
        self.encoding = Encoding.of(self.body("MeshFormat"))

    def body(self, name: str) -> bytes:
        """Return the content of the first section with this name, or nothing."""
        return next((self.content[s.start : s.stop] for s in self.sections if s.name == name), b"")

    def numbers(self, name: str) -> Numbers:
        """Return the numbers of a section of version 4."""
        return Numbers(name, self._required(name), self.encoding)

    def counted(self, name: str) -> tuple[Numbers, int]:
        """Return the numbers of a section of version 2, and the count in its first line."""
        count, _, body = self._required(name).lstrip().partition(b"\n")
        return Numbers(name, body, self.encoding), int(count)

    def _required(self, name: str) -> bytes:
        if not (body := self.body(name)):
            raise FormatError(f"it has no ${name}, so it may be cut off")
        return body

    def notes(self) -> dict[str, Any]:
        """Return what our writer has noted in a comment, if it wrote the file."""
        comment = self.body("Comments")
        return json.loads(comment[8:]) if comment.startswith(b"gridkit {") else {}


def read(path: Path) -> Grid | Series:
    """Read the mesh with its groups, and its fields step by step."""
    with mapped(path) as content:
        file = _File(content)
        notes = file.notes()
        mesh, data = _mesh(file, notes), find_data(content, file.sections)
        if file.body("Periodic"):
            note("the links between periodic nodes are not part of a grid, and are not read")
    steps = sorted({own.step for own in data})
    timed = {own.name for own in data if own.step != steps[0]}

    def load(index: int) -> Grid:
        current = [own for own in data if own.name not in timed or own.step == steps[index]]
        with mapped(path) as content:
            grid = mesh.grid.copy()
            add_fields(grid, content, file.encoding, current, notes, *mesh[1:])
        return grid

    if len(steps) < 2 and not notes.get("timed"):
        return load(0)
    return Series(_times(data, steps, timed) or [0], load)


def _times(data: list[Data], steps: list[int], timed: set[str]) -> list[float] | list[int]:
    time_of = {own.step: own.time for own in sorted(data, key=lambda own: own.name in timed)}
    times = [time_of[step] for step in steps]
    return times if len(set(times)) == len(times) else steps


def _mesh(file: _File, notes: dict[str, Any]) -> _Mesh:
    if file.encoding.version < 4:
        nodes = meshes.nodes_2(*file.counted("Nodes"))
        elements = list(meshes.elements_2(*file.counted("Elements")))
    else:
        nodes = meshes.nodes_4(file.numbers("Nodes"))
        elements = list(meshes.elements_4(file.numbers("Elements")))
    if notes and np.any(np.diff(nodes.tags) < 0):  # our tags record the order before the sorting
        order = np.argsort(nodes.tags)
        nodes = Nodes(*(None if own is None else own[order] for own in nodes))  # type: ignore[arg-type]
    node_tags = Numbering(nodes.tags, "node")
    tags = _in_file_order(elements, [own.tags for own in elements])
    cell_of, is_first = _cell_numbers(elements, tags if notes else None)
    blocks = [_block(own, cell_of, is_first, node_tags) for own in elements]
    grid = UnstructuredGrid(nodes.points, blocks) if blocks else PointCloud(nodes.points)
    groups, physical = _groups(file, elements, cell_of)
    _add_sets(grid, groups, _group_names(file.body("PhysicalNames")))
    geometrical = np.empty(grid.n_cells, np.int32)
    geometrical[cell_of] = _in_file_order(elements, [own.entities for own in elements])
    present = {DIM_TAGS: nodes.entities is not None, PHYSICAL: groups, GEOMETRICAL: elements}
    for name, values in zip(present, (nodes.entities, physical, geometrical), strict=True):
        if values is not None and (name in notes["labels"] if notes else present[name]):
            (grid.point_data if name == DIM_TAGS else grid.cell_data)[name] = values
    return _Mesh(grid, node_tags, tags, cell_of)


def _in_file_order(elements: list[Elements], values: list[Array]) -> Array:
    result = np.empty(sum(map(len, values)), np.int64)
    for own, share in zip(elements, values, strict=True):
        result[own.places] = share
    return result


def _cell_numbers(elements: list[Elements], tags: Array | None) -> tuple[Array, Array]:
    """Return each element's cell, in the order of `tags` if given, and whether it is no repeat."""
    original = _in_file_order(elements, [own.places[_first_of_alike(own)] for own in elements])
    is_first = original == np.arange(len(original))
    firsts = np.flatnonzero(is_first)
    cell_of = np.empty(len(original), np.int64)
    in_order = firsts if tags is None else firsts[np.argsort(tags[firsts], kind="stable")]
    cell_of[in_order] = np.arange(len(firsts))
    return cell_of[original], is_first


def _first_of_alike(own: Elements) -> Array | slice:
    """Version 2 lists an element once for each of its groups. Return the first row of each."""
    if own.physicals is None:
        return slice(None)
    changes = np.flatnonzero(np.diff(own.entities, prepend=-1) | np.diff(own.physicals, prepend=-1))
    pairs = np.unique(np.column_stack([own.entities, own.physicals])[changes], axis=0)
    rows = np.flatnonzero(np.isin(own.entities, pairs[1:, 0][np.diff(pairs[:, 0]) == 0]))
    first = np.arange(len(own.tags))
    if len(rows):
        keys = np.column_stack([own.entities[rows], own.nodes[rows]])
        keys = keys.view(f"V{keys.shape[1] * 8}").ravel()
        _, index, inverse = np.unique(keys, return_index=True, return_inverse=True)
        first[rows] = rows[index[inverse]]
    return first


def _block(own: Elements, cell_of: Array, is_first: Array, node_tags: Numbering) -> CellBlock:
    name, n_nodes = element_type(own.number)
    ids, nodes, order = cell_of[own.places], own.nodes, node_order(name)
    if not is_first.all() or np.any(np.diff(ids) < 0):
        rows = np.flatnonzero(is_first[own.places])
        rows = rows[np.argsort(ids[rows], kind="stable")]
        ids, nodes = ids[rows], nodes[rows]
    if n_nodes != CELL_TYPES[name].n_nodes:
        report_loss(f"{len(ids):,} elements with {n_nodes} nodes are lowered to {name} cells")
    is_plain = np.array_equal(order, np.arange(n_nodes))
    return CellBlock.of(
        name, node_tags.positions(nodes if is_plain else nodes[:, order], "an element"), ids
    )


def _groups(file: _File, elements: list[Elements], cell_of: Array) -> tuple[_Groups, Array]:
    """Return the cells of each physical group, and the first group of each cell, or 0."""
    listed: dict[tuple[int, int], list[int]] = {}
    for name in ("Entities", "PartitionedEntities"):
        if file.encoding.version >= 4 and file.body(name):
            listed |= meshes.entity_groups(file.numbers(name), partitioned=name != "Entities")
    shares: dict[tuple[int, int], list[Array]] = {}
    first = np.zeros(cell_of.max(initial=-1) + 1, np.int32)
    for own in elements:
        cells, labels = (
            cell_of[own.places],
            own.entities if own.physicals is None else own.physicals,
        )
        for label, rows in groups_of(labels).items():
            tags = listed.get((own.dim, label), []) if own.physicals is None else [label]
            for tag in filter(None, reversed(tags)):
                shares.setdefault((own.dim, tag), []).append(cells[rows])
                first[cells[rows]] = tag
        if own.physicals is not None:
            first[cells] = own.physicals[_first_of_alike(own)]
    return {key: np.concatenate(cells) for key, cells in shares.items()}, first


def _group_names(body: bytes) -> dict[tuple[int, int], str]:
    rows = re.findall(rb'(?m)^\s*(\d+)[ \t]+(-?\d+)[ \t]+"?(.*?)"?[ \t\r]*$', body)
    return {(int(dim), abs(int(tag))): as_utf8(name).decode() for dim, tag, name in rows if name}


def _add_sets(grid: Grid, groups: _Groups, names: dict[tuple[int, int], str]) -> None:
    """Make a set of each named group. One with no name is in the field, unless it overlaps."""
    shares: dict[str, list[Array]] = {name: [np.empty(0, np.int64)] for name in names.values()}
    for key in names.keys() & groups.keys():
        shares[names[key]].append(groups[key])
    if unnamed := [key for key in groups if key not in names]:
        memberships = np.bincount(np.concatenate(list(groups.values())))
        for dim, tag in unnamed:
            if memberships[groups[dim, tag]].max() > 1:
                shares.setdefault(f"physical_{dim}d_{tag}", []).append(groups[dim, tag])
    grid.cell_sets.update({name: np.concatenate(own) for name, own in shares.items()})
