"""What ``gridkit triangulate`` and ``gridkit tile`` share."""

from pathlib import Path

import numpy as np

import gridkit as gk
from gridkit.errors import InputError


def lifted(grid: "gk.Grid", field: str) -> "gk.Grid":
    """Return the grid with z taken from a field on its points, or on its lines."""
    from gridkit.grids.base import copy_attachments, find_field
    from gridkit.grids.unstructured import blocks_of

    values, site = find_field(grid, field)
    if values.ndim != 1 or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"--elevation needs one finite number a row, which {field!r} has not")
    points = grid.points.copy()
    if site == "points":
        points[:, 2] = values
    else:
        for block in blocks_of(grid):
            points[block.nodes, 2] = np.repeat(values[block.ids], block.rows.lengths)
    moved = gk.UnstructuredGrid(points, blocks_of(grid)) if grid.n_cells else gk.PointCloud(points)
    return copy_attachments(grid, moved)


def deliver(mesh: "gk.UnstructuredGrid", output: Path, strict: bool, picture: Path | None) -> None:
    """Write a new mesh, say what it holds, and save its picture if one is wanted."""
    from gridkit.grids.unstructured import count_types

    gk.write(output, mesh, strict=strict)
    counts = " and ".join(f"{count:,} {name}" for name, count in count_types(mesh).items())
    print(f"{output}: {counts} cells on {mesh.n_points:,} points")
    if picture:
        edges = mesh.n_cells < 30_000  # more would hide the colours
        gk.plot(mesh, screenshot=picture, title=output.name, show_edges=edges)


def rows_as_lines(table: "gk.Grid", *, by_level: bool) -> "gk.Grid":
    """Return the points of a table as one line, or as one for each run of equal z."""
    if not table.points[:, 2].any() and len(table.point_data) == 1:
        table = lifted(table, next(iter(table.point_data)))  # a third column is read as a field
    breaks = np.flatnonzero(by_level * np.diff(table.points[:, 2])) + 1
    lines = np.split(np.arange(table.n_points), breaks)
    return gk.UnstructuredGrid(table.points, {"poly_line": lines}, point_data=table.point_data)
