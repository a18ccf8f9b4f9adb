"""Reading meshes that follow the UGRID conventions."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid, HybridGrid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.series import Series
from gridkit.io.formats.netcdf.dataset import (
    OWN_NAME,
    attribute,
    is_plain,
    roles,
    steps_of,
    values_of,
)
from gridkit.io.losses import report_left_out
from gridkit.io.support.faces import blocks_from_rows
from gridkit.io.support.netcdf_files import is_netcdf
from gridkit.io.support.numbering import assemble, blocks_by_length
from gridkit.runtime.arrays import Array, Ragged, offsets_of

LOCATIONS = ("node", "edge", "face", "volume")
SOLIDS = {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"}


class _Mesh(NamedTuple):
    """A bare grid, the dimensions of its points and cells, and the variables that define it."""

    grid: Grid
    points: str
    cells: str | None
    structure: set[str]


def sniff(path: Path, head: bytes) -> bool:
    """Return whether a file has a mesh variable."""
    return is_netcdf(head) and "mesh_topology" in roles(path)


def read(path: Path) -> Grid | Series:
    """Return the mesh with its fields; several meshes are the blocks of a hybrid grid."""
    if "mesh_topology" not in roles(path):
        raise FormatError("no variable has cf_role = 'mesh_topology'")
    meshes: dict[str, _Mesh] = {}

    def load(dataset: Any, at: dict[str, int]) -> Grid:
        if not meshes:
            meshes.update(_meshes(dataset))
        grids = {name: _with_fields(dataset, mesh, at) for name, mesh in meshes.items()}
        _report_unplaced(dataset, meshes)
        return HybridGrid(grids) if len(grids) > 1 else next(iter(grids.values()))

    return steps_of(path, load)


def _meshes(dataset: Any) -> dict[str, _Mesh]:
    return {
        name: _mesh(dataset, variable)
        for name, variable in dataset.variables.items()
        if attribute(variable, "cf_role") == "mesh_topology"
    }


def _referred(dataset: Any, topology: Any, key: str) -> list[Any]:
    names = attribute(topology, key).split()
    found = [dataset.variables[name] for name in names if name in dataset.variables]
    if not found:
        raise FormatError(f"mesh {topology.name!r} lacks the variables of its {key}: {names}")
    return found


def _mesh(dataset: Any, topology: Any) -> _Mesh:
    axes = _axes(_referred(dataset, topology, "node_coordinates"))
    points = np.column_stack([values_of(axis, (), {}) for axis in axes])
    keys = [key for key in topology.ncattrs() if key.endswith(("coordinates", "ity", "_type"))]
    structure = {name for key in keys for name in attribute(topology, key).split()}
    structure |= {attribute(dataset[n], "bounds") for n in structure if n in dataset.variables}
    listed = [d for d in (1, 2, 3) if attribute(topology, f"{LOCATIONS[d]}_node_connectivity")]
    dim = int(float(attribute(topology, "topology_dimension") or max(listed, default=0)))
    if not dim:
        return _Mesh(assemble(points, []), axes[0].dimensions[0], None, structure)
    table = _referred(dataset, topology, f"{LOCATIONS[dim]}_node_connectivity")[0]
    along = attribute(topology, f"{LOCATIONS[dim]}_dimension")
    along = along if along in table.dimensions else table.dimensions[0]
    blocks = _blocks(_rows(table, along, len(points)), dim)
    return _Mesh(assemble(points, blocks), axes[0].dimensions[0], along, structure)


def _axes(variables: list[Any]) -> list[Any]:
    """Return x, y and perhaps z. Some files list y first, or both metres and degrees."""

    def axis(variable: Any) -> str:
        words = f"{attribute(variable, 'standard_name')} {variable.name}".lower()
        for letter, clues in (("x", ("_x_c", "lon")), ("y", ("_y_c", "lat")), ("z", ())):
            if (
                words.endswith(f"_{letter}")
                or words == f" {letter}"
                or any(c in words for c in clues)
            ):
                return letter
        return ""

    found = {axis(variable): variable for variable in reversed(variables)}
    if not {"x", "y"} <= found.keys():
        return variables[:3]
    z = found.get("z", found.get("") if len(variables) == 3 else None)
    return [found["x"], found["y"]] + ([] if z is None else [z])


def _rows(variable: Any, along: str, n_points: int) -> Ragged:
    table = values_of(variable, (along,), {})
    start = attribute(variable, "start_index")
    # Some writers count from 1 without saying so.
    first = int(float(start)) if start else int(np.nanmax(table) == n_points)
    if table.min() >= first:
        return Ragged.of(table.ravel() - first, np.arange(len(table) + 1) * table.shape[1])
    used = table >= first
    return Ragged.of(table[used] - first, offsets_of(used.sum(axis=1)))


def _blocks(rows: Ragged, dim: int) -> Iterator[CellBlock]:
    if dim < 3:
        return blocks_from_rows(rows, dim)
    if unknown := set(np.unique(rows.lengths).tolist()) - SOLIDS.keys():
        raise FormatError(f"it has a volume of {min(unknown)} nodes, which is no known shape")
    return blocks_by_length(rows, SOLIDS, np.arange(len(rows.lengths)))


def _data(dataset: Any, structure: set[str]) -> Iterator[Any]:
    for name, variable in dataset.variables.items():
        if name not in structure and not attribute(variable, "cf_role") and is_plain(variable):
            yield variable


def _with_fields(dataset: Any, mesh: _Mesh, at: dict[str, int]) -> Grid:
    """Place variables by their dimensions, as many files lack the attributes that say where."""
    grid = mesh.grid.copy()
    for variable in _data(dataset, mesh.structure):
        for along, fields in ((mesh.points, grid.point_data), (mesh.cells, grid.cell_data)):
            if along and along in variable.dimensions and not _is_counter(variable, along):
                own = variable.getncattr(OWN_NAME) if OWN_NAME in variable.ncattrs() else None
                fields[own or variable.name] = values_of(variable, (along,), at)
                break
    return grid


def _is_counter(variable: Any, along: str) -> bool:
    values: Array = variable[:] if variable.name == along else np.empty(0)
    return len(values) > 0 and np.array_equal(values, np.arange(len(values)))


def _report_unplaced(dataset: Any, meshes: dict[str, _Mesh]) -> None:
    placed = {along for mesh in meshes.values() for along in (mesh.points, mesh.cells)}
    structure = {name for mesh in meshes.values() for name in mesh.structure}
    names = [
        variable.name
        for variable in _data(dataset, structure)
        if attribute(variable, "location") and placed.isdisjoint(variable.dimensions)
    ]
    report_left_out("variable", names, "neither on the nodes nor on the cells")
