"""Between grids and the datasets that VTK's writers take and its readers give."""

import importlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FileError
from gridkit.grids import Grid, PointCloud, UnstructuredGrid
from gridkit.grids.unstructured import blocks_of, select_cells
from gridkit.io.losses import note
from gridkit.io.support.vtk_adapter import vtk_errors

_CLOUD = "gridkit_cloud"  # marks vertex cells that are there only so that ParaView shows points
_POLY_ORDER = {"triangle_strip": 3}  # after the vertices, lines and polygons


def prepare() -> None:
    """Import what `grid_from` needs, so that a forked reader finds it loaded."""
    importlib.import_module("gridkit.grids.vtk_import")


def grid_from(dataset: Any) -> Grid:
    """Return the grid for a dataset that has just been read."""
    from gridkit.grids.vtk_import import from_vtk

    grid = from_vtk(dataset, share=True)
    if grid.field_data.pop(_CLOUD, None) is None or grid.dim or grid.cell_data:
        return grid
    cloud = PointCloud(grid.points, point_data=grid.point_data, point_sets=grid.point_sets)
    cloud.field_data.update(grid.field_data)
    return cloud


def as_dataset(grid: Grid) -> Any:
    """Return the matching dataset, for a writer only: it shares the grid's geometry."""
    from gridkit.grids.vtk_export import to_vtk

    return to_vtk(grid, share=True)


def as_unstructured(grid: Grid) -> Any:
    """Return a `vtkUnstructuredGrid`, also for a cloud."""
    mesh = grid.to_unstructured()
    if isinstance(grid, PointCloud):
        mesh.field_data[_CLOUD] = np.ones(1, np.uint8)
    return as_dataset(mesh)


def as_poly_data(grid: Grid) -> Any:
    """Return a `vtkPolyData`, which keeps its vertices, lines, polygons and strips apart."""
    if not isinstance(grid, UnstructuredGrid):
        return grid.to_vtk()
    from gridkit.grids.vtk_export import to_poly_data

    ranks = np.empty(grid.n_cells, np.int8)
    for block in blocks_of(grid):
        ranks[block.ids] = _POLY_ORDER.get(block.type.name, block.type.dim)
    if np.any(np.diff(ranks) < 0):
        note("the cells are reordered: PolyData lists vertices, then lines, then polygons")
        grid = select_cells(grid, np.argsort(ranks, kind="stable"))
    return to_poly_data(grid, np.bincount(ranks, minlength=4))


def arrays_of(attributes: Any) -> Iterator[Any]:
    """Yield the VTK arrays of point, cell or field data."""
    return (attributes.GetAbstractArray(i) for i in range(attributes.GetNumberOfArrays()))


def run_writer(writer: Any, path: Path, dataset: Any) -> None:
    """Write a dataset, and raise if that fails."""
    writer.SetFileName(str(path))
    writer.SetInputData(dataset)
    with vtk_errors(harmless="."):
        succeeded = writer.Write() and not writer.GetErrorCode()
    if not succeeded:
        raise FileError(f"cannot write {path.name}: VTK's writer failed; is the disk full?")
