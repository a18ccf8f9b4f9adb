"""The Selafin (Serafin) files of TELEMAC: Fortran records, in either byte order and precision."""

import os
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import FormatError
from gridkit.grids import Grid, UnstructuredGrid
from gridkit.grids.series import Series, same_geometry
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.decoding import as_utf8
from gridkit.io.support.faces import counter_clockwise, is_single_precision, rows_of_cells
from gridkit.runtime.arrays import Array

_BYTE_ORDERS = {b"\0\0\0P": ">", b"P\0\0\0": "<"}  # the first record is a title of 80 letters
_X_ORIGIN, _Y_ORIGIN, _PLANES, _HAS_DATE = 2, 3, 6, 9  # positions among the ten parameters


def sniff(path: Path, head: bytes) -> bool:
    """Return whether a file starts with the record of a title and one of two integers."""
    return head[:4] in _BYTE_ORDERS and head[84:88] == head[:4] and sum(head[88:92]) == 8


class _Records:
    """Reads records, each of which has its length before and after it."""

    def __init__(self, file: BinaryIO, order: str) -> None:
        self._file, self._order = file, order
        self.size = os.fstat(file.fileno()).st_size

    def raw(self, what: str, *lengths: int) -> bytes:
        """Return the next record, which must have one of these lengths."""
        marker = self._file.read(4).ljust(4, b"\xff")
        length = int(np.frombuffer(marker, f"{self._order}u4")[0])
        if self._file.tell() + length + 4 > self.size:
            raise FormatError(f"it ends within {what}; the file is cut off or damaged")
        if length not in lengths:
            raise FormatError(f"the record of {what} has {length:,} bytes, not {lengths[0]:,}")
        content = self._file.read(length)
        if self._file.read(4) != marker:
            raise FormatError(f"the record of {what} is damaged")
        return content

    def integers(self, what: str, count: int) -> Array:
        """Return the next record as integers."""
        return np.frombuffer(self.raw(what, 4 * count), f"{self._order}i4").astype(np.int64)

    def reals(self, what: str, count: int) -> Array:
        """Return the next record as float32 or float64, whichever its length tells."""
        content = self.raw(what, 4 * count, 8 * count)
        kind = f"f{len(content) // count}"
        return np.frombuffer(content, self._order + kind).astype(kind)


def read(path: Path) -> Grid | Series:
    """Return the time steps, or the bare mesh if there are none."""
    with path.open("rb") as file:
        order = _BYTE_ORDERS.get(file.read(4))
        if order is None:
            raise FormatError("it does not start with the record of a title")
        file.seek(0)
        records = _Records(file, order)
        records.raw("the title", 80)
        names = _names(records)
        mesh, precision = _mesh(records)
        start, step_bytes = (
            file.tell(),
            8 + precision + len(names) * (8 + precision * mesh.n_points),
        )
        count, rest = divmod(records.size - start, step_bytes)
        if rest:
            raise FormatError(f"it ends within time step {count + 1}; the file is cut off")
        times = []
        for step in range(count):
            file.seek(start + step * step_bytes)
            times.append(records.reals("a time", 1)[0])

    def load(step: int) -> Grid:
        with path.open("rb") as file:
            file.seek(start + step * step_bytes + 8 + precision)
            records = _Records(file, order)
            fields = {name: records.reals(repr(name), mesh.n_points) for name in names}
        grid = mesh.copy()
        if mesh.dim == 3 and fields:  # the layers move, and the first variable is their height
            points = np.column_stack([mesh.points[:, :2], fields[names[0]]])
            grid = UnstructuredGrid(points, mesh._blocks)
        grid.point_data.update(fields)
        return grid

    return Series(times, load) if times else mesh


def _names(records: _Records) -> list[str]:
    names: list[str] = []
    for number in range(1, records.integers("the numbers of variables", 2).sum() + 1):
        text = as_utf8(records.raw("a variable's name", 32)[:16].rstrip(b"\0"))
        name = text.decode(errors="replace").strip() or "variable"
        names.append(f"{name} {number}" if name in names else name)
    return names


