"""ESRI ASCII grids, with the coordinate system in a .prj file beside them."""

import re
from pathlib import Path

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import UniformGrid
from gridkit.io.formats.survey.raster import Raster, to_raster
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.decoding import as_utf8, load_text
from gridkit.io.support.numeric_text import format_wrapped, parse_numbers
from gridkit.runtime.arrays import Array

_FIELD = "elevation"
_ENTRY = re.compile(
    rb"\s*(ncols|nrows|[xy]llcorner|[xy]llcent(?:er|re)|cellsize|d[xy]|[xy]dim|nodata(?:_value)?)"
    rb"[ \t=:]+(\S+)",
    re.IGNORECASE,
)


def sniff(path: Path, head: bytes) -> bool:
    """Return whether a file starts with such a grid's header."""
    return {"ncols", "nrows"} <= _header(as_utf8(head))[0].keys()


def _header(data: bytes) -> tuple[dict[str, bytes], int]:
    entries, position = {}, 0
    while entry := _ENTRY.match(data, position):
        entries[entry[1].decode().lower().replace("centre", "center")] = entry[2]
        position = entry.end()
    return entries, position


def _number(header: dict[str, bytes], *keys: str) -> float:
    for key in keys:
        if key in header:
            return float(parse_numbers(header[key].replace(b",", b"."))[0])
    raise FormatError(f"its header lacks {' or '.join(keys)}")


def read(path: Path) -> UniformGrid:
    """Return the raster as the point field ``"elevation"``; NODATA is NaN."""
    data = load_text(path)
    header, start = _header(data)
    columns, rows = _number(header, "ncols"), _number(header, "nrows")
    size = np.array([_number(header, "cellsize", f"d{axis}", f"{axis}dim") for axis in "xy"])
    if not (min(columns, rows) >= 1 and columns % 1 == rows % 1 == 0 and size.min() > 0):
        raise FormatError(f"its header gives {columns:g} by {rows:g} cells of size {size.min():g}")
    lower_left = [
        _number(header, f"{axis}llcenter", f"{axis}llcorner")
        + (f"{axis}llcenter" not in header) * half
        for axis, half in zip("xy", size / 2, strict=True)
    ]
    values = _values(data[start:], int(columns), int(rows))
    if header.keys() & {"nodata_value", "nodata"}:
        nodata = _number(header, "nodata_value", "nodata")
        # The limit of float32 is a common marker, and is printed with varying numbers of digits.
        values[np.isclose(values, nodata, rtol=1e-5 * (abs(nodata) > 1e30), atol=0)] = np.nan
    projection = path.with_suffix(".prj")
    crs = as_utf8(projection.read_bytes()).decode().strip() if projection.is_file() else ""
    return Raster({_FIELD: values[::-1]}, np.array(lower_left), np.diag(size), crs).to_grid()


def _values(text: bytes, columns: int, rows: int) -> Array:
    has_decimal_commas = b"," in text and b"." not in text and len(text.split()) == columns * rows
    values = parse_numbers(text.replace(b",", b".") if has_decimal_commas else text)
    if len(values) != columns * rows:
        raise FormatError(
            f"its header announces {columns:,} by {rows:,} values, but {len(values):,} follow"
            + "; the file seems cut off" * (len(values) < columns * rows)
        )
    return values.reshape(rows, columns)


def write(path: Path, grid: UniformGrid) -> None:
    """Write the field ``"elevation"``, or else the first."""
    raster = to_raster(grid)
    if raster.steps[0, 1] or raster.steps[1, 0]:
        raise FormatError("the format has no rotation; write this grid as GeoTIFF")
    name = _FIELD if _FIELD in raster.bands else next(iter(raster.bands))
    report_left_out("field", (other for other in raster.bands if other != name), "only one fits")
    if name != _FIELD:
        report_loss(f"the name of field {name!r} is not stored, and reads back as {_FIELD!r}")
    band = raster.bands[name].astype(np.float64)
    if np.isinf(band).any():
        report_loss(f"the infinite values of field {name!r} become NODATA")
    nodata = -9999
    while (band == nodata).any():
        nodata = 10 * nodata - 9
    (rows, columns), (dx, dy) = band.shape, np.abs(raster.steps.diagonal()).tolist()
    x, y = raster.flipped(1).first.tolist()
    # Corners are what most programs expect, but half a cell may not subtract exactly.
    exact = x - dx / 2 + dx / 2 == x and y - dy / 2 + dy / 2 == y
    header = {"ncols": columns, "nrows": rows}
    place = (
        {"xllcorner": x - dx / 2, "yllcorner": y - dy / 2}
        if exact
        else {"xllcenter": x, "yllcenter": y}
    )
    size = {"cellsize": dx} if abs(dx - dy) <= 1e-14 * dx else {"dx": dx, "dy": dy}
    entries = {**header, **place, **size, "NODATA_value": nodata}
    with path.open("wb") as file:
        file.write("".join(f"{key:<13}{value}\n" for key, value in entries.items()).encode())
        file.writelines(format_wrapped(np.where(np.isfinite(band), band, nodata).ravel(), columns))
    if raster.crs:
        path.with_suffix(".prj").write_text(raster.crs, encoding="utf-8")
