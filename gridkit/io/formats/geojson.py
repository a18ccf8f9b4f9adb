"""GeoJSON: points, lines and polygons, with their properties as fields."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid, PointCloud, UnstructuredGrid
from gridkit.grids.geo_interface import Shape, features_of
from gridkit.io.losses import note
from gridkit.io.table import Format
from gridkit.runtime.arrays import Array, as_points


def _read(path: Path) -> Grid:
    features = features_of(_load(path), "the file")
    parts = [
        (number, shape, _positions(part))
        for number, feature in enumerate(features)
        for shape in feature.shapes
        for part in shape.parts
    ]
    if not parts:
        raise FormatError("it holds no geometry")
    # A cell can have no hole, and outlines beside filled polygons would be passed over.
    if as_outlines := any(len(shape.parts) > 1 for _, shape, _ in parts):
        note("polygons have holes, so all are read as their outlines")
    points, cells, count = [], [], 0
    for _, shape, positions in parts:
        name, nodes = _cell(shape, positions, as_outlines)
        points.append(as_points(positions[: nodes.max() + 1]))
        cells.append((name, [count + nodes]))
        count += len(points[-1])
    owners = [number for number, _, _ in parts]
    names = dict.fromkeys(name for feature in features for name in feature.properties if name)
    fields = {n: _column([features[i].properties.get(n) for i in owners]) for n in names}
    if all(name == "vertex" for name, _ in cells):
        return PointCloud(np.vstack(points), point_data=fields)
    grid = UnstructuredGrid(np.vstack(points), cells, cell_data=fields)
    if all(positions.shape[1] == 3 for _, _, positions in parts) and not grid.points[:, 2].any():
        grid.point_data["z"] = np.zeros(count)  # sea level, as against no heights at all
    return grid


def _load(path: Path) -> Any:
    raw = path.read_bytes()
    try:
        try:
            return json.loads(raw)
        except UnicodeDecodeError:
            return json.loads(raw.decode("cp1252", "replace"))
    except json.JSONDecodeError as error:
        raise FormatError(f"line {error.lineno} is not JSON: {error.msg}") from None


def _positions(part: Any) -> Array:
    """Return (n, 2) or (n, 3) coordinates; a fourth number, a measure, has no place."""
    try:
        width = min(3, *map(len, part))
        positions = np.array([position[:width] for position in part], float)
    except (TypeError, ValueError):
        positions = np.empty(0)
    if positions.shape[1:] not in ((2,), (3,)):
        raise FormatError(f"coordinates must be lists of 2 or 3 numbers, not {str(part)[:60]}")
    return positions


def _cell(shape: Shape, positions: Array, as_outline: bool) -> tuple[str, Array]:
    """Return the type of a part's cell and its nodes, which leave out a repeated first point."""
    if shape.kind == "Point":
        return "vertex", np.arange(1)
    is_closed = len(positions) > 1 and np.array_equal(positions[0], positions[-1])
    nodes = np.arange(len(positions) - is_closed)
    if shape.kind == "Polygon" and not as_outline:
        return "polygon", nodes
    return "poly_line", np.append(nodes, 0) if is_closed or shape.kind == "Polygon" else nodes


def _column(values: list[Any]) -> Array:
    """Return numbers or booleans where all values are such, with NaN for null; else text."""
    if all(value is None or isinstance(value, int | float) for value in values):
        column = np.array([np.nan if value is None else value for value in values])
        if column.dtype.kind != "O":
            return column
    texts = (v if isinstance(v, str) else json.dumps(v, ensure_ascii=False) for v in values)
    return np.array([text if v is not None else "" for v, text in zip(values, texts, strict=True)])


def _sniff(path: Path, head: bytes) -> bool:
    marks = (b'"FeatureCollection"', b'"features"', b'"coordinates"')
    return head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and any(m in head for m in marks)


FORMATS = (Format("geojson", "GeoJSON", (".geojson", ".json"), read=_read, sniff=_sniff),)
