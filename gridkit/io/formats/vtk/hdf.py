"""VTKHDF. VTK reads it; we write it, because VTK's writer takes neither images nor a stream."""

import functools
import glob
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid, HybridGrid, UniformGrid, UnstructuredGrid
from gridkit.grids.base import bare_copy
from gridkit.grids.series import TIME, Series, same_geometry
from gridkit.grids.structured import shape_in_3d
from gridkit.io.fitting import as_kind
from gridkit.io.fitting.fields import renamed
from gridkit.io.formats.vtk import datasets
from gridkit.io.support.hdf5 import open_hdf5
from gridkit.io.support.isolation import guarded
from gridkit.io.support.vtk_adapter import read_steps_with_vtk, vtk_class
from gridkit.io.table import Names
from gridkit.runtime.arrays import Array

NAMES = Names(r"[\x00-\x1f/]|^\.$")
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_CHUNK_BYTES = 1 << 20


def sniff(path: Path, head: bytes) -> bool:
    """Tell VTKHDF from other HDF5 files by its root group."""
    if _SIGNATURE not in head:
        return False
    with open_hdf5(path) as file:
        return "VTKHDF" in file


def read(path: Path) -> Grid | Series:
    """Read a dataset, or its time steps."""
    reader_class = vtk_class("IOHDF", "vtkHDFReader")
    parts = path.parent.glob(f"{glob.escape(path.stem)}_*{path.suffix}")  # as VTK names them
    size = sum(file.stat().st_size for file in (path, *parts))

    def open_reader() -> Any:
        reader = reader_class()
        reader.SetFileName(str(path))
        return reader

    run = functools.partial(
        guarded, size=size, packing=100_000
    )  # arrays may lie in yet other files
    return read_steps_with_vtk(open_reader, size, convert=_grid_from, run=run)


def time_of(path: Path) -> float | None:
    """Return the time of a file with one step."""
    with open_hdf5(path) as file:
        for name in ("VTKHDF/Steps/Values", f"VTKHDF/FieldData/{TIME}"):
            if name in file and file[name].size == 1 and file[name].dtype.kind in "fiu":
                return float(np.ravel(file[name])[0])
    return None


def _grid_from(output: Any) -> Grid:
    """Join the partitions that a parallel run leaves, as VTK does for a .pvtu."""
    if output is None:
        raise FormatError("it has no group named VTKHDF")
    grid = datasets.grid_from(output)
    if output.GetInformation().Has(output.DATA_TIME_STEP()):
        grid.field_data.pop("Time", None)  # the reader's own addition
    if not (isinstance(grid, HybridGrid) and output.GetClassName() == "vtkPartitionedDataSet"):
        return grid
    joined = as_kind(grid, (UnstructuredGrid,))
    for name in grid.blocks:
        joined.cell_sets.pop(name, None)
    return joined


def write(path: Path, grid: Grid) -> None:
    """Write a dataset with no time."""
    import h5py

    with h5py.File(path, "w") as file:
        grid = _readable(grid)
        root, dataset = file.create_group("VTKHDF", track_order=True), _dataset(grid)
        _describe(root, grid, dataset)
        for name, values in (*_geometry(dataset).items(), *_arrays(grid, dataset)):
            _parent(root, name)[name.rpartition("/")[2]] = values


def write_series(path: Path, series: Series) -> None:
    """Append one step after another. A mesh is stored again only when it has changed."""
    import h5py

    if len(series) == 1:  # VTK ignores the time of a lone step, and cannot read it of an image
        grid = series[0].copy()
        grid.field_data[TIME] = np.array(series.times)
        write(path, grid)
        return
    with h5py.File(path, "w") as file:
        stream = _Stream(file.create_group("VTKHDF", track_order=True))
        for step, time in enumerate(series.times):
            stream.add(float(time), _readable(series[step]))


class _Stream:
    """The growing arrays of a file with time steps."""

    def __init__(self, root: Any) -> None:
        self._root, self._steps = root, root.create_group("Steps")
        self._steps.attrs["NSteps"] = 0
        self._geometry: Grid | None = None
        self._geometry_offsets: dict[str, Any] = {}
        self._layout: dict[str, Any] = {}

    def add(self, time: float, grid: Grid) -> None:
        """Append a step."""
        dataset = _dataset(grid)
        arrays = dict(_arrays(grid, dataset))
        layout = {name: values.shape[1:] for name, values in arrays.items()}
        if self._geometry is None:
            _describe(self._root, grid, dataset)
            self._layout = layout
        elif changed := sorted({name for name, _ in layout.items() ^ self._layout.items()}):
            raise FormatError(f"the steps differ in {', '.join(changed)}; .pvd allows that")
        if self._geometry is None or not same_geometry(self._geometry, grid):
            self._add_geometry(grid, dataset)
        for name, offset in {"Values": time, **self._geometry_offsets}.items():
            _append(self._steps, name, np.array([offset]))
        for name, values in arrays.items():
            kind, _, own = name.partition("/")
            stacked = isinstance(grid, UniformGrid) and kind != "FieldData"
            start = _append(self._root, name, values[None] if stacked else values)
            _append(self._steps, f"{kind}Offsets/{own}", np.array([start]))
            if kind == "FieldData":
                sizes = [values.shape[1] if values.ndim > 1 else 1, len(values)]
                _append(self._steps, f"FieldDataSizes/{own}", np.array([sizes]))
        self._steps.attrs["NSteps"] += 1

    def _add_geometry(self, grid: Grid, dataset: Any) -> None:
        if self._geometry is not None:
            if isinstance(grid, UniformGrid) or isinstance(self._geometry, UniformGrid):
                raise FormatError("the uniform grid changes between steps; .pvd allows that")
            if "FaceOffsets" in self._root or dataset.GetPolyhedronFaces() is not None:
                raise FormatError("a mesh with polyhedra changes between steps; .pvd allows that")
        self._geometry = bare_copy(grid)
        starts = {name: _append(self._root, name, own) for name, own in _geometry(dataset).items()}
        if starts:
            self._geometry_offsets = {
                "PartOffsets": starts["NumberOfPoints"],
                "NumberOfParts": 1,
                "PointOffsets": starts["Points"],
                "CellOffsets": starts["Types"],
                "ConnectivityIdOffsets": starts["Connectivity"],
            }
        if "FaceOffsets" in starts:
            names = ("FaceConnectivityOffsets", "FaceOffsetsOffsets", "PolyhedronToFaceIdOffsets")
            self._geometry_offsets |= dict.fromkeys(names, 0)


