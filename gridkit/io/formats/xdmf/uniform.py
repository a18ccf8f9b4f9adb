"""One grid of an XDMF file: its topology, geometry, attributes and sets."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import CurvilinearGrid, Grid, RectilinearGrid, UniformGrid
from gridkit.grids.blocks import CellBlock
from gridkit.io.formats.xdmf.document import option
from gridkit.io.formats.xdmf.items import Items, UnsupportedError
from gridkit.io.formats.xdmf.topology import read_blocks
from gridkit.io.losses import report_loss
from gridkit.io.support.number_rows import require_count
from gridkit.io.support.numbering import assemble
from gridkit.io.support.numeric_text import as_integers
from gridkit.runtime.arrays import Array


def read_geometry(items: Items, topology: Element | None, geometry: Element) -> Grid:
    """Return the bare grid that a <Topology> and a <Geometry> describe."""
    layout = option(geometry, "GeometryType", "Type", default="xyz")
    arrays = items.within(geometry)
    if topology is None:
        return assemble(_points(layout, arrays), [])
    kind = option(topology, "TopologyType", "Type")
    if not kind.endswith("mesh"):
        points = _points(layout, arrays)
        return assemble(points, _blocks(items, topology, kind, len(points)))
    counts = option(topology, "Dimensions", "NumberOfElements").split()
    shape = tuple(int(count) for count in reversed(counts))
    while len(shape) > 1 and shape[-1] == 1:
        shape = shape[:-1]
    if layout.startswith("origin"):
        origin, spacing = (array.ravel()[::-1] for array in arrays)
        return UniformGrid(shape, spacing, origin)
    if layout.startswith("vx"):
        while len(arrays) > max(len(shape), 1) and not arrays[-1].any():
            arrays.pop()
        return RectilinearGrid(*(array.ravel() for array in arrays))
    points = _points(layout, arrays)
    require_count(len(points), math.prod(shape), "points")
    return CurvilinearGrid(*(axis.reshape(shape, order="F") for axis in points.T))


def _points(layout: str, arrays: list[Array]) -> Array:
    if layout in ("x_y_z", "x_y"):
        return np.column_stack([array.ravel() for array in arrays])
    if layout not in ("xyz", "xy", "x"):
        raise FormatError(f"geometries of type {layout!r} are not supported for this topology")
    table = arrays[0]
    return table.reshape(
        -1, table.shape[1] if table.ndim == 2 and 1 < table.shape[1] <= 3 else len(layout)
    )


def _blocks(items: Items, topology: Element, kind: str, n_points: int) -> list[CellBlock]:
    per_cell = int(option(topology, "NodesPerElement", default="0"))
    base = int(option(topology, "BaseOffset", default="0"))
    if items.document.children(topology, "DataItem", "DataStructure"):
        nodes = _integers(items.within(topology)[0], "the nodes of cells")
    else:  # the points are in the cells' order
        nodes = np.arange(base, base + n_points)
    blocks = read_blocks(kind, nodes, per_cell, base)
    claimed = option(topology, "NumberOfElements").split()
    if len(claimed) == 1 and kind != "mixed" and int(claimed[0]) > len(blocks[0]):
        require_count(len(blocks[0]), int(claimed[0]), "cells")
    return blocks


def _integers(values: Array, what: str) -> Array:
    is_real = values.dtype.kind == "f"
    return as_integers(values, what) if is_real else values.astype(np.int64, copy=False)


def add_attachments(grid: Grid, items: Items, element: Element) -> None:
    """Give a grid the attributes and sets of its element."""
    for number, child in enumerate(items.document.children(element, "Attribute", "Set")):
        name = child.get("Name") or f"{child.tag.lower()}_{number}"
        try:
            (_add_set if child.tag == "Set" else _add_attribute)(grid, items, child, name)
        except UnsupportedError as error:
            report_loss(f"{child.tag.lower()} {name!r} is left out ({error})")


def _add_attribute(grid: Grid, items: Items, attribute: Element, name: str) -> None:
    centre = option(attribute, "Center", default="node")
    if option(attribute, "ItemType") == "finiteelementfunction":
        raise UnsupportedError("it is a finite element checkpoint")
    if centre in ("face", "edge"):
        raise UnsupportedError(f"it sits on {centre}s")
    values = items.within(attribute)[0]
    if centre not in ("node", "cell"):
        grid.field_data[name] = values
        return
    site, count = ("point", grid.n_points) if centre == "node" else ("cell", grid.n_cells)
    if not count or values.size % count:
        raise FormatError(f"attribute {name!r} has {values.size:,} values for {count:,} {site}s")
    # The leading axes run over the points or cells, slowest first, which is VTK's order.
    covering = np.flatnonzero(np.cumprod(values.shape) == count)
    rest = values.shape[covering[0] + 1 :] if len(covering) else (values.size // count,)
    getattr(grid, f"{site}_data")[name] = values.reshape(count, *(n for n in rest if n != 1))


def _add_set(grid: Grid, items: Items, element: Element, name: str) -> None:
    kind = option(element, "SetType", "Type", default="node")
    if kind not in ("node", "cell"):
        raise UnsupportedError(f"it holds {kind}s")
    members = _integers(items.within(element)[0], f"the members of set {name!r}").ravel()
    (grid.point_sets if kind == "node" else grid.cell_sets)[name] = members
    for attribute in items.document.children(element, "Attribute"):
        report_loss(f"attribute {attribute.get('Name')!r} of set {name!r} is left out")
