"""Laser scans in the LAS format, through laspy."""

from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError, MissingDependencyError
from gridkit.grids import PointCloud
from gridkit.io.formats.delimited.coordinates import Coords, choose_axes
from gridkit.io.formats.survey.raster import CRS
from gridkit.runtime.imports import import_extra


def read(path: Path, coords: Coords = "x,y,z") -> PointCloud:
    """Return the points with their attributes; ``coords="x,y"`` makes the height a field."""
    laspy = import_extra("laspy", "geo", "LAS")
    _check_records(path)
    try:
        with laspy.open(path) as file:
            _check_points(laspy, file.header, path.stat().st_size)
            scan = file.read()
    except laspy.LaspyException as error:
        raise FormatError(str(error)) from error
    attributes = [name for name in scan.point_format.dimension_names if name not in ("X", "Y", "Z")]
    names = ["x", "y", "z", *attributes]
    axes = [names[i] for i in choose_axes(names, [True] * len(names), coords)]
    cloud = PointCloud(
        np.column_stack([scan[name] for name in axes]),
        point_data={name: np.array(scan[name]) for name in names if name not in axes},
    )
    for record in (*scan.vlrs, *(scan.evlrs or ())):
        if record.record_id == 2112 and getattr(record, "string", ""):  # the system as WKT
            cloud.field_data[CRS] = np.array([record.string])
    return cloud


def _check_records(path: Path) -> None:
    """Refuse counts of header records that laspy would spend hours on."""
    with path.open("rb") as file:
        head = file.read(247)
    if not head.startswith(b"LASF"):
        raise FormatError("it does not start with 'LASF'")
    extended = head[243:247] if head[25:26] >= b"\x04" else b""
    count = int.from_bytes(head[100:104], "little") + int.from_bytes(extended, "little")
    if 54 * count > path.stat().st_size:
        raise FormatError(f"its header announces {count:,} records, which cannot fit in the file")


def _check_points(laspy: Any, header: Any, size: int) -> None:
    if header.are_points_compressed:
        if not laspy.LazBackend.detect_available():
            raise MissingDependencyError("compressed LAS needs lazrs: pip install lazrs")
        return
    room = max(size - header.offset_to_point_data, 0) // header.point_format.size
    if header.point_count > room:
        raise FormatError(
            f"its header announces {header.point_count:,} points, but it holds {room:,}; "
            "the file seems cut off"
        )
