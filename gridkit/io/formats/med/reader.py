"""From a MED file to a mesh whose groups are sets."""

import functools
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.grids import Grid, HybridGrid, RectilinearGrid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.series import Series
from gridkit.io.formats.med.elements import CODES, LAYOUT, LOWERED, NO_PROFILE, ORDERS
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.decoding import SIGNATURE, padded_name
from gridkit.io.support.hdf5 import load_dataset, open_hdf5
from gridkit.io.support.number_rows import require_count
from gridkit.io.support.numbering import assemble, groups_of, joined
from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of

_SHAPES = {code: name for name, code in CODES.items()} | LOWERED


class _Mesh(NamedTuple):
    grid: Grid
    cells_of_code: dict[str, Array]


def read_med(path: Path) -> Grid | Series:
    """Read the meshes, or open the time steps of their fields. Several meshes are blocks."""

    @functools.cache
    def meshes() -> dict[str, _Mesh]:
        with open_hdf5(path) as file:
            return {name: _read_mesh(file, name) for name in file["ENS_MAA"]}

    def load(members: dict[str, str]) -> Grid:
        grids = {name: mesh.grid.copy() for name, mesh in meshes().items()}
        with open_hdf5(path) as file:
            for name, step in members.items():
                field = file["CHA"][name]
                owner = _text(field.attrs["MAI"])
                if owner in grids:
                    _add_field(grids[owner], meshes()[owner].cells_of_code, name, field[step])
                else:
                    report_loss(f"field {name!r} is left out, as its mesh is in another file")
        return HybridGrid(grids) if len(grids) > 1 else grids.popitem()[1]

    with open_hdf5(path) as file:
        if not file.get("ENS_MAA"):
            raise FormatError("it is an HDF5 file, but holds no MED mesh")
        steady, steps = _schedule(file)
    if not steps:
        return load(steady)
    moments = sorted(steps)
    return Series([time for time, _ in moments], lambda i: load(steady | steps[moments[i]]))


def _text(raw: Any) -> str:
    return padded_name(np.asarray(raw, "S").tobytes())


def _schedule(file: Any) -> tuple[dict[str, str], dict[tuple[float, int], dict[str, str]]]:
    """Return the member of each field that holds at all times, and those of each moment."""
    steady = {}
    steps: dict[tuple[float, int], dict[str, str]] = defaultdict(dict)
    fields = file.get("CHA", {})
    old = [name for name in fields if "MAI" not in fields[name].attrs]
    report_left_out("field", old, "fields need MED 3 or later")
    for name in (name for name in fields if name not in old):
        repeats: Counter[float] = Counter()  # modes and iterations can share a time
        for member, step in sorted(fields[name].items()):
            # Solvers store a constant once, at any step. We store each field where it exists.
            if len(fields[name]) == 1 and (LAYOUT not in step.attrs or step.attrs["NDT"] < 0):
                steady[name] = member
            if len(fields[name]) > 1 or step.attrs["NDT"] >= 0:
                time = float(step.attrs["PDT"])
                steps[time, repeats[time]][name] = member
                repeats[time] += 1
    return steady, steps


def _read_mesh(file: Any, name: str) -> _Mesh:
    mesh = state = file["ENS_MAA"][name]
    if "NOE" not in mesh:  # since MED 3, a mesh has steps of its own
        state = mesh[min(mesh)]
        if len(mesh) > 1:
            report_loss(f"mesh {name!r} changes in time, and only its first state is read")
    ours = _text(mesh.attrs.get("DES", "")) == SIGNATURE
    grid, cells = _lattice(mesh, state) if mesh.attrs.get("TYP") else _cells(mesh, state, ours)
    families = mesh.get("FAS") or file.get(f"FAS/{name}", {})
    for site, kind, count, shares in (
        ("point", "NOEUD", grid.n_points, {"NOE": slice(None)}),
        ("cell", "ELEME", grid.n_cells, {f"MAI/{code}": ids for code, ids in cells.items()}),
    ):
        tags = np.zeros(count, np.int64)
        needed = kind in families or not ours
        tagged = [where for where in shares if needed and f"{where}/FAM" in state]
        for where in tagged:
            tags[shares[where]] = load_dataset(state[where]["FAM"])
        getattr(grid, f"{site}_sets").update(_groups(families.get(kind, {}), tags))
        if tagged and not ours:  # a family need not be in any group
            getattr(grid, f"{site}_data")[f"{site}_tags"] = tags
    return _Mesh(grid, cells)


def _lattice(mesh: Any, state: Any) -> _Mesh:
    axes = [load_dataset(state[key]) for i in (1, 2, 3) if (key := f"NOE/IN{i}") in state]
    if mesh.attrs.get("GTY") or not axes:
        raise FormatError("polar and curvilinear MED grids are not supported")
    grid = RectilinearGrid(*axes)
    return _Mesh(grid, {("SE2", "QU4", "HE8")[len(axes) - 1]: np.arange(grid.n_cells)})