def _parent(root: Any, name: str) -> Any:
    """Return the group for an array, made so that it keeps the order of its members."""
    group = name.rpartition("/")[0]
    if group and group not in root:
        root.create_group(group, track_order=True)
    return root[group] if group else root


def _append(root: Any, name: str, values: Array) -> int:
    """Add rows to an array that can grow; return where they start."""
    if name not in root:
        rest = values.shape[1:]
        chunks = [max(len(values), 64 if values.ndim < 3 else 1), *(max(n, 1) for n in rest)]
        for axis in range(len(chunks)):
            excess = np.prod(chunks) * values.itemsize / _CHUNK_BYTES
            chunks[axis] = max(int(chunks[axis] / max(excess, 1)), 1)
        _parent(root, name).create_dataset(
            name.rpartition("/")[2],
            (0, *rest),
            values.dtype,
            maxshape=(None, *rest),
            chunks=tuple(chunks),
        )
    array, start = root[name], len(root[name])
    if not np.can_cast(values.dtype, array.dtype) and np.any(values.astype(array.dtype) != values):
        raise FormatError(
            f"{name} changes from {array.dtype} to {values.dtype} between steps; .pvd allows that"
        )
    array.resize(start + len(values), axis=0)
    array[start:] = values
    return start


def _readable(grid: Grid) -> Grid:
    """Expand an image that is flat along x or y, whose arrays VTK would misread."""
    if isinstance(grid, UniformGrid) and 1 in grid.shape[: max(grid.dim, 1)]:
        return as_kind(grid, (UnstructuredGrid,))
    return grid


def _dataset(grid: Grid) -> Any:
    grid = grid.copy()
    grid.field_data = renamed(grid.field_data, NAMES, "field data")
    return grid.to_vtk() if isinstance(grid, UniformGrid) else datasets.as_unstructured(grid)


def _describe(root: Any, grid: Grid, dataset: Any) -> None:
    is_image = isinstance(grid, UniformGrid)
    has_polyhedra = not is_image and dataset.GetPolyhedronFaces() is not None
    root.attrs["Version"] = (2, 5) if has_polyhedra else (2, 2)
    root.attrs["Type"] = np.bytes_("ImageData" if is_image else "UnstructuredGrid")
    if is_image:
        root.attrs["WholeExtent"] = dataset.GetExtent()
        root.attrs["Origin"] = dataset.GetOrigin()
        root.attrs["Spacing"] = dataset.GetSpacing()
        root.attrs["Direction"] = np.ravel(dataset.direction_matrix)


def _geometry(dataset: Any) -> dict[str, Array]:
    if dataset.IsA("vtkImageData"):
        return {}
    from gridkit.grids.vtk_import import rows_of

    cells = rows_of(dataset.GetCells())
    arrays = {
        "Points": np.asarray(dataset.points),
        "Types": np.asarray(dataset.celltypes, np.uint8),
        "Connectivity": cells.values,
        "Offsets": cells.offsets,
    }
    counts = {"Points": dataset.n_points, "Cells": dataset.n_cells}
    counts["ConnectivityIds"] = len(cells.values)
    if dataset.GetPolyhedronFaces() is not None:
        faces = rows_of(dataset.GetPolyhedronFaces())
        owners = rows_of(dataset.GetPolyhedronFaceLocations())
        arrays["FaceConnectivity"], arrays["FaceOffsets"] = faces
        arrays["PolyhedronToFaces"], arrays["PolyhedronOffsets"] = owners
        counts["Faces"], counts["FaceConnectivityIds"] = len(faces.lengths), len(faces.values)
        counts["PolyhedronToFaceIds"] = len(owners.values)
    return arrays | {f"NumberOf{name}": np.array([count]) for name, count in counts.items()}


def _arrays(grid: Grid, dataset: Any) -> Iterator[tuple[str, Array]]:
    """Yield the path and the values of each array; those of an image are indexed [k, j, i]."""
    import h5py
    from vtkmodules.util.numpy_support import vtk_to_numpy

    for kind in ("PointData", "CellData", "FieldData"):
        for array in datasets.arrays_of(getattr(dataset, f"Get{kind}")()):
            if array.IsA("vtkStringArray"):
                texts = [array.GetValue(i).encode() for i in range(array.GetNumberOfValues())]
                values = np.array(texts, dtype=h5py.string_dtype("ascii"))
            else:
                values = vtk_to_numpy(array)
            if isinstance(grid, UniformGrid) and kind != "FieldData":
                lattice = shape_in_3d(grid, "points" if kind == "PointData" else "cells")
                values = values.reshape(*lattice[: max(grid.dim, 1)][::-1], *values.shape[1:])
            yield f"{kind}/{array.GetName()}", values
