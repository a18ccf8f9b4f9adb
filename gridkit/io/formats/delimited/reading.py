"""A table as a point cloud."""

import re
from pathlib import Path

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import PointCloud
from gridkit.io.formats.delimited.cells import parse_value
from gridkit.io.formats.delimited.columns import Column, read_columns
from gridkit.io.formats.delimited.coordinates import Coords, choose_axes
from gridkit.io.formats.delimited.layout import Layout, find_layout
from gridkit.io.formats.delimited.rows import Rows
from gridkit.io.losses import note, report_loss
from gridkit.io.support.components import join_components
from gridkit.io.support.decoding import excerpt, load_text
from gridkit.runtime.arrays import Array


def read_table(path: Path, coords: Coords = None) -> PointCloud:
    """Return the rows of a table as points, and its other columns as fields."""
    data = load_text(path)
    layout = find_layout(data)
    rows = Rows(data, layout)
    columns = read_columns(rows, layout, path.name)
    _check_count(layout, len(columns[0].values))
    numeric = [column.is_numeric and not _is_index(column, columns) for column in columns]
    axes = choose_axes([column.name for column in columns], numeric, coords)
    others = [column for i, column in enumerate(columns) if i not in axes]
    if len(axes) == 2 and sum(numeric) == 3 and not any(column.is_named for column in columns):
        for column in others:
            column.name = "z" if column.is_numeric else column.name

    points = np.zeros((len(columns[0].values), 3))
    for axis, position in enumerate(axes):
        points[:, axis] = _coordinates(columns[position], rows)
    kept = _rows_with_coordinates(points, rows)
    fields = {column.name: _field(column, kept) for column in others}
    taken = ", ".join(f"{x} from {columns[i].name!r}" for x, i in zip("xyz", axes, strict=False))
    listed = ", ".join(map(repr, list(fields)[:8])) + ", ..." * (len(fields) > 8)
    note(f"{path.name}: took {taken}; fields: {listed or 'none'}")
    return PointCloud(points[kept], point_data=join_components(fields))


def _is_index(column: Column, columns: list[Column]) -> bool:
    """Return whether this is the unnamed row number that pandas and R put first."""
    return column is columns[0] and not column.is_named and any(c.is_named for c in columns[1:])


def _check_count(layout: Layout, count: int) -> None:
    for number, line in enumerate(layout.preamble[:2], start=1):
        if re.fullmatch(r"\s*\d{1,18}\s*", line) and int(line) > max(count, len(layout.names)):
            report_loss(
                f"line {number} announces {int(line):,} rows, but there are {count:,}; "
                "the file may be cut off"
            )


def _coordinates(column: Column, rows: Rows) -> Array:
    values, strays = column.values, column.strays
    if values.dtype.kind not in "if" and not strays:
        numbers = [parse_value(str(text), ".") for text in values.tolist()]
        if None in numbers:
            row = numbers.index(None)
            strays = [(rows.line_of(row), str(values[row]))]
        values = np.array(numbers, np.float64)
    if strays:
        line, text = strays[0]
        raise FormatError(
            f"line {line} has {excerpt(text)} in the coordinate column {column.name!r}, which is "
            "not a number; correct it, or choose other columns with coords= (--coords)"
        )
    return values


def _rows_with_coordinates(points: Array, rows: Rows) -> Array | slice:
    if np.isfinite(points).all():
        return slice(None)
    kept = np.asarray(np.isfinite(points).all(axis=1))
    if not kept.any():
        raise FormatError("no row has all its coordinates; choose columns with coords= (--coords)")
    report_loss(
        f"left out {np.count_nonzero(~kept):,} of {len(kept):,} rows because a "
        f"coordinate is missing, first on line {rows.line_of(int(kept.argmin()))}"
    )
    return kept


def _field(column: Column, kept: Array | slice) -> Array:
    values = column.values[kept]
    if values.dtype.kind != "f":
        return values
    if column.strays:
        line, text = column.strays[0]
        report_loss(
            f"column {column.name!r} has text in {len(column.strays):,} of its cells, "
            f"first {excerpt(text)} on line {line}; they were read as NaN"
        )
    if column.looks_whole and np.abs(values).max() < 2**53 and (np.rint(values) == values).all():
        return values.astype(np.int64)
    return values
