"""Abaqus and CalculiX input decks.

meshio reads one part only, and ignores where its instances stand.
"""

import re
from pathlib import Path

from gridkit.io.formats.abaqus.elements import SPATIAL_NAMES
from gridkit.io.support.decoding import decoded
from gridkit.io.table import Deferred, Format, Holds, Names


def _sniff(path: Path, head: bytes) -> bool:
    keyword = r"^[ \t]*\*(\*|(heading|node|part|include|preprint|parameter)[ \t]*(,|$))"
    return bool(re.search(keyword, decoded(head), re.I | re.M))


FORMATS = (
    Format(
        "abaqus",
        "Abaqus",
        (".inp",),
        read=Deferred(__name__, "reader.read_abaqus"),
        write=Deferred(__name__, "writer.write_abaqus"),
        holds=Holds(
            cells=SPATIAL_NAMES.keys(),
            point_sets=True,
            cell_sets=True,
            set_names=Names(r'[\x00-\x1f"]|^ | $', max_bytes=80, ignores_case=True),
        ),
        sniff=_sniff,
        priority=1,
        side_files=True,
    ),
)
