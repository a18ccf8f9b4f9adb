"""Nastran bulk data.

meshio ignores INCLUDE and coordinate systems, and writes coordinates with 11 digits at most.
"""

import re
from pathlib import Path

from gridkit.io.formats.nastran.elements import WRITTEN
from gridkit.io.support.decoding import decoded
from gridkit.io.table import Deferred, Format, Holds, Names


def _sniff(path: Path, head: bytes) -> bool:
    sign = r"^\s{0,8}(BEGIN +BULK|CEND\s*$|SOL +\w+\s*$|GRID\*?[ \t,]+\d+[ \t,].*\d\.)"
    with path.open("rb") as file:  # the comments at the top of a deck can run to many pages
        start = file.read(1 << 18) if head.lstrip().startswith(b"$") else head
    return bool(re.search(sign, decoded(start), re.I | re.M))


FORMATS = (
    Format(
        "nastran",
        "Nastran",
        (".bdf", ".nas", ".fem", ".blk", ".dat"),
        read=Deferred(__name__, "reader.read_nastran"),
        write=Deferred(__name__, "writer.write_nastran"),
        holds=Holds(
            cells=WRITTEN.keys(),
            point_sets=True,
            cell_sets=True,
            set_names=Names(r'[\x00-\x1f"]'),
        ),
        sniff=_sniff,
        priority=-1,
        side_files=True,
    ),
)
