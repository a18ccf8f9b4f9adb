"""Rasters and laser scans."""

from gridkit.grids import PointCloud, UniformGrid
from gridkit.io.table import Arrays, Deferred, Format, Holds

_SCALARS = Arrays("fiu", widths=(1,))
_BANDS = Arrays("fiu", shaped=True)

FORMATS = (
    Format(
        "esri",
        "ESRI ASCII grid",
        (".asc",),
        read=Deferred(__name__, "esri.read"),
        write=Deferred(__name__, "esri.write"),
        sniff=Deferred(__name__, "esri.sniff"),
        side_files=True,
        holds=Holds((UniformGrid,), (), _SCALARS, _SCALARS, field_data=True),
    ),
    Format(
        "geotiff",
        "GeoTIFF",
        (".tif", ".tiff"),
        read=Deferred(__name__, "geotiff.read"),
        write=Deferred(__name__, "geotiff.write"),
        sniff=lambda _, head: head[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
        side_files=True,
        holds=Holds((UniformGrid,), (), _BANDS, _BANDS, field_data=True),
    ),
    Format(
        "las",
        "LAS",
        (".las", ".laz"),
        read=Deferred(__name__, "las.read"),
        options=("coords",),
        sniff=lambda _, head: head.startswith(b"LASF"),
        holds=Holds((PointCloud,), (), Arrays("fiu")),
    ),
)
