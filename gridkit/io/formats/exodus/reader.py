"""From an Exodus database to one mesh whose blocks are cell sets.

A side set ``top`` becomes the point set ``top``, and cell sets such as ``top:face6`` that list the
cells with that side in it.
"""

import functools
import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.series import Series
from gridkit.io.formats.exodus.database import Database, open_database
from gridkit.io.formats.exodus.elements import ORDERS, shape_of, sides_of
from gridkit.io.formats.exodus.variables import LAYOUT, Field, gather
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.number_rows import require_count
from gridkit.io.support.numbering import add_side_points, assemble, groups_of, joined
from gridkit.runtime.arrays import Array, Ragged, offsets_of


class _Block(NamedTuple):
    position: int
    name: str
    element: str
    cells: CellBlock


def read_exodus(path: Path) -> Grid | Series:
    """Read the mesh, or open its time steps if it has any."""

    @functools.cache
    def mesh() -> tuple[Grid, dict[int, Array]]:
        with open_database(path) as database:
            return _read_mesh(database)

    def load(step: int) -> Grid:
        grid, cells_of_block = mesh()
        with open_database(path) as database:
            return _with_variables(grid.copy(), database, step, cells_of_block)

    with open_database(path) as database:
        if not database.size("num_nodes"):
            raise FormatError("it is a netCDF file, but holds no Exodus nodes")
        times = database.array("time_whole") if "time_whole" in database else np.empty(0)
    # A step that a run began but did not finish has the fill value for its time.
    written = np.flatnonzero(np.abs(times) < 9e36)
    return Series(times[written], lambda i: load(written[i])) if len(written) else mesh()[0]


def _read_mesh(database: Database) -> tuple[Grid, dict[int, Array]]:
    n_axes = database.size("num_dim")
    points = np.zeros((database.size("num_nodes"), 3))
    for i, axis in enumerate("xyz"[:n_axes]):
        whole = "coord" in database
        points[:, i] = database.array("coord", i) if whole else database.array(f"coord{axis}")
    ids = _cell_numbers(database)
    blocks = list(_blocks(database, ids, n_axes))
    grid = assemble(points, (block.cells for block in blocks))
    made_up = getattr(database.file, "gridkit_unnamed_blocks", "").split()
    grid.cell_sets.update({b.name: b.cells.ids for b in blocks if str(b.position) not in made_up})
    for position, name in database.entities("els", "elementlist"):
        members = ids[database.positions(f"elem_els{position}")]
        grid.cell_sets[f"{name}:set" if name in grid.cell_sets else name] = members
    for position, name in database.entities("ns", "nodelist"):
        grid.point_sets[name] = database.positions(f"node_ns{position}")
    for position, name in database.entities("ss", "surface"):
        _add_side_set(grid, name, _sides(database, position, blocks, n_axes))
    _add_attributes(grid, database, blocks)
    return grid, {block.position: block.cells.ids for block in blocks}


def _cell_numbers(database: Database) -> Array:
    """Return each element's number in the grid. Our files remember the order before blocks."""
    count = database.size("num_elem")
    if LAYOUT in database.file.ncattrs() and "elem_num_map" in database:
        ids = database.positions("elem_num_map")
        if np.array_equal(np.sort(ids, kind="stable"), np.arange(count)):
            return ids
    return np.arange(count)


def _blocks(database: Database, all_ids: Array, n_axes: int) -> Iterator[_Block]:
    entities = database.entities("eb", "block")
    firsts = offsets_of([database.size(f"num_el_in_blk{position}") for position, _ in entities])
    require_count(firsts[-1], len(all_ids), "elements")
    for (position, name), first, last in zip(entities, firsts, firsts[1:], strict=False):
        if last > first:
            variable = f"facconn{position}"
            variable = variable if variable in database else f"connect{position}"
            element = database.file[variable].elem_type.strip()
            nodes, ids = database.positions(variable), all_ids[first:last]
            if nodes.ndim == 2:
                cells = _fixed_cells(element, nodes, ids, n_axes)
            else:
                rows = Ragged(nodes, offsets_of(database.array(f"ebepecnt{position}")))
                cells = _free_cells(database, element, rows, ids)
            yield _Block(position, name, element, cells)


def _fixed_cells(element: str, nodes: Array, ids: Array, n_axes: int) -> CellBlock:
    shape = shape_of(element, nodes.shape[1], n_axes)
    if shape.n_nodes < nodes.shape[1]:
        report_loss(f"{element} elements become {shape.name} cells")
    return CellBlock.of(shape.name, ORDERS.from_file(shape.name, nodes[:, : shape.n_nodes]), ids)


def _free_cells(database: Database, element: str, rows: Ragged, ids: Array) -> CellBlock:
    """Return polygons, whose rows list nodes, or polyhedra, whose rows list faces."""
    require_count(len(rows.values), rows.offsets[-1], f"entries of {element} elements")
    if element.upper() != "NFACED":
        return CellBlock.of("polygon", rows, ids)
    nodes, lengths = [], []
    for position in range(1, database.size("num_fa_blk") + 1):
        own = database.positions(f"fbconn{position}")
        nodes.append(own.ravel())
        fixed = own.ndim == 2
        lengths.append(
            np.full(len(own), own.shape[1]) if fixed else database.array(f"fbepecnt{position}")
        )
    faces = Ragged(joined(nodes), offsets_of(joined(lengths)))
    return CellBlock.of_polyhedra(faces.take(rows.values), rows.offsets, ids)


