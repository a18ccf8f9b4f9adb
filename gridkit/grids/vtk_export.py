"""Grids as PyVista datasets."""

import dataclasses
import functools
import itertools
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonDataModel import vtkCellArray

from gridkit.cells import CELL_TYPES, POLYHEDRON
from gridkit.grids.base import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.cloud import PointCloud
from gridkit.grids.curvilinear import CurvilinearGrid
from gridkit.grids.hybrid import HybridGrid
from gridkit.grids.rectilinear import RectilinearGrid
from gridkit.grids.structured import shape_in_3d
from gridkit.grids.uniform import UniformGrid
from gridkit.grids.unstructured import UnstructuredGrid, blocks_of
from gridkit.grids.vtk_arrays import export_arrays
from gridkit.runtime.arrays import Array, Ragged, offsets_of


def to_vtk(grid: Grid, *, share: bool = False) -> Any:
    """Return the matching dataset. Geometry is copied, because PyVista's can be written to.

    A writer, which changes nothing, may `share` that of an unstructured grid.
    """
    is_shared = share and isinstance(grid, UnstructuredGrid)
    dataset = _unstructured(grid, share=True) if is_shared else _geometry(grid)
    export_arrays(grid, dataset, field_data_only=isinstance(grid, HybridGrid))
    return dataset


def to_poly_data(grid: Grid, counts: Array) -> Any:
    """Return PolyData for a mesh that lists so many vertices, lines, polygons and then strips."""
    rows = _interleaved([_plain(block) for block in blocks_of(grid)], grid.n_cells)
    dataset = pv.PolyData()
    dataset.points = grid.points.copy()
    setters = (dataset.SetVerts, dataset.SetLines, dataset.SetPolys, dataset.SetStrips)
    for setter, (start, stop) in zip(setters, itertools.pairwise(offsets_of(counts)), strict=True):
        offsets = rows.offsets[start : stop + 1]
        setter(_cell_array(Ragged(rows.values[offsets[0] : offsets[-1]], offsets - offsets[0])))
    export_arrays(grid, dataset)
    return dataset


def _plain(block: CellBlock) -> CellBlock:
    """Return a block of pixels as one of quads."""
    return dataclasses.replace(block, spelling=block.spelling._replace(order=None))


@functools.singledispatch
def _geometry(grid: Grid) -> Any:
    return _unstructured(grid, share=False)


def _unstructured(grid: Grid, *, share: bool) -> Any:
    blocks = list(blocks_of(grid))
    if grid.dim == 3:
        from gridkit.grids.orientation import positive_blocks

        blocks = positive_blocks(grid, _mirrored_types())
    types = np.empty(grid.n_cells, np.uint8)
    for block in blocks:
        types[block.ids] = block.spelling.vtk_id
    rows = _interleaved(blocks, grid.n_cells)
    cells = _cell_array(rows, deep=not share)
    dataset = pv.UnstructuredGrid()
    dataset.points = grid.points if share else grid.points.copy()
    dataset._shared_rows = rows if share else None  # VTK does not keep them alive
    polyhedra = next((block for block in blocks if block.type is POLYHEDRON), None)
    if polyhedra is None:
        dataset.SetCells(numpy_to_vtk(types, deep=True), cells)
    else:
        faces, first_faces = polyhedra.polyhedra
        face_counts = np.zeros(grid.n_cells, np.int64)
        face_counts[polyhedra.ids] = np.diff(first_faces)
        locations = _cell_array(Ragged(np.arange(first_faces[-1]), offsets_of(face_counts)))
        dataset.SetPolyhedralCells(
            numpy_to_vtk(types, deep=True), cells, locations, _cell_array(faces)
        )
    return dataset


@_geometry.register
def _(grid: UniformGrid) -> Any:
    # PyVista refuses a negative spacing, so its sign moves into the direction.
    image = pv.ImageData(
        dimensions=shape_in_3d(grid), spacing=np.abs(grid.spacing), origin=grid.origin
    )
    image.SetDirectionMatrix((grid.direction * np.sign(grid.spacing) + 0.0).ravel().tolist())
    return image


@_geometry.register
def _(grid: RectilinearGrid) -> Any:
    return pv.RectilinearGrid(grid.x.copy(), grid.y.copy(), grid.z.copy())


@_geometry.register
def _(grid: CurvilinearGrid) -> Any:
    dataset = pv.StructuredGrid()
    dataset.points = grid.points.copy()
    dataset.dimensions = shape_in_3d(grid)
    return dataset


@_geometry.register
def _(grid: PointCloud) -> Any:
    return pv.PolyData(grid.points.copy()) if grid.n_points else pv.PolyData()


@_geometry.register
def _(grid: HybridGrid) -> Any:
    return pv.MultiBlock({name: to_vtk(block) for name, block in grid.blocks.items()})


@functools.cache
def _mirrored_types() -> frozenset[str]:
    """Ask the installed VTK which wedges it counts as negative: its rule changed in 9.7."""

    def volume(name: str) -> float:
        wedge = CELL_TYPES[name]
        cell = pv.UnstructuredGrid(
            [wedge.n_nodes, *range(wedge.n_nodes)], [wedge.vtk_id], wedge.nodes.copy()
        )
        return cell.compute_cell_sizes(length=False, area=False)["Volume"][0]

    return frozenset(name for name in ("wedge", "wedge15", "wedge18") if volume(name) < 0)


def _spelled(block: CellBlock) -> Array:
    order = block.spelling.order
    return block.nodes if order is None else block.connectivity[:, order].ravel()


def _interleaved(blocks: list[CellBlock], n_cells: int) -> Ragged:
    """Return the nodes of all cells, in the order of their numbers."""
    if len(blocks) == 1:
        return Ragged(_spelled(blocks[0]), blocks[0].rows.offsets)
    lengths = np.empty(n_cells, np.int64)
    for block in blocks:
        lengths[block.ids] = block.rows.lengths
    offsets = offsets_of(lengths)
    nodes = np.empty(offsets[-1], np.int64)
    for block in blocks:
        rows = block.rows
        shifts = np.repeat(offsets[block.ids] - rows.offsets[:-1], rows.lengths)
        nodes[shifts + np.arange(len(shifts))] = _spelled(block)
    return Ragged(nodes, offsets)


def _cell_array(rows: Ragged, *, deep: bool = True) -> Any:
    cells = vtkCellArray()
    offsets, values = (numpy_to_vtkIdTypeArray(array, deep=deep) for array in reversed(rows))
    cells.SetData(offsets, values)
    return cells
