"""Exodus II.

VTK rounds coordinates to single precision and gives each block its own points; meshio drops blocks,
side sets and all steps but one. The format is plain netCDF, and is read as such.
"""

from pathlib import Path

from gridkit.io.formats.exodus.elements import SPATIAL_NAMES
from gridkit.io.support.netcdf_files import is_netcdf
from gridkit.io.table import Arrays, Deferred, Format, Holds, Names

_NAMES = Names(r"[\x00-\x1f]| $", max_bytes=240)
_FIELDS = Arrays(kinds="fiub", shaped=True, names=_NAMES)


def _sniff(path: Path, head: bytes) -> bool:
    return is_netcdf(head) and b"floating_point_word_size" in head


FORMATS = (
    Format(
        "exodus",
        "Exodus II",
        (".exo", ".e", ".ex2", ".exii", ".g", ".gen"),
        read=Deferred(__name__, "reader.read_exodus"),
        steps=True,
        write_series=Deferred(__name__, "writer.write_exodus"),
        holds=Holds(
            cells=SPATIAL_NAMES.keys(),
            point_data=_FIELDS,
            cell_data=_FIELDS,
            point_sets=True,
            cell_sets=True,
            set_names=_NAMES,
            field_data=True,
        ),
        sniff=_sniff,
    ),
)
