"""Tables of points, as people and spreadsheets save them."""

import functools
from pathlib import Path

from gridkit.grids import Grid, PointCloud
from gridkit.io.compression import head_of
from gridkit.io.formats.delimited.coordinates import Coords
from gridkit.io.table import Arrays, Deferred, Format, Holds, Names

_HOLDS = Holds(
    kinds=(PointCloud,),
    cells=(),
    point_data=Arrays("fiubU", shaped=True, names=Names(r"[\x00-\x1f]|^\s|\s$")),
    sets_as_fields=True,
)


def _read(path: Path, coords: Coords = None) -> Grid:
    from gridkit.io.formats.delimited.reading import read_table
    from gridkit.io.formats.survey import esri

    if esri.sniff(path, head_of(path)):  # ArcGIS exports its rasters as .txt too
        return esri.read(path)
    return read_table(path, coords)


FORMATS = tuple(
    Format(
        name,
        title,
        suffixes,
        read=_read,
        options=("coords",),
        write=functools.partial(Deferred(__name__, "writing.write_table"), delimiter=delimiter),
        holds=_HOLDS,
        priority=-1,
    )
    for name, title, suffixes, delimiter in (
        ("csv", "CSV table", (".csv",), ","),
        ("tsv", "TSV table", (".tsv",), "\t"),
        ("table", "text table", (".txt", ".xyz", ".dat", ".asc"), " "),
    )
)
