"""A series in the layout of MED 3.0, which every later version reads."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.series import Series
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.formats.med.elements import CODES, LAYOUT, NO_PROFILE, ORDERS
from gridkit.io.losses import report_loss
from gridkit.io.support.decoding import SIGNATURE
from gridkit.io.support.fixed_mesh import as_doubles, steps_on_one_mesh
from gridkit.io.support.numbering import is_plane_mesh
from gridkit.runtime.arrays import Array

_MESH = "mesh"
_FLOAT64 = 6
_RAGGED_GEOMETRY = {"polygon": 400, "polyhedron": 500}


def write_med(path: Path, series: Series) -> None:
    """Write the mesh with its sets as groups, and the fields of one step after the other."""
    import h5py

    with h5py.File(path, "w") as file:
        for step, time, grid in steps_on_one_mesh(series):
            if not step:
                _write_mesh(file, grid)
            number = step + 1 if len(series) > 1 or time else -1
            for site in ("point", "cell"):
                for name, values in getattr(grid, f"{site}_data").items():
                    _write_field(_step(file, name, values, number, time), grid, site, name, values)


def _describe(item: Any, **attributes: str | int | float) -> Any:
    for key, value in attributes.items():
        if isinstance(value, str):
            item.attrs[key] = np.array(value.encode(), f"S{len(value.encode()) + 1}")
        else:
            item.attrs[key] = np.float64(value) if isinstance(value, float) else np.int32(value)
    return item


def _group(parent: Any, name: str, **attributes: str | int | float) -> Any:
    return _describe(parent.create_group(name, track_order=True), **attributes)


def _columns(parent: Any, name: str, table: Array, dtype: str = "i4") -> None:
    """Write a table column after column."""
    data = np.ascontiguousarray(table.T, dtype).ravel()
    _describe(parent.create_dataset(name, data=data), CGT=1, NBR=len(table))


def _step_name(number: int) -> str:
    return f"{number:020d}{-1:020d}"


def _fixed(names: list[str]) -> str:
    return "".join(f"{name:16}" for name in names)


def _write_mesh(file: Any, grid: Grid) -> None:
    # Only MED 4 knows the 18-node wedge.
    recent = any(block.type.name == "wedge18" for block in blocks_by_type(grid))
    _group(file, "INFOS_GENERALES", MAJ=4 if recent else 3, MIN=0, REL=0)
    axes = list("XY" if is_plane_mesh(grid) else "XYZ")
    mesh = _group(file, f"ENS_MAA/{_MESH}", DES=SIGNATURE, DIM=grid.dim, ESP=len(axes))
    _describe(mesh, NOM=_fixed(axes), UNI=_fixed([""] * len(axes)), UNT="")
    _describe(mesh, NXI=-1, NXT=-1, REP=0, SRT=0, TYP=0)
    state = _group(mesh, _step_name(-1), CGT=1, NDT=-1, NOR=-1, PDT=0.0)
    _describe(state, NXI=-1, NXT=-1, PVI=-1, PVT=-1)
    families = _group(file, f"FAS/{_MESH}")
    _group(families, "FAMILLE_ZERO", NUM=0)

    nodes = _group(state, "NOE", CGS=1, CGT=1, PFL=NO_PROFILE)
    _columns(nodes, "COO", grid.points[:, : len(axes)], "f8")
    _columns(nodes, "FAM", _write_families(families, "NOEUD", grid.point_sets, grid.n_points, 1))
    tags = _write_families(families, "ELEME", grid.cell_sets, grid.n_cells, -1)
    cells = _group(state, "MAI", CGT=1)
    for block in blocks_by_type(grid):
        group = _write_block(cells, block)
        is_all = len(block) == grid.n_cells
        _columns(group, "FAM", tags if is_all else tags[block.ids])
        if not is_all:
            _columns(group, "NUM", block.ids + 1)


def _write_block(cells: Any, block: CellBlock) -> Any:
    shape = block.type
    geometry = _RAGGED_GEOMETRY.get(shape.name, 100 * shape.dim + shape.n_nodes)
    group = _group(cells, CODES[shape.name], CGS=1, CGT=1, GEO=geometry, PFL=NO_PROFILE)
    if shape.is_ragged:
        rows = block.faces or block.rows
        _columns(group, "NOD", rows.values + 1)
        _columns(group, "INN", rows.offsets + 1)
        if block.first_faces is not None:
            _columns(group, "IFN", block.first_faces + 1)
    else:
        nodes = np.add(block.connectivity.T, 1, dtype=np.int32, casting="unsafe", order="C")
        _columns(group, "NOD", nodes[np.argsort(ORDERS.of(shape))].T)
    return group


def _write_families(
    parent: Any, kind: str, sets: Mapping[str, Array], count: int, sign: int
) -> Array:
    """Write a family for each combination of sets that occurs, and return each member's family."""
    tags = np.zeros(count, np.int32)
    if not sets:
        return tags
    combinations: list[tuple[str, ...]] = [()]
    for name, members in sets.items():
        before, ranks = np.unique(tags[members], return_inverse=True)
        tags[members] = len(combinations) + ranks
        combinations += [(*combinations[tag], name) for tag in before]
    occurs = np.bincount(tags, minlength=len(combinations)) > 0
    occurs[0] = False
    kept = [combinations[tag] for tag in np.flatnonzero(occurs)]
    kept += [(name,) for name, members in sets.items() if not len(members)]
    families = _group(parent, kind)
    for number, names in enumerate(kept, 1):
        family = _group(families, f"FAM_{sign * number}", NUM=sign * number)
        text = b"".join(name.encode().ljust(80) for name in names)
        table = _group(family, "GRO", NBR=len(names)).create_dataset("NOM", len(names), "(80,)i1")
        table[...] = np.frombuffer(text, np.int8).reshape(-1, 80)
    return sign * np.cumsum(occurs)[tags]


def _step(file: Any, name: str, values: Array, number: int, time: float) -> Any:
    """Return the group for one step of a field. Point and cell values may share it."""
    width = int(np.prod(values.shape[1:]))
    fields = file.get("CHA") or _group(file, "CHA")
    if name in fields and fields[name].attrs["NCO"] != width:
        new = f"{name.encode()[:56].decode(errors='ignore')}_{width}"
        report_loss(f"field {name!r} is renamed {new!r} where it has {width} components")
        return _step(file, new, values, number, time)
    if name not in fields:
        components = _fixed(
            list("XYZ"[:width]) if width in (2, 3) else [f"V{i + 1}" for i in range(width)]
        )
        field = _group(fields, name, MAI=_MESH, NCO=width, TYP=_FLOAT64)
        _describe(field, NOM=components, UNI=_fixed([""] * width), UNT="")
    if _step_name(number) not in fields[name]:
        _group(fields[name], _step_name(number), NDT=number, NOR=-1, PDT=time, RDT=-1, ROR=-1)
    return fields[name][_step_name(number)]


def _write_field(step: Any, grid: Grid, site: str, name: str, values: Array) -> None:
    table = as_doubles(values, name)
    shares = {"NOE": table}
    if site == "cell":
        shares = {f"MAI.{CODES[own.type.name]}": table[own.ids] for own in blocks_by_type(grid)}
    for where, share in shares.items():
        entities = _group(step, where, GAU="", PFL=NO_PROFILE)
        _group(entities, NO_PROFILE, GAU="", NBR=len(share), NGA=1)["CO"] = share.T.ravel()
    layout = json.loads(step.attrs.get(LAYOUT, "{}")) | {
        site: (values.dtype.name, values.shape[1:])
    }
    _describe(step, **{LAYOUT: json.dumps(layout)})
