"""VTK's own formats."""

from pathlib import Path

from gridkit.grids import Grid, UniformGrid, UnstructuredGrid, wrap
from gridkit.io.table import ANY_ARRAYS, Format, Holds
from gridkit.io.vtk_adapter import vtk_class, vtk_errors


def _read(path: Path) -> Grid:
    reader = vtk_class("IOXML", "vtkXMLGenericDataObjectReader")()
    reader.SetFileName(str(path))
    with vtk_errors():
        reader.Update()
    return wrap(reader.GetOutputDataObject(0))


def _write(path: Path, grid: Grid) -> None:
    grid.to_vtk().save(path)


FORMATS = tuple(
    Format(
        name,
        f"VTK {kind.__name__}",
        (f".{name}",),
        read=_read,
        write=_write,
        holds=Holds((kind,), None, ANY_ARRAYS, ANY_ARRAYS, True, True, field_data=True),
    )
    for name, kind in (("vti", UniformGrid), ("vtu", UnstructuredGrid))
)