def _cells(mesh: Any, state: Any, ours: bool) -> _Mesh:
    n_axes = mesh.attrs.get("ESP", mesh.attrs["DIM"])
    points = load_dataset(state["NOE/COO"]).reshape(n_axes, -1).T
    groups = state.get("MAI", {})
    report_left_out("cell type", (code for code in groups if code not in _SHAPES))
    codes = [code for code in _SHAPES if code in groups]
    blocks = [_block(code, groups[code]) for code in codes]
    firsts = offsets_of([len(block) for block in blocks])
    ids = np.arange(firsts[-1])
    # In our files, the numbers hold the cells' order before they were sorted by type.
    if ours and all("NUM" in groups[code] for code in codes):
        numbers = joined(load_dataset(groups[code]["NUM"]) for code in codes) - 1
        ids = numbers if np.array_equal(np.sort(numbers, kind="stable"), ids) else ids
    shares = np.split(ids, firsts[1:-1])
    numbered = (replace(block, ids=frozen(own)) for block, own in zip(blocks, shares, strict=False))
    return _Mesh(assemble(points, numbered), dict(zip(codes, shares, strict=False)))


def _block(code: str, group: Any) -> CellBlock:
    def positions(name: str) -> Array:
        return np.subtract(load_dataset(group[name]), 1, dtype=np.int64)

    if "NOD" not in group:
        raise FormatError("its cells are given by their faces or edges, which is not supported")
    shape = CELL_TYPES[_SHAPES[code]]
    if shape.is_ragged:
        rows = Ragged(positions("NOD"), positions("INN"))
        require_count(len(rows.values), rows.offsets[-1], f"nodes of {shape.name} cells")
        if shape.dim == 2:
            return CellBlock.of(shape.name, rows, np.arange(len(rows.lengths)))
        return CellBlock.of_polyhedra(rows, positions("IFN"), np.arange(len(group["IFN"]) - 1))
    if code in LOWERED:
        report_loss(f"{code} cells become {shape.name} cells")
    width = int(code[2]) if code in LOWERED else shape.n_nodes
    columns = load_dataset(group["NOD"]).reshape(width, -1)
    cells = np.stack([columns[node] for node in ORDERS.of(shape)], axis=1, dtype=np.int64)
    cells -= 1
    return CellBlock.of(shape.name, cells, np.arange(len(cells)))


def _groups(families: Any, tags: Array) -> dict[str, Array]:
    """Return the members of each group: those of all families that list it."""
    members, groups = groups_of(tags) if families else {}, defaultdict(list)
    for family in families.values():
        for raw in load_dataset(family["GRO/NOM"]).reshape(-1, 80) if "GRO/NOM" in family else ():
            if name := _text(raw.tobytes()):
                groups[name].append(members.get(int(family.attrs["NUM"]), joined([])))
    return {name: joined(parts) for name, parts in groups.items()}


def _add_field(grid: Grid, cells_of_code: dict[str, Array], name: str, step: Any) -> None:
    """Add one step of a field. Gauss points, or each cell's nodes, get their own axis."""
    shares = defaultdict(list)
    for where, group in step.items():
        entity, _, code = where.partition(".")
        if where != "NOE" and (entity not in ("MAI", "NOE") or code not in cells_of_code):
            report_loss(f"field {name!r} is left out on {where}")
            continue
        for profile, table in _tables(step, group):
            members = cells_of_code[code][profile] if code else profile
            shares["cell" if code else "point"].append((members, table))
    for site, own in shares.items():
        values = _spread(own, getattr(grid, f"n_{site}s"))
        if LAYOUT in step.attrs:
            dtype, shape = json.loads(_text(step.attrs[LAYOUT]))[site]
            values = values.astype(dtype, copy=False).reshape(len(values), *shape)
        else:
            values = values.squeeze(tuple(i for i in (1, 2) if values.shape[i] == 1))
        getattr(grid, f"{site}_data")[name] = values


def _tables(step: Any, group: Any) -> Iterator[tuple[Array | slice, Array]]:
    """Yield who has values, and the values as (entities, points in each, components)."""
    for profile, part in group.items():
        shape = (step.parent.attrs["NCO"], -1, part.attrs.get("NGA", 1))
        table = np.moveaxis(load_dataset(part["CO"]).reshape(shape), 0, -1)
        if profile == NO_PROFILE:
            yield slice(None), table
        else:
            yield load_dataset(step.file["PROFILS"][profile]["PFL"]) - 1, table


def _spread(shares: list[tuple[Array | slice, Array]], count: int) -> Array:
    """Join the shares of a field, with NaN or -1 where it has no value."""
    first = shares[0][1]
    shape = (count, max(table.shape[1] for _, table in shares), first.shape[2])
    values = np.full(shape, np.nan if first.dtype.kind == "f" else -1, first.dtype)
    for members, table in shares:
        values[members, : table.shape[1]] = table
    return values
