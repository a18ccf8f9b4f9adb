"""PyVista and VTK datasets as grids."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet, vtkDataSet

from gridkit.cells import POLYHEDRON
from gridkit.cells.table import SPELLINGS
from gridkit.errors import InputError, InputTypeError
from gridkit.grids.base import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.cloud import PointCloud
from gridkit.grids.curvilinear import CurvilinearGrid
from gridkit.grids.hybrid import HybridGrid
from gridkit.grids.rectilinear import RectilinearGrid
from gridkit.grids.uniform import UniformGrid
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.grids.vtk_arrays import import_arrays, read_layout
from gridkit.runtime.arrays import Array, Ragged

_SPELLING_OF_ID = {spelling.vtk_id: spelling for spelling in SPELLINGS}


def from_vtk(obj: Any, *, share: bool = False) -> Grid:
    """Return the grid for a dataset or a tree of them; `share` if nobody will change it again."""
    if isinstance(obj, vtkCompositeDataSet):
        return _from_composite(obj, share)
    if not isinstance(obj, vtkDataSet):
        raise InputTypeError(f"a {type(obj).__name__} is not a VTK dataset; pass a filter's output")
    dataset = as_pyvista(obj)
    if not dataset.n_points:
        grid: Grid = PointCloud(np.empty((0, 3)))
    elif isinstance(dataset, pv.UnstructuredGrid) and dataset.n_cells:
        make = UnstructuredGrid._sharing if share else UnstructuredGrid
        grid = make(dataset.points, list(_blocks(dataset, share)))
    else:
        grid = _geometry(dataset)
    import_arrays(dataset, grid, cells_as="point" if isinstance(grid, PointCloud) else "cell")
    return grid


def as_pyvista(dataset: Any) -> Any:
    """Return a PyVista view of any VTK dataset, also of a subclass that `pv.wrap` does not know."""
    if isinstance(dataset, pv.DataSet):
        return dataset
    for kind in ("ImageData", "RectilinearGrid", "StructuredGrid", "PolyData", "UnstructuredGrid"):
        if dataset.IsA(f"vtk{kind}"):
            view = getattr(pv, kind)()
            view.ShallowCopy(dataset)
            return view
    return pv.wrap(dataset)


def children(tree: Any) -> Iterator[tuple[str, Any]]:
    """Yield the members of a composite dataset that hold points, under distinct names."""
    cursor = tree.NewIterator()
    if cursor.IsA("vtkDataObjectTreeIterator"):
        cursor.VisitOnlyLeavesOff()
        cursor.TraverseSubTreeOff()
    cursor.InitTraversal()
    names: set[str] = set()
    while not cursor.IsDoneWithTraversal():
        child = cursor.GetCurrentDataObject()
        if hasattr(child, "GetNumberOfPoints") and child.GetNumberOfPoints():
            given = cursor.HasCurrentMetaData() and cursor.GetCurrentMetaData().Get(tree.NAME())
            name = given or f"block{len(names)}"
            while name in names:
                name = f"{name}_{len(names)}"
            names.add(name)
            yield name, child
        cursor.GoToNextItem()


def _from_composite(tree: Any, share: bool) -> HybridGrid:
    if isinstance(tree, pv.MultiBlock):  # its own members remember which arrays are boolean
        own = {block.memory_address: block for block in tree if block is not None}
    else:
        own = {}
    blocks = {name: own.get(child.GetAddressAsString(""), child) for name, child in children(tree)}
    grid = HybridGrid({name: from_vtk(block, share=share) for name, block in blocks.items()})
    carrier = pv.MultiBlock()
    carrier.GetFieldData().ShallowCopy(tree.GetFieldData())
    import_arrays(carrier, grid)
    return grid


@functools.singledispatch
def _geometry(dataset: Any) -> Grid:
    if dataset.n_cells == 0:
        return PointCloud(dataset.points)
    cells = dataset.cast_to_unstructured_grid()
    return UnstructuredGrid(dataset.points, list(_blocks(cells, share=False)))


@_geometry.register
def _(dataset: pv.PolyData) -> Grid:
    only_vertices = dataset.n_cells == dataset.GetNumberOfVerts() == dataset.n_points
    if (
        only_vertices
        and not set(dataset.cell_data) & set(dataset.point_data)
        and np.array_equal(rows_of(dataset.GetVerts()).values, np.arange(dataset.n_points))
    ):
        return PointCloud(dataset.points)
    return _geometry.dispatch(object)(dataset)


def _shape(dataset: Any) -> tuple[int, ...]:
    """Return the dimensions without trailing ones, unless the grid that they came from had them."""
    dimensions = tuple(dataset.dimensions)
    needed = max((axis + 1 for axis, n in enumerate(dimensions) if n > 1), default=1)
    return dimensions[: max(needed, read_layout(dataset).get("axes", 0))]


@_geometry.register
def _(dataset: pv.ImageData) -> Grid:
    direction, spacing = np.array(dataset.direction_matrix), np.array(dataset.spacing)
    origin = dataset.origin + direction @ (spacing * dataset.GetExtent()[::2])
    if np.array_equal(np.abs(direction), np.eye(3)):  # a mirrored axis is a descending one
        direction, spacing = np.eye(3), spacing * direction.diagonal()
    return UniformGrid(_shape(dataset), spacing, origin, direction)


@_geometry.register
def _(dataset: pv.RectilinearGrid) -> Grid:
    axes = [dataset.x, dataset.y, dataset.z]
    while len(axes) > len(_shape(dataset)) and not axes[-1].any():
        axes.pop()
    return RectilinearGrid(*axes)


@_geometry.register
def _(dataset: pv.StructuredGrid) -> Grid:
    if dataset.n_points != len(dataset.points) or dataset.n_points != np.prod(dataset.dimensions):
        raise InputError(
            f"a structured grid of shape {dataset.dimensions} has {len(dataset.points)} points"
        )
    return CurvilinearGrid(*np.asarray(dataset.points).reshape(*_shape(dataset)[::-1], 3).T)


def rows_of(cells: Any) -> Ragged:
    """Return the content of a `vtkCellArray`."""
    rows = Ragged.of(
        vtk_to_numpy(cells.GetConnectivityArray()), vtk_to_numpy(cells.GetOffsetsArray())
    )
    offsets = rows.offsets
    if offsets[0] != 0 or offsets[-1] > len(rows.values) or np.any(offsets[1:] < offsets[:-1]):
        raise InputError("the offsets of the cells do not fit their connectivity")
    return rows


def _blocks(dataset: Any, share: bool) -> Iterator[CellBlock]:
    types, rows = np.asarray(dataset.celltypes), rows_of(dataset.GetCells())
    lengths = rows.lengths
    if len(types) != len(lengths):
        raise InputError(f"there are {len(types)} cell types for {len(lengths)} cells")
    only = _SPELLING_OF_ID.get(types[0]) if types.min() == types.max() else None
    if only and lengths.min() == lengths.max() == only.type.n_nodes > 0:
        table = rows.values[: rows.offsets[-1]].reshape(len(types), -1)
        yield CellBlock.of(only.name, table if share else table.copy(), np.arange(len(types)))
        return
    groups = [np.flatnonzero(types == vtk_id) for vtk_id in np.flatnonzero(np.bincount(types))]
    for ids in sorted(groups, key=lambda group: group[0]):
        spelling = _SPELLING_OF_ID.get(types[ids[0]]) or _refuse(types[ids[0]], ids)
        if spelling.type is POLYHEDRON:
            if dataset.GetPolyhedronFaces() is None:
                raise InputError(f"polyhedron cell {ids[0]} has no faces")
            own = rows_of(dataset.GetPolyhedronFaceLocations()).take(ids)
            faces = rows_of(dataset.GetPolyhedronFaces()).take(own.values)
            yield CellBlock.of_polyhedra(faces, own.offsets, ids)
        elif spelling.type.is_ragged:
            yield CellBlock.of(spelling.name, rows.take(ids), ids)
        else:
            for width in np.flatnonzero(np.bincount(lengths[ids])):
                alike = ids[lengths[ids] == width]
                yield CellBlock.of(spelling.name, _table(rows, alike, int(width)), alike)


def _table(rows: Ragged, ids: Array, width: int) -> Array:
    """Copy rows of equal length."""
    if ids[-1] - ids[0] == len(ids) - 1:
        return (
            rows.values[rows.offsets[ids[0]] : rows.offsets[ids[-1] + 1]]
            .reshape(len(ids), width)
            .copy()
        )
    return rows.values[rows.offsets[ids, None] + np.arange(width)]


def _refuse(vtk_id: int, ids: Array) -> Any:
    names = {int(member): member.name for member in pv.CellType}
    raise InputError(
        f"cell type VTK_{names.get(vtk_id, 'UNKNOWN')} ({vtk_id}) is not supported, "
        f"and {len(ids):,} cells have it, the first being cell {ids[0]}; "
        "PyVista's tessellate() makes linear cells of them"
    )
