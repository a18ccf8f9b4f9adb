"""Legacy .vtk files."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import CurvilinearGrid, Grid, UniformGrid
from gridkit.io.compression import head_of
from gridkit.io.fitting import as_kind
from gridkit.io.formats.vtk.datasets import as_dataset, grid_from, prepare, run_writer
from gridkit.io.losses import note
from gridkit.io.support.decoding import as_utf8
from gridkit.io.support.isolation import guarded
from gridkit.io.support.vtk_adapter import output_of, vtk_class

_ATTRIBUTES = ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords", "Fields")
_TIME = re.compile(rb"\n(?:TimeValue|TIME) 1 1 (float|double)[ \r]*\n")
_BINARY = re.compile(rb"(?i)\A.*\n.*\n\s*binary")


def sniff(path: Path, head: bytes) -> bool:
    """Tell a legacy file by its first line."""
    return as_utf8(head).lstrip().lower().startswith(b"# vtk datafile")


def read(path: Path) -> Grid:
    """Read any legacy dataset, with all of its arrays."""
    head = head_of(path)
    if not sniff(path, head):
        raise FormatError("it does not begin with '# vtk DataFile'")
    prepare()
    reader = vtk_class("IOLegacy", "vtkGenericDataObjectReader")()
    for attribute in _ATTRIBUTES:
        getattr(reader, f"ReadAll{attribute}On")()

    def job() -> Grid:
        _connect(reader, path, head)
        # Some versions only warn of a cut-off array, and fill it with whatever was in memory.
        dataset = output_of(reader, fatal="(?i)error|could not|cannot|premature")
        if dataset is None or not hasattr(dataset, "GetNumberOfPoints"):
            raise FormatError("it has no DATASET with points")
        if not dataset.GetNumberOfCells() and re.search(rb"(?i)\nCELLS +[1-9]", path.read_bytes()):
            raise FormatError("it has CELLS but no CELL_TYPES, so it may be cut off")
        return grid_from(dataset)

    return guarded(job, path.stat().st_size)


def _connect(reader: Any, path: Path, head: bytes) -> None:
    """Give the reader its input. It makes up a number that a last line without an end lacks."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 80, 0))
        tail = file.read()
    is_binary = _BINARY.search(head)
    if is_binary and re.search(rb"\n[A-Z_]{5,} [ -~]*\Z", tail):
        raise FormatError("it is cut off in its last line")
    if is_binary or (head.startswith(b"# ") and tail.rstrip(b" \t").endswith(b"\n")):
        reader.SetFileName(str(path))
    else:
        content = as_utf8(path.read_bytes()).lstrip() + b"\n"
        reader.ReadFromInputStringOn()
        reader.SetBinaryInputString(content, len(content))


def time_of(path: Path) -> float | None:
    """Return the time in the field data that opens the file, as VisIt and ParaView put it there."""
    head = head_of(path)
    found = _TIME.search(head)
    if not found:
        return None
    if _BINARY.search(head):
        dtype = ">f4" if found[1] == b"float" else ">f8"
        return float(np.frombuffer(head, dtype, 1, found.end())[0])
    return float(head[found.end() :].split()[0])


def write(path: Path, grid: Grid) -> None:
    """Write a binary file."""
    if isinstance(grid, UniformGrid) and not np.array_equal(grid.direction, np.eye(3)):
        note("legacy files have no direction matrix, so every point of the grid is listed")
        grid = as_kind(grid, (CurvilinearGrid,))
    dataset = as_dataset(grid)
    if isinstance(grid, UniformGrid):  # a descending axis, too, must do without the matrix
        dataset.SetDirectionMatrix(np.eye(3).ravel().tolist())
        dataset.SetSpacing(grid.spacing)
    writer = vtk_class("IOLegacy", "vtkDataSetWriter")()
    writer.SetFileTypeToBinary()
    run_writer(writer, path, dataset)
    if isinstance(grid, UniformGrid):
        _restore_digits(path, grid)


def _restore_digits(path: Path, grid: UniformGrid) -> None:
    """Rewrite spacing and origin, of which VTK keeps six digits."""
    numbers = (*grid.spacing, *grid.origin)
    if any(float(f"{number:g}") != number for number in numbers):
        exact = b"\nSPACING %r %r %r\nORIGIN %r %r %r\n" % numbers
        path.write_bytes(re.sub(rb"\nSPACING .*\nORIGIN .*\n", exact, path.read_bytes(), count=1))