def _mesh(records: _Records) -> tuple[UnstructuredGrid, int]:
    """Return the mesh, and the bytes of a real number."""
    parameters = records.integers("the parameters", 10)
    if parameters[_HAS_DATE] == 1:
        records.integers("the date", 6)
    n_cells, n_points, width, _ = records.integers("the sizes", 4).tolist()
    types = {
        2: "line",
        3: "triangle",
        4: "tetra" if parameters[_PLANES] > 1 else "quad",
        6: "wedge",
    }
    if width not in types or n_points < 1:
        raise FormatError(f"it announces {n_points} points, and elements of {width} nodes")
    cells = records.integers("the elements", n_cells * width).reshape(-1, width) - 1
    records.integers("the boundary", n_points)
    x, y = records.reals("x", n_points), records.reals("y", n_points)
    points = np.column_stack([x, y]).astype(np.float64) + parameters[[_X_ORIGIN, _Y_ORIGIN]]
    return UnstructuredGrid(points, {types[width]: cells}), x.itemsize


def write(path: Path, series: Series) -> None:
    """Write triangles and their point fields, in single precision only if that loses nothing."""
    first = series[0]
    if not first.n_cells:
        raise FormatError("the format needs triangles; make some with gk.delaunay")
    variables = _variables(first)
    exact = all(map(is_single_precision, (first.points, series.times)))
    single = exact and all(values.itemsize <= 4 for values in variables.values())
    real = ">f4" if single else ">f8"
    triangles = counter_clockwise(rows_of_cells(first), first.points).values.reshape(-1, 3)
    with path.open("wb") as file:
        _put(file, b"Written by gridkit".ljust(72) + (b"SERAFIN " if single else b"SERAFIND"))
        _put(file, [len(variables), 0])
        for name in variables:
            _put(file, name.encode().ljust(32))
        _put(file, [1] + [0] * 9)
        _put(file, [len(triangles), first.n_points, 3, 1])
        _put(file, triangles + 1)
        _put(file, _boundary_numbers(triangles, first.points))
        _put(file, first.points[:, 0], real)
        _put(file, first.points[:, 1], real)
        for step, time in enumerate(series.times):
            grid = series[step] if step else first
            if not same_geometry(first, grid):
                raise FormatError(f"the mesh changes at time {time:g}, but the format has only one")
            own = _variables(grid)
            report_left_out("point field", (n for n in own if n not in variables), "not in step 1")
            _put(file, [time], real)
            for name in variables:
                values = own.get(name, np.full(grid.n_points, np.nan))
                if single and not is_single_precision(values):
                    report_loss(f"point field {name!r} is rounded to single precision")
                _put(file, values, real)


def _put(file: BinaryIO, content: ArrayLike, dtype: str = ">i4") -> None:
    record = content if isinstance(content, bytes) else np.asarray(content, dtype).tobytes()
    if len(record) >= 2**31:
        raise FormatError("the mesh is too large for a record of 2 GB")
    file.writelines([len(record).to_bytes(4), record, len(record).to_bytes(4)])


def _variables(grid: Grid) -> dict[str, Array]:
    """Return the point fields, and the heights of the nodes, for which there is no other place."""
    fields, z = dict(grid.point_data), grid.points[:, 2]
    if not z.any():
        return fields
    if "BOTTOM" in fields or "FOND" in fields:
        report_loss("the z of the points is left out")
        return fields
    report_loss("the z of the points becomes the variable 'BOTTOM' of a flat mesh")
    return {"BOTTOM": z, **fields}


def _boundary_numbers(triangles: Array, points: Array) -> Array:
    """Return each node's place, from 1, along the outline and then the islands; 0 inside."""
    tails, heads = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
    edges = np.sort(
        (np.minimum(tails, heads) * len(points) + np.maximum(tails, heads)) * 2 + (tails > heads)
    )
    shared = edges[1:] // 2 == edges[:-1] // 2
    lone = edges[~(np.append(shared, False) | np.append(False, shared))]
    low, high = np.divmod(lone // 2, len(points))
    starts, ends = np.where(lone % 2, (high, low), (low, high))
    following = dict(zip(starts.tolist(), ends.tolist(), strict=True))
    walk = []
    for node in starts[np.argsort(points[starts, :2].sum(axis=1), kind="stable")].tolist():
        while node in following:
            walk.append(node)
            node = following.pop(node)
    numbers = np.zeros(len(points), np.int64)
    numbers[walk] = np.arange(1, len(walk) + 1)
    return numbers
