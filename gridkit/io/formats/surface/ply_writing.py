"""Writing binary PLY."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from gridkit.grids import Grid
from gridkit.io.formats.surface.ply import TYPES, VECTORS
from gridkit.io.losses import report_loss
from gridkit.io.support.components import split_components
from gridkit.io.support.faces import is_single_precision, rows_of_cells
from gridkit.runtime.arrays import Array, Ragged

_TYPE_NAMES = {np.dtype(code): name for name, code in TYPES.items()}


def write(path: Path, grid: Grid) -> None:
    """Write the points, in single precision only if that loses nothing, the faces and fields."""
    points = grid.points.astype(np.float32) if is_single_precision(grid.points) else grid.points
    of_points = [*zip("xyz", points.T, strict=True), *_properties(grid.point_data)]
    of_faces, faces = _properties(grid.cell_data), rows_of_cells(grid)
    counter = np.dtype("u1" if faces.lengths.max(initial=0) < 256 else "i4")
    lines = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {grid.n_points}",
        *(f"property {_TYPE_NAMES[values.dtype]} {name}" for name, values in of_points),
        f"element face {grid.n_cells}",
        f"property list {_TYPE_NAMES[counter]} int vertex_indices",
        *(f"property {_TYPE_NAMES[values.dtype]} {name}" for name, values in of_faces),
        "end_header\n",
    ]
    with path.open("wb") as file:
        file.write("\n".join(lines).encode())
        file.write(_records([values for _, values in of_points]).data)
        if grid.n_cells:
            file.write(_face_records(faces, counter, [values for _, values in of_faces]).data)


def _properties(fields: Mapping[str, Array]) -> list[tuple[str, Array]]:
    properties: list[tuple[str, Array]] = []
    for name, field in fields.items():
        values, parts = _storable(name, field), dict(VECTORS).get(name, ())
        taken = {*fields, *(own for own, _ in properties)}
        if parts and values.shape[1:] == (len(parts),) and taken.isdisjoint(parts):
            properties += zip(parts, values.T, strict=True)
        else:
            properties += split_components({name: values})
    return properties


def _storable(name: str, values: Array) -> Array:
    if values.dtype in _TYPE_NAMES:
        return values
    for dtype in (np.int32, np.float64) if values.dtype.kind in "iu" else (np.float64,):
        stored = values.astype(dtype)
        with np.errstate(invalid="ignore"):
            if np.array_equal(stored.astype(values.dtype), values, equal_nan=True):
                return stored
    report_loss(f"field {name!r} has numbers too large to be stored exactly")
    return stored


def _records(columns: list[Array]) -> Array:
    """Return the little-endian bytes of columns side by side, with one row for each record."""
    layout = [
        (f"f{i}", own.dtype.newbyteorder("<"), own.shape[1:]) for i, own in enumerate(columns)
    ]
    records = np.empty(len(columns[0]), layout)
    for (name, _, _), values in zip(layout, columns, strict=True):
        records[name] = values
    return records.view(np.uint8).reshape(len(records), records.itemsize)


def _face_records(faces: Ragged, counter: np.dtype, columns: list[Array]) -> Array:
    lengths, nodes = faces.lengths, faces.values.astype("<i4")
    if not np.ptp(lengths):
        return _records([lengths.astype(counter), nodes.reshape(len(lengths), -1), *columns])
    fixed = _records([lengths.astype(counter), *columns])
    sizes = np.broadcast_arrays(counter.itemsize, 4 * lengths, fixed.shape[1] - counter.itemsize)
    is_node = np.repeat(np.tile([False, True, False], len(lengths)), np.column_stack(sizes).ravel())
    letters = np.empty(len(is_node), np.uint8)
    letters[is_node], letters[~is_node] = nodes.view(np.uint8), fixed.ravel()
    return letters
