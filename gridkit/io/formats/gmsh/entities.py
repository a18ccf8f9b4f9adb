"""Sorting cells into Gmsh's entities, which are what physical groups are made of."""

import itertools
from typing import NamedTuple

import numpy as np

from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.io.formats.gmsh.elements import DIM_TAGS, GEOMETRICAL, PHYSICAL
from gridkit.io.losses import report_loss
from gridkit.runtime.arrays import Array


class Entity(NamedTuple):
    """Cells of one dimension that are all in the same groups."""

    dim: int
    tag: int
    physicals: list[int]


class Model(NamedTuple):
    """The entities, the position among them of each cell's, and the names of the groups."""

    entities: list[Entity]
    entity_of: Array
    names: dict[tuple[int, int], str]


def labels_of(grid: Grid, version: str) -> dict[str, Array]:
    """Return the fields that came from Gmsh's own tags, and can go back into them."""
    found = {name: grid.cell_data.get(name) for name in (PHYSICAL, GEOMETRICAL)}
    found[DIM_TAGS] = grid.point_data.get(DIM_TAGS) if version == "4.1" else None
    return {
        name: values
        for name, values in found.items()
        if values is not None
        and values.dtype.kind in "iu"
        and values.shape[1:] == ((2,) if name == DIM_TAGS else ())
        and 0 <= values.min(initial=0) <= values.max(initial=0) < 2**31
        and (name != DIM_TAGS or values[:, 0].max() <= 3)
    }


def build_model(grid: Grid, blocks: tuple[CellBlock, ...], labels: dict[str, Array]) -> Model:
    """Make an entity of each class of cells, keeping the tags that the mesh came with."""
    dims, variants, zeros = np.zeros((3, grid.n_cells), np.int64)
    for number, block in enumerate(blocks):
        dims[block.ids] = block.type.dim
        # Gmsh takes all elements of one shape in an entity to have the same number of nodes.
        variants[block.ids] = sum(own.type.linear is block.type.linear for own in blocks[:number])
    physical, geometrical = labels.get(PHYSICAL, zeros), labels.get(GEOMETRICAL, zeros)
    entity_of, examples = _classes([dims, variants, physical, geometrical], grid)
    dims, physical, geometrical = dims[examples], physical[examples], geometrical[examples]
    physicals = [[tag] if tag else [] for tag in physical.tolist()]
    names: dict[tuple[int, int], str] = {}
    fresh = itertools.count(int(physical.max(initial=0)) + 1)
    for name, members in grid.cell_sets.items():
        inside = np.bincount(entity_of[members], minlength=len(examples)) > 0
        for dim in np.unique(dims[inside]).tolist() or [grid.dim]:
            own = inside & (dims == dim)
            tag = int(physical[own.argmax()]) if own.any() else 0
            is_group = np.array_equal(own, (physical == tag) & (dims == dim))
            if not tag or not is_group or (dim, tag) in names:
                tag = next(fresh)
                for entity in np.flatnonzero(own):
                    physicals[entity].append(tag)
            names[dim, tag] = name
    tags = _entity_tags(dims, geometrical)
    if GEOMETRICAL in labels and tags != geometrical.tolist():
        report_loss(f"{GEOMETRICAL!r} is renumbered where it is 0 or a set takes part of an entity")
    return Model(list(map(Entity, dims.tolist(), tags, physicals)), entity_of, names)


def _classes(columns: list[Array], grid: Grid) -> tuple[Array, Array]:
    """Return each cell's class, and one cell of each. A class agrees in all columns and sets."""
    classes, count = np.zeros(grid.n_cells, np.int64), 1
    for column in columns:
        if len(column) and column.min() != column.max():
            found, classes = np.unique(
                (classes << 31) + column.astype(np.int64), return_inverse=True
            )
            count = len(found)
    for members in grid.cell_sets.values():
        found, within = np.unique(classes[members], return_inverse=True)
        classes[members] = count + within
        count += len(found)
    examples = np.full(count, -1)
    examples[classes[::-1]] = np.arange(grid.n_cells)[::-1]
    used = np.flatnonzero(examples >= 0)
    used = used[np.argsort(examples[used])]
    number = np.empty(count, np.int64)
    number[used] = np.arange(len(used))
    return number[classes], examples[used]


def _entity_tags(dims: Array, wishes: Array) -> list[int]:
    fresh, taken, tags = itertools.count(int(wishes.max(initial=0)) + 1), set(), []
    for key in zip(dims.tolist(), wishes.tolist(), strict=True):
        tags.append(key[1] if key[1] and key not in taken else next(fresh))
        taken.add(key)
    return tags
