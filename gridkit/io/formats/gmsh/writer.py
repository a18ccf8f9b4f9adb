"""Writing version 4.1 in binary, and version 2.2 as the text that older solvers ask for."""

import contextlib
import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.series import Series
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.formats.gmsh.elements import DIM_TAGS, NUMBERS, node_order
from gridkit.io.formats.gmsh.entities import Entity, Model, build_model, labels_of
from gridkit.io.losses import report_loss
from gridkit.io.support.fixed_mesh import steps_on_one_mesh
from gridkit.io.support.numbering import groups_of
from gridkit.io.support.numeric_text import format_rows
from gridkit.runtime.arrays import Array

_Blocks = tuple[CellBlock, ...]


def write(path: Path, content: Grid | Series, version: str) -> None:
    """Write a mesh once, and then its fields for each step."""
    series = content if isinstance(content, Series) else Series([0], lambda _: content)
    with path.open("wb") as file:
        for step, time, grid in steps_on_one_mesh(series):
            if not step:
                labels = labels_of(grid, version)
                orders = _write_mesh(file, grid, version, labels)
                _write_notes(file, grid, labels, timed=series is content)
            for kind, fields in (("NodeData", grid.point_data), ("ElementData", grid.cell_data)):
                for name in (name for name in fields if name not in labels):
                    with _section(file, kind):
                        _write_field(file, name, fields[name], time, step, orders[kind], version)
            for name, first in labels.items() if step else ():
                if name in grid and not np.array_equal(grid[name], first):
                    report_loss(f"field {name!r} changes in time, and its first step is kept")
            del grid, fields


@contextlib.contextmanager
def _section(file: IO[bytes], name: str) -> Iterator[None]:
    file.write(f"${name}\n".encode())
    yield
    file.write(f"$End{name}\n".encode())


def _write_notes(file: IO[bytes], grid: Grid, labels: dict[str, Array], *, timed: bool) -> None:
    """Record the types and shapes of the fields, which the format stores as rows of doubles."""
    notes = {"labels": list(labels), "timed": timed} | {
        kind: {name: (values.dtype.name, values.shape[1:]) for name, values in fields.items()}
        for kind, fields in (("NodeData", grid.point_data), ("ElementData", grid.cell_data))
    }
    with _section(file, "Comments"):
        file.write(b"gridkit %s\n" % json.dumps(notes).replace("$", r"\u0024").encode())


def _write_mesh(
    file: IO[bytes], grid: Grid, version: str, labels: dict[str, Array]
) -> dict[str, tuple[Array, Array]]:
    """Write all but the fields; return the tag and the row of each node and element written."""
    blocks = blocks_by_type(grid) if grid.n_cells else ()
    model = build_model(grid, blocks, labels)
    with _section(file, "MeshFormat"):
        file.write(b"4.1 1 8\n\1\0\0\0\n" if version == "4.1" else b"2.2 0 8\n")
    if model.names:
        with _section(file, "PhysicalNames"):
            rows = [f'{dim} {tag} "{name}"\n' for (dim, tag), name in model.names.items()]
            file.write(f"{len(rows)}\n{''.join(rows)}".encode())
    if version == "2.2":
        points, elements = np.arange(grid.n_points), _write_version_2(file, grid, blocks, model)
    else:
        homes = _homes(grid, model, labels.get(DIM_TAGS))
        _write_entities(file, grid, model, homes)
        points, cells = _write_nodes(file, grid, homes), _write_elements(file, blocks, model)
        elements = cells + 1, cells
    return {"NodeData": (points + 1, points), "ElementData": elements}


def _homes(grid: Grid, model: Model, dim_tags: Array | None) -> dict[tuple[int, int], Array]:
    """Return the points that each entity owns."""
    if dim_tags is None:
        top = max(model.entities, key=lambda entity: entity.dim, default=Entity(3, 1, []))
        return {(top.dim, top.tag): np.arange(grid.n_points)}
    groups = groups_of((dim_tags[:, 0].astype(np.int64) << 31) + dim_tags[:, 1].astype(np.int64))
    return {tuple(dim_tags[own[0]].tolist()): own for own in groups.values()}


def _write_entities(
    file: IO[bytes], grid: Grid, model: Model, homes: dict[tuple[int, int], Array]
) -> None:
    physicals = {own[:2]: own.physicals for own in model.entities}
    physicals |= {key: [] for key in homes if key not in physicals}
    with _section(file, "Entities"):
        file.write(struct.pack("<4Q", *np.bincount([dim for dim, _ in physicals], minlength=4)))
        for (dim, tag), tags in sorted(physicals.items()):
            box = [*grid.bounds[::2], *grid.bounds[1::2]]
            if not dim:
                box = grid.points[homes[0, tag][0]].tolist() if (0, tag) in homes else box[:3]
            file.write(struct.pack(f"<i{len(box)}dQ{len(tags)}i", tag, *box, len(tags), *tags))
            file.write(struct.pack("<Q", 0) if dim else b"")
        file.write(b"\n")


