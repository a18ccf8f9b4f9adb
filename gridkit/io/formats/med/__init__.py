"""MED, the format of Salome and Code_Aster.

meshio turns its solids inside out, loses overlapping groups, and fails on Gauss points.
"""

from pathlib import Path

from gridkit.io.formats.med.elements import CODES
from gridkit.io.table import Arrays, Deferred, Format, Holds, Names

_FIELDS = Arrays(kinds="fiub", shaped=True, names=Names(r"[\x00-\x1f/]|^\.$", max_bytes=64))


def _sniff(path: Path, head: bytes) -> bool:
    return head.startswith(b"\x89HDF") and b"INFOS_GENERALES" in head


FORMATS = (
    Format(
        "med",
        "MED",
        (".med", ".rmed", ".mmed"),
        read=Deferred(__name__, "reader.read_med"),
        steps=True,
        write_series=Deferred(__name__, "writer.write_med"),
        holds=Holds(
            cells=CODES.keys(),
            point_data=_FIELDS,
            cell_data=_FIELDS,
            point_sets=True,
            cell_sets=True,
            set_names=Names(r"[\x00-\x1f]| $", max_bytes=80),
        ),
        sniff=_sniff,
    ),
)
