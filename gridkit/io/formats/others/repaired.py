"""meshio's readers and writers, with their faults made good."""

import importlib
import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid, UnstructuredGrid, wrap
from gridkit.grids.unstructured import blocks_by_type, select_cells
from gridkit.io.losses import report_loss
from gridkit.io.support.decoding import read_text
from gridkit.io.support.hdf5 import load_dataset, open_hdf5
from gridkit.io.support.meshio_adapter import quiet_meshio, read_with_meshio, write_with_meshio
from gridkit.io.support.number_rows import require_count
from gridkit.io.support.numbering import cell_dimensions, joined


class _Lines(io.StringIO):
    """Text that raises when it is read past its end, where meshio's loops would go on for ever."""

    _overruns = 0

    def readline(self, size: int = -1) -> str:  # type: ignore[override]
        line = super().readline(size)
        if not line:
            self._overruns += 1
            if self._overruns > 8:
                raise FormatError("it is cut off, or claims more than it holds")
        return line


def _from_buffer(module: str, buffer: Any, *options: Any) -> Any:
    from meshio._mesh import topological_dimension

    topological_dimension.update(pyramid13=3, wedge15=3)  # its readers make cells that it lacks
    with quiet_meshio():
        mesh = importlib.import_module(f"meshio.{module}._{module}").read_buffer(buffer, *options)
    if not mesh.cells:
        raise FormatError("it holds no cells; it is cut off, or of another format")
    return mesh


def read_plain(module: str, path: Path) -> Grid:
    """Read a format whose reader needs no help."""
    return wrap(read_with_meshio(module, path))


def write_plain(module: str, path: Path, grid: UnstructuredGrid) -> None:
    """Write a format whose writer needs no more help than one block for each type."""
    if not grid.n_cells:
        raise FormatError("the grid has no cells that the format holds")
    by_type = select_cells(grid, joined(block.ids for block in blocks_by_type(grid)))
    write_with_meshio(module, path, by_type.to_meshio())


def read_moab(path: Path) -> Grid:
    """Read MOAB's H5M."""
    open_hdf5(path).close()  # for its words about a damaged file
    return read_plain("h5m", path)


def read_hmf(path: Path) -> Grid:
    """Read meshio's own format, whose cell fields its reader cannot share out among types."""
    from meshio.xdmf.common import xdmf_to_meshio_type

    with open_hdf5(path) as file:
        mesh = file["domain/grid"]
        names = (f"Topology{number}" for number in range(sum("Topology" in key for key in mesh)))
        tables = [mesh[name] for name in names]
        cells = [
            (xdmf_to_meshio_type[own.attrs["TopologyType"]], load_dataset(own)) for own in tables
        ]
        point_data, cell_data = (
            {name: load_dataset(values) for name, values in mesh.get(site, {}).items()}
            for site in ("NodeAttributes", "CellAttributes")
        )
        points = load_dataset(mesh["Geometry"])
    return UnstructuredGrid(points, cells, point_data=point_data, cell_data=cell_data)


def read_dolfin(path: Path) -> Grid:
    """Read a mesh, and the functions on its cells in files named after it."""
    from meshio.dolfin import _dolfin

    with quiet_meshio():
        points, cells, _ = _dolfin._read_mesh(str(path))
        functions = _dolfin._read_cell_data(str(path))
    if points is None or not cells:
        raise FormatError("it holds no <mesh> with vertices and cells")
    text = path.read_bytes()  # meshio leaves what is missing uninitialised
    require_count(text.count(b"<vertex "), len(points), "vertices")
    require_count(
        text.count(b"<triangle ") + text.count(b"<tetrahedron "), len(cells[0][1]), "cells"
    )
    grid = UnstructuredGrid(points, cells)
    for name, (values, *_) in functions.items():
        if len(values) == grid.n_cells:
            grid.cell_data[name] = values
        else:
            report_loss(f"the function {name!r} is left out, as it is not on the cells")
    return grid


def read_flac3d(path: Path) -> Grid:
    """Read zones, faces and their groups."""
    with path.open("rb") as file:
        start = file.read(8)
        file.seek(0)
        if binary := b"\0" in start and not start.startswith((b"\xff\xfe", b"\xfe\xff")):
            mesh = _from_buffer("flac3d", file, True)
    if not binary:  # meshio insists on a slot, which older files do not have
        text = re.sub(r"""(GROUP +(["']).*\2) *\n""", r"\1 SLOT Default\n", read_text(path) + "\n")
        mesh = _from_buffer("flac3d", _Lines(text), False)
    # Its sets count through all blocks, where those of other formats count within each.
    sets, mesh.cell_sets, mesh.cell_data = mesh.cell_sets, {}, {}
    for block in mesh.cells:
        if block.type == "wedge":  # it turns them inside out
            block.data = block.data[:, [0, 2, 1, 3, 5, 4]]
    grid = wrap(mesh)
    for key, shares in sets.items():
        name = key.split(":", 1)[1].rpartition(":")[0]
        grid.cell_sets[key if name in grid.cell_sets else name] = joined(shares)
    return grid


def read_netgen(path: Path) -> Grid:
    """Read a mesh whose materials and boundary names become cell sets."""
    text, end, _ = read_text(path).partition("endmesh")
    mesh = _from_buffer("netgen", _Lines(text + end))
    if not len(mesh.points):
        raise FormatError("it is cut off before its points")
    names, mesh.field_data = mesh.field_data, {}
    grid = wrap(mesh)
    dimensions = cell_dimensions(grid)
    for name, (index, dim) in names.items():
        if not re.fullmatch(r"cd\d_\d+|default", name):
            grid.cell_sets[name] = (grid.cell_data["netgen:index"] == index) & (dimensions == dim)
    return grid


def read_permas(path: Path) -> Grid:
    """Read nodes and elements. meshio takes single blanks only, and drops the sets."""
    lines = (" ".join(line.split()) for line in read_text(path).split("\n"))
    text = "\n".join(line for line in lines if line and not line.startswith("!"))
    text = re.sub(r" ?= ?", "=", text).replace("\n&", "")
    text, n_sets = re.subn(r"(?i)\$[NE]SET[^$]*", "", text)
    if n_sets:
        report_loss(f"its {n_sets} sets are left out")
    if not re.search(r"(?i)\$(END|EXIT|FIN)", text):
        raise FormatError("it is cut off, or not PERMAS: it has no $END or $FIN")
    return wrap(_from_buffer("permas", _Lines(text)))


def _aflr_layout(path: Path) -> dict[str, str]:
    from meshio.ugrid._ugrid import determine_file_type

    layout = dict(determine_file_type(path.name))
    return layout | {"float_type": "f8"} if layout["type"] == "ascii" else layout


def read_aflr(path: Path) -> Grid:
    """Read UGRID in the encoding that a name such as ``wing.lb8.ugrid`` tells."""
    with path.open("rb") as file, np.errstate(over="raise"):  # as the counts of other files do
        return wrap(_from_buffer("ugrid", file, _aflr_layout(path)))


def write_aflr(path: Path, grid: UnstructuredGrid) -> None:
    """Write UGRID in the encoding that its name tells."""
    references = grid.cell_data.get("ugrid:ref")
    if references is not None and references[cell_dimensions(grid) == 3].any():
        report_loss("cell field 'ugrid:ref' is kept on boundary faces only")
    if (
        _aflr_layout(path)["float_type"].endswith("4")
        and (grid.points.astype("f4") != grid.points).any()
    ):
        report_loss("coordinates are rounded to single precision")
    write_plain("ugrid", path, grid)