def _write_nodes(file: IO[bytes], grid: Grid, homes: dict[tuple[int, int], Array]) -> Array:
    with _section(file, "Nodes"):
        file.write(struct.pack("<4Q", len(homes), grid.n_points, 1, grid.n_points))
        for (dim, tag), own in homes.items():
            file.write(struct.pack("<3iQ", dim, tag, 0, len(own)))
            file.write((own + 1).data)
            file.write((grid.points[own] if len(homes) > 1 else grid.points).data)
        file.write(b"\n")
    return np.concatenate(list(homes.values()))


def _runs(blocks: _Blocks, model: Model) -> list[tuple[Entity, CellBlock, Array]]:
    """Return rows of one block and one entity at a time.

    They follow the order of the cells, which is all that some readers go by, unless that would
    make very many runs.
    """
    keys = [model.entity_of[block.ids] for block in blocks]
    breaks = [
        np.flatnonzero((np.diff(own) != 0) | (np.diff(block.ids) != 1)) + 1
        for block, own in zip(blocks, keys, strict=True)
    ]
    in_order = sum(map(len, breaks)) < 20_000
    runs = [
        (model.entities[own[rows[0]]], block, rows)
        for block, own, cuts in zip(blocks, keys, breaks, strict=True)
        for rows in (np.split(np.arange(len(own)), cuts) if in_order else groups_of(own).values())
    ]
    return sorted(runs, key=lambda run: run[1].ids[run[2][0]])


def _tables(block: CellBlock, rows: Array) -> Iterator[Array]:
    """Yield the tag and then the nodes of these cells, in pieces that fit the processor's cache."""
    order = node_order(block.type.name)
    for start in range(0, len(rows), 8192):
        own = rows[start : start + 8192]
        table = np.empty((len(own), 1 + len(order)), np.int64)
        table[:, 0] = block.ids[own]
        table[:, 1 + order] = block.connectivity.take(own, axis=0)
        table += 1
        yield table


def _write_elements(file: IO[bytes], blocks: _Blocks, model: Model) -> Array:
    runs, count = _runs(blocks, model), len(model.entity_of)
    with _section(file, "Elements"):
        file.write(struct.pack("<4Q", len(runs), count, min(count, 1), count))
        for entity, block, rows in runs:
            file.write(struct.pack("<3iQ", *entity[:2], NUMBERS[block.type.name], len(rows)))
            file.writelines(table.data for table in _tables(block, rows))
        file.write(b"\n")
    return np.concatenate([np.empty(0, np.int64), *(block.ids[rows] for _, block, rows in runs)])


def _write_version_2(
    file: IO[bytes], grid: Grid, blocks: _Blocks, model: Model
) -> tuple[Array, Array]:
    """Write an element once for each of its groups, as Gmsh does; return their tags and cells."""
    with _section(file, "Nodes"):
        file.write(b"%d\n" % grid.n_points)
        file.writelines(format_rows(np.arange(1, grid.n_points + 1), grid.points))
    runs = [
        (e, b, rows, i) for e, b, rows in _runs(blocks, model) for i in range(len(e.physicals) or 1)
    ]
    tags, cells, last = [np.empty(0, np.int64)], [np.empty(0, np.int64)], grid.n_cells
    with _section(file, "Elements"):
        file.write(b"%d\n" % sum(len(rows) for _, _, rows, _ in runs))
        for entity, block, rows, repeat in runs:
            labels = (NUMBERS[block.type.name], 2, (entity.physicals or [0])[repeat], entity.tag)
            cells.append(block.ids[rows])
            tags.append(last + 1 + np.arange(len(rows)) if repeat else cells[-1] + 1)
            last += len(rows) if repeat else 0
            nodes = block.connectivity[rows][:, np.argsort(node_order(block.type.name))] + 1
            file.writelines(format_rows(tags[-1], np.tile(labels, (len(rows), 1)), nodes))
    return np.concatenate(tags), np.concatenate(cells)


def _write_field(
    file: IO[bytes],
    name: str,
    values: Array,
    time: float,
    step: int,
    order: tuple[Array, Array],
    version: str,
) -> None:
    tags, rows = order
    table = values.reshape(len(values), -1)[rows].astype(np.float64, copy=False)
    if values.dtype.kind in "iu" and np.abs(table).max(initial=0) >= 2**53:
        report_loss(f"field {name!r} has integers too large to be stored exactly")
    file.write(f'1\n"{name}"\n1\n{time!r}\n3\n{step}\n{table.shape[1]}\n{len(tags)}\n'.encode())
    if version == "2.2":
        file.writelines(format_rows(tags, table))
        return
    records = np.empty(len(tags), [("tag", "<i4"), ("values", "<f8", table.shape[1:])])
    records["tag"], records["values"] = tags, table
    file.writelines([records.data, b"\n"])
