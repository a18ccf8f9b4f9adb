"""OpenFOAM cases, reconstructed or decomposed."""

import gzip
import re
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import MissingFileError
from gridkit.grids import Grid, HybridGrid, UnstructuredGrid
from gridkit.grids.base import copy_attachments
from gridkit.grids.hybrid import leaves
from gridkit.grids.series import Series
from gridkit.grids.unstructured import blocks_of
from gridkit.io.formats.cfd.patches import with_patches
from gridkit.io.losses import report_left_out
from gridkit.io.support.vtk_adapter import blocks_from, read_steps_with_vtk, unnested, vtk_class
from gridkit.runtime.arrays import Array


def _point_files(case: Path) -> list[Path]:
    """Return the files of points of all regions, and of the first part of a decomposed case."""
    folders = ("constant", "constant/*", "processor0/constant", "processor0/constant/*")
    return [file for folder in folders for file in case.glob(f"{folder}/polyMesh/points*")]


def sniff(path: Path, head: bytes) -> bool:
    """Tell a case by the mesh in its folder."""
    return path.is_dir() and bool(_point_files(path))


def read(path: Path) -> Grid | Series:
    """Read a case from its folder or a file in it. Patches and cell zones become cell sets."""
    case = path if path.is_dir() else path.parent
    case = case.parent if path.name == "controlDict" else case
    files = _point_files(case)
    if not files:
        raise MissingFileError(
            f"there is no constant/polyMesh in {case}; has the case been meshed?"
        )
    is_decomposed = _is_decomposed(case)
    reader_class = (
        vtk_class("IOParallel", "vtkPOpenFOAMReader")
        if is_decomposed
        else vtk_class("IOGeometry", "vtkOpenFOAMReader")
    )

    def open_reader() -> Any:
        reader = reader_class()
        reader.SetFileName(str(case / "case.foam"))
        if is_decomposed:
            reader.SetCaseType(reader.DECOMPOSED_CASE)
        reader.CreateCellToPointOff()
        reader.SkipZeroTimeOff()
        reader.UpdateInformation()
        reader.EnableAllCellArrays()
        reader.EnableAllPointArrays()
        reader.EnableAllLagrangianArrays()
        for name in map(reader.GetPatchArrayName, range(reader.GetNumberOfPatchArrays())):
            reader.SetPatchArrayStatus(name, "group/" not in name)  # groups repeat their patches
        return reader

    def convert(output: Any) -> Grid:
        return unnested(_regions(blocks_from(output), None if is_decomposed else case / "constant"))

    size = 50 * sum(file.stat().st_size for file in files) * max(len(list(case.glob("proc*"))), 1)
    return read_steps_with_vtk(open_reader, size, convert=convert)


def _is_decomposed(case: Path) -> bool:
    """Return whether the parts of a parallel run hold more than the case itself."""

    def last_time(folder: Path) -> float:
        names = [own.name for own in folder.glob("*") if re.fullmatch(r"-?\d[\d.e+-]*", own.name)]
        has_mesh = any(folder.glob("constant/**/polyMesh"))
        return max(map(float, names), default=-1e300) if has_mesh else -np.inf

    return last_time(case / "processor0") > last_time(case)


def _regions(tree: Grid, constant: Path | None) -> Grid:
    if not isinstance(tree, HybridGrid):
        return tree
    blocks = tree.blocks
    if "internalMesh" not in blocks:
        folders = {name: constant and constant / name for name in blocks}
        folders["defaultRegion"] = constant
        return HybridGrid({name: _regions(own, folders[name]) for name, own in blocks.items()})
    volume, boundary = blocks.pop("internalMesh"), blocks.pop("boundary", None)
    volume.field_data.pop("CasePath", None)
    patches = {name: leaf for name, leaf, _, _ in leaves(boundary)} if boundary else {}
    mesh = with_patches(volume, patches)
    if constant and isinstance(mesh, UnstructuredGrid):
        mesh = _with_exact_points(mesh, constant / "polyMesh")
        mesh.cell_sets.update(_zones(constant / "polyMesh", volume.n_cells))
    return HybridGrid({"mesh": mesh, **blocks}) if blocks else mesh


def _content(folder: Path, name: str) -> bytes:
    if (folder / name).is_file():
        return (folder / name).read_bytes()
    packed = folder / f"{name}.gz"
    return gzip.decompress(packed.read_bytes()) if packed.is_file() else b""


def _list_at(content: bytes, opening: re.Match[bytes], kind: str, width: int) -> Array:
    """Return the list whose length and bracket have been matched. `kind` is label or scalar."""
    header, count = content[: content.index(b"}")], int(opening["count"]) * width
    if not re.search(rb"format\s+binary", header):
        end = re.compile(rb"\)\s*\)" if width > 1 else rb"\)").search(content, opening.end())
        text = content[opening.end() : end.start() if end else None]
        return np.array(text.translate(bytes.maketrans(b"()", b"  ")).split(), np.float64)[:count]
    bits = re.search(kind.encode() + rb"=(\d+)", header)
    code, size = ("f", 8) if kind == "scalar" else ("i", 4)
    dtype = f"{'>' if b'MSB' in header else '<'}{code}{int(bits[1]) // 8 if bits else size}"
    return np.frombuffer(content, dtype, count, opening.end())


def _with_exact_points(mesh: UnstructuredGrid, folder: Path) -> UnstructuredGrid:
    """Read the points again, because VTK rounds them to single precision. Moved ones stay."""
    content = _content(folder, "points")
    opening = re.search(rb"(?m)^\s*(?P<count>\d+)\s*\(", content)
    if not opening or int(opening["count"]) != mesh.n_points:
        return mesh
    points = _list_at(content, opening, "scalar", 3).reshape(-1, 3)
    if points.shape != mesh.points.shape or not np.allclose(points, mesh.points, 1e-6, 1e-30):
        return mesh
    return copy_attachments(mesh, UnstructuredGrid(points, blocks_of(mesh)))


def _zones(folder: Path, n_cells: int) -> dict[str, Array]:
    content = _content(folder, "cellZones")
    pattern = (
        rb"(?P<name>[^\s{}();]+)\s*\{[^{}]*?cellLabels\s+(?:List<label>)?\s*(?P<count>\d+)\s*\("
    )
    zones = {
        found["name"].decode(errors="replace"): _list_at(content, found, "label", 1).astype(int)
        for found in re.finditer(pattern, content)
    }
    stale = [name for name, cells in zones.items() if cells.max(initial=-1) >= n_cells]
    report_left_out("cell zone", stale, "the mesh has changed")
    return {name: cells for name, cells in zones.items() if name not in stale}