def _sides(
    database: Database, position: int, blocks: list[_Block], n_axes: int
) -> Iterator[tuple[str, Array, Array]]:
    """Yield the name of a side, cells that have it in a side set, and their nodes on it."""
    elements, numbers = (database.positions(f"{what}_ss{position}") for what in ("elem", "side"))
    firsts = offsets_of([len(block.cells) for block in blocks])
    if len(elements) and not 0 <= elements.min() <= elements.max() < firsts[-1]:
        raise FormatError(f"side set {position} refers to an element that does not exist")
    for index, own in groups_of(firsts.searchsorted(elements, "right") - 1).items():
        _, name, element, cells = blocks[index]
        sides = [] if cells.type.is_ragged else [*sides_of(cells.type, element, n_axes).items()]
        for number, rows in groups_of(numbers[own]).items():
            rows = elements[own[rows]] - firsts[index]
            if 0 <= number < len(sides):
                side, nodes = sides[number]
                yield side, cells.ids[rows], cells.connectivity[rows][:, nodes].ravel()
            else:
                report_loss(f"side {number + 1} of the elements in {name!r} is left out")


def _add_side_set(grid: Grid, name: str, sides: Iterator[tuple[str, Array, Array]]) -> None:
    cells, nodes = defaultdict(list), []
    for side, own_cells, own_nodes in sides:
        cells[side].append(own_cells)
        nodes.append(own_nodes)
    name = add_side_points(grid, name, nodes)
    grid.cell_sets.update({f"{name}:{side}": joined(cells[side]) for side in sorted(cells)})


def _add_attributes(grid: Grid, database: Database, blocks: list[_Block]) -> None:
    """Make a field of each attribute, such as a shell's thickness."""
    grid.point_data.update(_attributes(database, "nattrb", "nattrib_name"))
    for position, _, _, cells in blocks:
        for name, column in _attributes(database, f"attrib{position}", f"attrib_name{position}"):
            grid.cell_data.setdefault(name, np.full(grid.n_cells, np.nan))[cells.ids] = column


def _attributes(database: Database, table: str, names: str) -> Iterator[tuple[str, Array]]:
    given = dict(enumerate(database.names(names), 1))
    for number, column in enumerate(database.array(table).T if table in database else (), 1):
        yield given.get(number) or f"attribute_{number}", column


def _with_variables(
    grid: Grid, database: Database, step: int, cells_of_block: dict[int, Array]
) -> Grid:
    def nodal(variable: int) -> Array:
        if "vals_nod_var" in database:
            return database.array("vals_nod_var", step, variable)
        return database.array(f"vals_nod_var{variable + 1}", step)

    def elemental(variable: int) -> Array:
        names = {f"vals_elem_var{variable + 1}eb{at}": ids for at, ids in cells_of_block.items()}
        shares = [(ids, database.array(n, step)) for n, ids in names.items() if n in database]
        values = np.full(grid.n_cells, np.nan, shares[0][1].dtype if shares else float)
        for ids, share in shares:
            values[ids] = share
        return values

    grid.point_data.update(_fields(database, "nod", nodal))
    grid.cell_data.update(_fields(database, "elem", elemental))
    whole = _fields(database, "glo", lambda i: database.array("vals_glo_var", step, i)[None])
    grid.field_data.update({name: own[0] if own.ndim > 1 else own for name, own in whole.items()})
    for kind, prefix, unnamed in (("nset", "ns", "nodelist"), ("sset", "ss", "surface")):
        for number, field in enumerate(database.names(f"name_{kind}_var"), 1):
            for position, name in database.entities(prefix, unnamed):
                if (variable := f"vals_{kind}_var{number}{prefix}{position}") in database:
                    grid.field_data[f"{name}:{field}"] = database.array(variable, step)
    for kind in ("edge", "face", "eset", "fset", "elset"):
        report_left_out(f"{kind} variable", database.names(f"name_{kind}_var"))
    return grid


def _fields(database: Database, kind: str, read: Callable[[int], Array]) -> dict[str, Array]:
    names = [n or f"{kind}_var{i}" for i, n in enumerate(database.names(f"name_{kind}_var"), 1)]
    layout = json.loads(getattr(database.file, LAYOUT, "{}")).get(kind, {})
    if layout.get("variables") == names:
        fields = [Field(*field) for field in layout["fields"]]
    else:
        fields = gather(names, database.size("num_dim"))
    arrays = {}
    for name, shape, dtype, variables in fields:
        values = np.stack([read(variable) for variable in variables], axis=1)
        with np.errstate(invalid="ignore"):
            cast = values.astype(dtype or values.dtype, copy=False)
        # A later step may hold what the type of the first cannot.
        exact = cast is values or np.array_equal(cast, values, equal_nan=True)
        # meshio gives a variable further dimensions, where others make several variables.
        arrays[name] = (cast if exact else values).reshape(len(values), *shape, *values.shape[2:])
    return arrays
