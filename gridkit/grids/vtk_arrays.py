"""Fields and sets to and from VTK's arrays.

VTK has no booleans, complex numbers, tensor shapes or sets. A set travels as a mask named
``gridkit_set:NAME``, which survives filters, and the rest is noted in one text of field data.
"""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.util import numpy_support
from vtkmodules.vtkCommonCore import vtkStringArray

from gridkit.errors import DataLossWarning, warn
from gridkit.grids.base import Grid
from gridkit.grids.fields import SET_PREFIX, as_values, mask_of
from gridkit.runtime.arrays import Array

LAYOUT = "gridkit_layout"


def _text_array(values: Array) -> Any:
    array = vtkStringArray()
    array.SetNumberOfComponents(math.prod(values.shape[1:]))
    array.SetNumberOfValues(values.size)
    for i, text in enumerate(values.ravel().tolist()):
        array.SetValue(i, text)
    return array


def put_array(attributes: Any, name: str, values: Array) -> dict[str, Any]:
    """Add an array to PyVista's point, cell or field data; return what VTK cannot record."""
    kind, trailing = values.dtype.kind, values.shape[1:]
    note: dict[str, Any] = {"kind": kind} if kind in "bc" else {}
    if len(trailing) > 1 or trailing == (1,) or (note and trailing):
        note["shape"] = trailing
    if kind == "U":
        array = _text_array(values)
        array.SetName(name)
        attributes.VTKObject.AddArray(array)
        return note
    if kind == "f" and values.itemsize not in (4, 8):
        values = values.astype(np.float32 if values.itemsize < 4 else np.float64)
    table = np.ascontiguousarray(values)
    if trailing:
        table = table.reshape(len(values), math.prod(trailing))
        table = table.view(table.real.dtype)  # PyVista knows complex scalars only
    if len(table):
        attributes.set_array(table, name)
    return note


def export_arrays(grid: Grid, dataset: Any, *, field_data_only: bool = False) -> None:
    """Add a grid's fields and sets to a dataset with the same points and cells."""
    layout: dict[str, Any] = {}
    for on in ("field",) if field_data_only else ("point", "cell", "field"):
        attributes = getattr(dataset, f"{on}_data")
        for name, values in getattr(grid, f"{on}_data").items():
            if note := put_array(attributes, name, np.atleast_1d(as_values(values, name))):
                layout.setdefault(on, {})[name] = note
        for name, members in getattr(grid, f"{on}_sets", {}).items():
            put_array(attributes, SET_PREFIX + name, mask_of(members, getattr(grid, f"n_{on}s")))
    if getattr(grid, "shape", (0,))[-1] == 1:
        layout["axes"] = len(grid.shape)  # type: ignore[attr-defined]
    if layout:
        put_array(dataset.field_data, LAYOUT, np.array([json.dumps(layout)]))


def read_layout(dataset: Any) -> dict[str, Any]:
    """Return the notes that `export_arrays` left, if any."""
    array = dataset.GetFieldData().GetAbstractArray(LAYOUT)
    return json.loads(array.GetValue(0)) if isinstance(array, vtkStringArray) else {}


def _arrays(attributes: Any) -> Iterator[tuple[str, Array]]:
    raw = attributes.VTKObject
    for i in range(raw.GetNumberOfArrays()):
        array = raw.GetAbstractArray(i)
        name = array.GetName() or f"unnamed_{i}"
        name = name.decode("latin-1") if isinstance(name, bytes) else name
        components = array.GetNumberOfComponents()
        if array.IsA("vtkDataArray") and not array.IsA("vtkBitArray"):
            values = numpy_support.vtk_to_numpy(array)
            if name == array.GetName() and values.size:  # PyVista remembers bool and complex
                known = np.asarray(attributes[name])
                values = known if known.dtype.kind in "bc" else values
        else:
            items = [array.GetVariantValue(j).ToString() for j in range(array.GetNumberOfValues())]
            texts = [item.decode("latin-1") if isinstance(item, bytes) else item for item in items]
            values = np.array(texts, dtype=str)
            values = values != "0" if array.IsA("vtkBitArray") else values
            values = values.reshape(-1, components) if components > 1 else values
        yield name, values


def _restored(values: Array, note: dict[str, Any]) -> Array:
    """Undo `put_array`, unless a filter has since changed the array past recognition."""
    shape, width = tuple(note.get("shape", ())), math.prod(values.shape[1:])
    if note.get("kind") == "c" and values.dtype.kind == "f" and width == 2 * math.prod(shape):
        values, width = np.ascontiguousarray(values).view(f"c{2 * values.itemsize}"), width // 2
    if note.get("kind") == "b" and values.dtype.kind in "iu":
        values = (
            values.view(bool) if values.itemsize == 1 and values.max(initial=0) < 2 else values != 0
        )
    return values.reshape(len(values), *shape) if note and width == math.prod(shape) else values


def import_arrays(dataset: Any, grid: Grid, *, cells_as: str = "cell") -> None:
    """Give a grid the fields and sets of a PyVista dataset with the same points and cells."""
    layout = read_layout(dataset)
    is_composite = isinstance(dataset, pv.MultiBlock | pv.PartitionedDataSet)
    for on in ("field",) if is_composite else ("cell", "point", "field"):
        to = cells_as if on == "cell" else on
        for name, values in _arrays(getattr(dataset, f"{on}_data")):
            if on == "field" and (name == LAYOUT or name.startswith("_PYVISTA_")):
                continue
            if on != "field" and len(values) != (count := getattr(grid, f"n_{to}s")):
                warn(
                    f"{on} array {name!r} is left out: it has {len(values)} rows for {count} {on}s",
                    DataLossWarning,
                )
            elif on != "field" and name.startswith(SET_PREFIX):
                getattr(grid, f"{to}_sets")[name.removeprefix(SET_PREFIX)] = values > 0.5
            else:
                getattr(grid, f"{to}_data")[name] = _restored(
                    values, layout.get(on, {}).get(name, {})
                )
