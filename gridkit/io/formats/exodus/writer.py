"""A series as an Exodus database, in double precision."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.series import Series
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.formats.exodus.elements import ORDERS, PLANE_NAMES, SPATIAL_NAMES, sides_of
from gridkit.io.formats.exodus.variables import LAYOUT, Field, split
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.decoding import SIGNATURE
from gridkit.io.support.fixed_mesh import as_doubles, steps_on_one_mesh
from gridkit.io.support.numbering import (
    disjoint_sets,
    groups_of,
    is_plane_mesh,
    joined,
    numbers_for,
)
from gridkit.runtime.arrays import Array

_NAME_SIZE = 256
_LARGEST_GLOBAL = 64  # each number of field data becomes a named variable
_SIDE = re.compile(r"(.+):((?:face|edge)\d)")


class _SideSet(NamedTuple):
    cells: Array
    sides: Array
    cell_sets: list[str]


def write_exodus(path: Path, series: Series) -> None:
    """Write the mesh once, and the fields of one step after the other."""
    import netCDF4

    with netCDF4.Dataset(path, "w", format="NETCDF4_CLASSIC") as file:
        file.set_fill_off()
        for step, time, grid in steps_on_one_mesh(series):
            arrays = {"nod": grid.point_data, "elem": grid.cell_data, "glo": _globals(grid)}
            if not step:
                writer = _Writer(file, grid)
                writer.declare(arrays)
            if len(series) > 1 or time or any(arrays.values()):
                writer.write_step(step, time, arrays)


def _globals(grid: Grid) -> dict[str, Array]:
    arrays = {name: np.asarray(values) for name, values in grid.field_data.items()}
    kept = {
        name: values.reshape(1) if values.size == 1 else values[None]
        for name, values in arrays.items()
        if values.dtype.kind in "fiub"
        and 0 < values.size <= _LARGEST_GLOBAL
        and len(name.encode()) < _NAME_SIZE - 8
    }
    report_left_out("field data", (name for name in arrays if name not in kept))
    return kept


class _Writer:
    def __init__(self, file: Any, grid: Grid) -> None:
        self._file, self._grid = file, grid
        self._n_axes = 2 if is_plane_mesh(grid) else 3
        self._elements = PLANE_NAMES if self._n_axes == 2 else SPATIAL_NAMES
        self._fields: dict[str, list[Field]] = {}
        self._block_cells: list[Array] = []
        self._write_nodes()
        side_sets = dict(self._side_sets())
        in_sides = {name for own in side_sets.values() for name in own.cell_sets}
        others = self._write_blocks({n: m for n, m in grid.cell_sets.items() if n not in in_sides})
        labels = np.empty(grid.n_cells, np.int32)
        if side_sets or others:
            labels[joined(self._block_cells)] = np.arange(1, grid.n_cells + 1)

        nodes = {name: {"node": members + 1} for name, members in grid.point_sets.items()}
        self._write_sets("ns", "num_node_sets", "nod", "nodelist", nodes)
        sides = {n: {"elem": labels[own.cells], "side": own.sides} for n, own in side_sets.items()}
        self._write_sets("ss", "num_side_sets", "side", "surface", sides)
        cells = {name: {"elem": labels[members]} for name, members in others.items()}
        self._write_sets("els", "num_elem_sets", "ele", "elementlist", cells)

    def _put(self, name: str, dimensions: Sequence[str], values: Array, dtype: str = "i4") -> Any:
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in self._file.dimensions:
                self._file.createDimension(dimension, size)
        variable = self._file.createVariable(name, dtype, dimensions)
        variable[...] = values
        return variable

    def _put_names(self, name: str, dimension: str, names: Sequence[str]) -> None:
        table = np.array([own.encode() for own in names], f"S{_NAME_SIZE}")
        self._put(name, (dimension, "len_name"), table.view("S1").reshape(len(names), -1), "S1")

    def _put_entities(self, prefix: str, dimension: str, names: list[str], unnamed: str) -> None:
        labels = numbers_for(names, re.compile(rf"{unnamed}_(\d{{1,9}})"))
        self._put(f"{prefix}_prop1", (dimension,), labels).setncattr("name", "ID")
        self._put_names(f"{prefix}_names", dimension, names)

    def _write_nodes(self) -> None:
        self._file.setncatts(
            {
                "api_version": np.float32(8.11),
                "version": np.float32(8.11),
                "floating_point_word_size": np.int32(8),
                "file_size": np.int32(1),
                "maximum_name_length": np.int32(_NAME_SIZE - 1),
                "int64_status": np.int32(0),
                "title": SIGNATURE,
            }
        )
        for name, size in (("len_string", 33), ("len_line", 81), ("four", 4), ("time_step", None)):
            self._file.createDimension(name, size)
        self._file.createVariable("time_whole", "f8", ("time_step",))
        axes = list("xyz"[: self._n_axes])
        self._put_names("coor_names", "num_dim", axes)
        for axis, values in zip(axes, self._grid.points.T, strict=False):
            self._put(f"coord{axis}", ("num_nodes",), values, "f8")

    def _write_blocks(self, sets: dict[str, Array]) -> dict[str, Array]:
        """Make a block of each set that can be one, and return the other sets."""
        by_type = blocks_by_type(self._grid)
        if not by_type:
            return sets
        types = np.empty(self._grid.n_cells, np.int8)
        for number, block in enumerate(by_type):
            types[block.ids] = number
        owners, picked = disjoint_sets(sets, types)
        blocks: list[tuple[int, CellBlock]] = []
        for block in by_type:
            for owner, rows in (
                groups_of(owners[block.ids]) if picked else {-1: block.ids}
            ).items():
                own = block if len(rows) == len(block) else block.take(rows, block.ids[rows])
                blocks.append((owner if owner >= 0 else len(picked), own))
        blocks.sort(key=lambda entry: entry[0])
        names = [*picked, *[""] * (len(blocks) - len(picked))]
        self._put_entities("eb", "num_el_blk", names, "block")
        self._put("eb_status", ("num_el_blk",), np.ones(len(blocks)))
        for i, (_, block) in enumerate(blocks, 1):
            dimensions = (f"num_el_in_blk{i}", f"num_nod_per_el{i}")
            nodes = np.add(ORDERS.to_file(block), 1, dtype=np.int32, casting="unsafe")
            self._put(f"connect{i}", dimensions, nodes).elem_type = self._elements[block.type.name]
            self._block_cells.append(block.ids)
        self._file.createDimension("num_elem", self._grid.n_cells)
        if len(blocks) > 1:
            self._put("elem_num_map", ("num_elem",), joined(self._block_cells) + 1)
        unnamed = range(len(picked) + 1, len(blocks) + 1)
        self._file.gridkit_unnamed_blocks = " ".join(map(str, unnamed)) or "none"
        return {name: members for name, members in sets.items() if name not in picked}

    def _side_sets(self) -> Iterator[tuple[str, _SideSet]]:
        """Yield the side sets that the reader's point and cell sets still describe."""
        grid = self._grid
        candidates: dict[str, dict[str, str]] = defaultdict(dict)
        for name in grid.cell_sets:
            if (match := _SIDE.fullmatch(name)) and match[1] in grid.point_sets:
                candidates[match[1]][name] = match[2]
        for name, own in candidates.items():
            cells, numbers, nodes = [], [], []
            for block in blocks_by_type(grid):
                sides = sides_of(block.type, self._elements[block.type.name], self._n_axes)
                for cell_set, side in own.items():
                    if side in sides:
                        rows = np.flatnonzero(np.isin(block.ids, grid.cell_sets[cell_set]))
                        cells.append(block.ids[rows])
                        numbers.append(np.full(len(rows), list(sides).index(side) + 1))
                        nodes.append(block.connectivity[rows][:, sides[side]].ravel())
            complete = len(joined(cells)) == sum(len(grid.cell_sets[key]) for key in own)
            if complete and np.array_equal(np.unique(joined(nodes)), grid.point_sets[name]):
                yield name, _SideSet(joined(cells), joined(numbers), list(own))

    def _write_sets(
        self, prefix: str, count: str, entry: str, unnamed: str, sets: dict[str, dict[str, Array]]
    ) -> None:
        if not sets:
            return
        self._put_entities(prefix, count, list(sets), unnamed)
        filled = [any(map(len, columns.values())) for columns in sets.values()]
        self._put(f"{prefix}_status", (count,), np.array(filled, np.int32))
        for i, columns in enumerate(sets.values(), 1):
            for what, values in columns.items() if filled[i - 1] else ():
                self._put(f"{what}_{prefix}{i}", (f"num_{entry}_{prefix}{i}",), values)

    def declare(self, arrays: Mapping[str, Mapping[str, Array]]) -> None:
        """Make the variables for the fields of the first step."""
        layout = {}
        for kind, own in arrays.items():
            self._fields[kind], names = split(own)
            if names:
                layout[kind] = {"fields": self._fields[kind], "variables": names}
                self._put_names(f"name_{kind}_var", f"num_{kind}_var", names)
            if names and kind == "elem":
                table = np.ones((len(self._block_cells), len(names)))
                self._put("elem_var_tab", ("num_el_blk", "num_elem_var"), table)
        self._file.setncattr(LAYOUT, json.dumps(layout))

    def write_step(self, step: int, time: float, arrays: Mapping[str, Mapping[str, Array]]) -> None:
        """Write one step. A field that it lacks is NaN."""
        self._file["time_whole"][step] = time
        counts = {"nod": self._grid.n_points, "elem": self._grid.n_cells, "glo": 1}
        for kind, fields in self._fields.items():
            given, overall = dict(arrays[kind]), []
            for name, shape, _, variables in fields:
                if name in given and given[name].shape[1:] == shape:
                    table = as_doubles(given.pop(name), name)
                else:
                    table = np.full((counts[kind], len(variables)), np.nan)
                for i, column in zip(variables, table.T, strict=True):
                    if kind == "nod":
                        self._put_step(f"vals_nod_var{i + 1}", "num_nodes", step, column)
                    elif kind == "glo":
                        overall.append(column[0])
                    for at, cells in enumerate(self._block_cells if kind == "elem" else (), 1):
                        variable = f"vals_elem_var{i + 1}eb{at}"
                        self._put_step(variable, f"num_el_in_blk{at}", step, column[cells])
            if overall:
                self._put_step("vals_glo_var", "num_glo_var", step, np.array(overall))
            for name in given:
                report_loss(f"field {name!r} is left out where it is not as in the first step")

    def _put_step(self, name: str, dimension: str, step: int, values: Array) -> None:
        if not step:
            chunk = (1, min(len(values), 1 << 20))
            made = self._file.createVariable(name, "f8", ("time_step", dimension), chunksizes=chunk)
            made.set_var_chunk_cache(size=1)  # or each variable keeps many steps in memory
        self._file[name][step] = values
