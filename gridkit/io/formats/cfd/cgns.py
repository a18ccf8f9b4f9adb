"""CGNS, in ADF or HDF5."""

from pathlib import Path
from typing import Any, Literal

from gridkit.errors import FormatError
from gridkit.grids import Grid, HybridGrid, UnstructuredGrid, wrap
from gridkit.grids.hybrid import leaves
from gridkit.grids.series import Series
from gridkit.io.compression import head_of
from gridkit.io.formats.cfd.patches import with_patches, without_repeated_faces
from gridkit.io.support.hdf5 import open_hdf5
from gridkit.io.support.meshio_adapter import read_with_meshio
from gridkit.io.support.vtk_adapter import blocks_from, read_steps_with_vtk, unnested, vtk_class

_READER_NOTES = ("Base/Zone", "ispatch", "issurface")


def sniff(path: Path, head: bytes) -> bool:
    """Tell CGNS by what its library puts at the start of either kind of file."""
    return b"ADF Database Version" in head[:64] or b"HDF5 MotherNode" in head


def read(path: Path) -> Grid | Series:
    """Read every zone of every base, with its boundary conditions as patches."""
    if _is_meshios(path):
        return wrap(read_with_meshio("cgns", path))
    if path.stat().st_size < _stated_length(head_of(path)):
        raise FormatError("it is cut off: it is shorter than its header says")
    size = sum(file.stat().st_size for file in {path, *path.parent.glob("*.cgns")})  # with links
    reader_class = vtk_class("IOCGNSReader", "vtkCGNSReader")

    def open_reader() -> Any:
        reader = reader_class()
        reader.SetFileName(str(path))
        reader.LoadBndPatchOn()
        if hasattr(reader, "SetLoadSurfacePatch"):  # sections of faces, whatever their condition
            reader.SetLoadSurfacePatch(True)
        reader.UpdateInformation()
        reader.EnableAllBases()
        reader.EnableAllFamilies()
        reader.EnableAllPointArrays()
        reader.EnableAllCellArrays()
        return reader

    return read_steps_with_vtk(open_reader, size, convert=_grid_from, lossy="(?i)skip")


def _is_meshios(path: Path) -> bool:
    """Tell the files that meshio calls CGNS, which lack the labels that the standard requires."""
    head = head_of(path)
    if not head.startswith(b"\x89HDF") or sniff(path, head):
        return False
    with open_hdf5(path) as file:
        return "Base/Zone1/GridElements" in file and not file["Base"].attrs


def _stated_length(head: bytes) -> int:
    """Return the length that an ADF file records, and its library ignores. HDF5 checks its own."""
    if b"ADF Database Version" not in head[:32] or len(head) < 158:
        return 0
    block, offset = head[146:154], head[154:158]
    if head[25:26] == b"A":  # the first version spells its pointers in hexadecimal
        return 4096 * int(block, 16) + int(offset, 16)
    order: Literal["big", "little"] = "big" if head[100:101] == b"B" else "little"
    return 4096 * int.from_bytes(block, order) + int.from_bytes(offset, order)


def _grid_from(output: Any) -> Grid:
    bases = blocks_from(output)
    for _, leaf, _, _ in leaves(bases):
        for name in _READER_NOTES:
            leaf.field_data.pop(name, None)
    return unnested(_with_zones_joined(bases))


def _with_zones_joined(grid: Grid) -> Grid:
    if not isinstance(grid, HybridGrid):
        return grid
    blocks = grid.blocks
    if "Internal" in blocks and blocks.keys() <= {"Internal", "Surfaces", "Patches"}:
        volume = blocks.pop("Internal")
        patches = {name: leaf for own in blocks.values() for name, leaf, _, _ in leaves(own)}
        zone = with_patches(volume, patches)
        if patches and isinstance(zone, UnstructuredGrid):
            return without_repeated_faces(zone)
        return zone
    return HybridGrid({name: _with_zones_joined(block) for name, block in blocks.items()})
