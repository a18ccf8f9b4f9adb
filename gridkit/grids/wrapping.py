"""Turning another library's object into a grid."""

import importlib
import os
from typing import Any

from gridkit.errors import InputTypeError
from gridkit.grids.base import Grid

# Objects are told by the package of a base class, so that no library is imported just to ask.
_BRIDGES = {
    "vtkmodules": ("vtk_import", "from_vtk"),
    "meshio": ("meshio_bridge", "from_meshio"),
    "xarray": ("xarray_bridge", "from_xarray"),
}


def library_of(obj: object) -> str | None:
    """Return the package whose object this is, if `wrap` knows it."""
    packages = (base.__module__.partition(".")[0] for base in type(obj).__mro__)
    return next((package for package in packages if package in _BRIDGES), None)


def wrap(obj: Any) -> Grid:
    """Return the grid that matches a PyVista, VTK, meshio or xarray object.

    Fields are shared, geometry is copied, and cells keep their order. A grid is returned as it is.

    Examples
    --------
    >>> import pyvista as pv
    >>> gk.wrap(pv.ImageData(dimensions=(4, 3, 2))).shape
    (4, 3, 2)
    """
    if isinstance(obj, Grid):
        return obj
    library = library_of(obj)
    if library is None:
        is_path = isinstance(obj, str | os.PathLike)
        hint = "gk.read opens a file" if is_path else "gk.PointCloud takes an array of points"
        raise InputTypeError(
            "expected a gridkit grid or a PyVista, VTK, meshio or xarray object, "
            f"not {type(obj).__name__}; {hint}"
        )
    module, function = _BRIDGES[library]
    return getattr(importlib.import_module(f"gridkit.grids.{module}"), function)(obj)
