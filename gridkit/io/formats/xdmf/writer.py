"""A grid or a series as XDMF 3, with its arrays in an HDF5 file beside it."""

import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from gridkit.grids import Grid, RectilinearGrid, UniformGrid
from gridkit.grids.base import Site, bare_copy, fields_at
from gridkit.grids.series import Series, same_geometry
from gridkit.grids.structured import StructuredGrid
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.formats.xdmf.items import BOOLEAN
from gridkit.io.formats.xdmf.topology import TYPES, mixed_stream
from gridkit.io.losses import report_left_out
from gridkit.runtime.arrays import Array

_CENTRES: dict[Site, str] = {"points": "Node", "cells": "Cell"}
_NUMBER_TYPES = {"f": "Float", "i": "Int", "u": "UInt"}
_ATTRIBUTE_TYPES = {1: "Scalar", 9: "Tensor"}  # VTK misreads "Matrix", and reorders "Tensor6"


def write_xdmf(path: Path, content: Grid | Series) -> None:
    """Write one step after the other. Steps with the same geometry share its arrays."""
    import h5py

    root = Element("Xdmf", Version="3.0")
    parent = SubElement(root, "Domain")
    # With the suffix in its name, it cannot replace a solver's own HDF5 file. Other readers would
    # split the name at a colon or a bar, and trim it.
    heavy = re.sub(r"[:|\x00-\x1f]|^ ", "_", path.name) + ".h5"
    with h5py.File(path.with_name(heavy), "w") as file:
        writer = _Writer(file, heavy)
        if isinstance(content, Series):
            kind = {"GridType": "Collection", "CollectionType": "Temporal"}
            parent = SubElement(parent, "Grid", {"Name": "series", **kind})
            for step, time in enumerate(content.times.tolist()):
                SubElement(writer.add(parent, content[step]), "Time", Value=repr(time))
        else:
            writer.add(parent, content)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, "utf-8", xml_declaration=True)


class _Writer:
    def __init__(self, file: Any, name: str) -> None:
        self._file, self._name, self._count = file, name, 0
        self._geometry: Grid | None = None
        self._mesh: list[Element] = []

    def add(self, parent: Element, grid: Grid) -> Element:
        element = SubElement(parent, "Grid", Name="mesh", GridType="Uniform")
        if self._geometry is None or not same_geometry(self._geometry, grid):
            describe = self._lattice if isinstance(grid, StructuredGrid) else self._cells
            self._geometry, self._mesh = bare_copy(grid), describe(grid)
        element.extend(self._mesh)
        for site, centre in _CENTRES.items():
            lattice = _slowest_first(grid._lattice(site)) if grid._lattice(site) else (-1,)
            for name, values in fields_at(grid, site).items():
                kind = _ATTRIBUTE_TYPES.get(int(np.prod(values.shape[1:])), "Vector")
                field = SubElement(
                    element, "Attribute", Name=name, AttributeType=kind, Center=centre
                )
                field.append(self._item(values.reshape(*lattice, *values.shape[1:])))
        whole = {name: np.atleast_1d(values) for name, values in grid.field_data.items()}
        kept = [
            n
            for n, own in whole.items()
            if own.dtype.kind in "fiub" and own.size and n.isprintable()
        ]
        report_left_out("field data", (name for name in whole if name not in kept))
        for name in kept:
            field = SubElement(
                element, "Attribute", Name=name, AttributeType="Scalar", Center="Grid"
            )
            field.append(self._item(whole[name]))
        return element

    def _item(self, values: Array) -> Element:
        self._count += 1
        key = f"/data{self._count}"
        plain = {"b1": "u1", "f2": "f4", "f16": "f8"}.get(values.dtype.str[1:], values.dtype)
        dataset = self._file.create_dataset(key, data=values.astype(plain, copy=False))
        if values.dtype == bool:
            dataset.attrs[BOOLEAN] = 1
        item = Element(
            "DataItem",
            Dimensions=_words(values.shape),
            NumberType=_NUMBER_TYPES[dataset.dtype.kind],
            Precision=str(dataset.dtype.itemsize),
            Format="HDF",
        )
        item.text = f"{self._name}:{key}"
        return item

    def _element(self, tag: str, kind: str, *arrays: Array, **attributes: str) -> Element:
        element = Element(tag, {f"{tag}Type": kind, **attributes})
        element.extend([self._item(array) for array in arrays])
        return element

    def _cells(self, grid: Any) -> list[Element]:
        blocks = blocks_by_type(grid)
        geometry = self._element("Geometry", "XYZ", grid.points)
        if not blocks:
            return [geometry]
        sizes = {"NumberOfElements": str(grid.n_cells)}
        if len(blocks) > 1 or blocks[0].type.is_ragged:
            kind, nodes = "Mixed", mixed_stream(blocks)
        else:
            kind, nodes = TYPES[blocks[0].type.name][0], blocks[0].connectivity
            sizes["NodesPerElement"] = str(nodes.shape[1])
        return [self._element("Topology", kind, nodes, **sizes), geometry]

    def _lattice(self, grid: Any) -> list[Element]:
        if isinstance(grid, UniformGrid) and np.array_equal(grid.direction, np.eye(3)):
            kind, layout = "3DCoRectMesh", "ORIGIN_DXDYDZ"
            arrays = [np.array(grid.origin[::-1]), np.array(grid.spacing[::-1])]
        elif isinstance(grid, RectilinearGrid):
            kind, layout, arrays = "3DRectMesh", "VXVYVZ", [grid.x, grid.y, grid.z]
        else:
            kind, layout, arrays = "3DSMesh", "XYZ", [grid.points]
        topology = self._element("Topology", kind, Dimensions=_words(_slowest_first(grid.shape)))
        return [topology, self._element("Geometry", layout, *arrays)]


def _slowest_first(shape: tuple[int, ...]) -> tuple[int, ...]:
    return (*shape, 1, 1)[2::-1]


def _words(numbers: tuple[int, ...]) -> str:
    return " ".join(map(str, numbers))
