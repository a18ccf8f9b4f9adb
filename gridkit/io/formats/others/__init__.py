"""The rarer formats that meshio knows.

Its own readers serve wherever they are right. Those of AVS, OFF, TetGen, Kratos and WKT refuse
ordinary files, misread them or never return, so these have short readers here.
"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from gridkit.io.formats.others import avs
from gridkit.io.support.decoding import decoded
from gridkit.io.table import (
    LINEAR_CELLS,
    QUADRATIC_CELLS,
    SURFACE_CELLS,
    Arrays,
    Deferred,
    Format,
    Holds,
    Names,
)


def _starts(pattern: str) -> Callable[[Path, bytes], bool]:
    """Return a sniffer for what a file's first line after its comments starts with."""
    return lambda _, head: bool(re.match(rf"(\s*#.*\n)*\s*({pattern})", decoded(head)))


def _only(name: str) -> Arrays:
    return Arrays(kinds="i", widths=(1,), only=(name,))


_AVS_FIELDS = Arrays(kinds="f", names=Names(r"[\x00-\x1f,]|^[\s#]|\s$"))

FORMATS = (
    Format(
        "avsucd",
        "AVS UCD",
        (".avs", ".ucd", ".inp"),
        read=avs.read_avs,
        write=avs.write_avs,
        holds=Holds(
            cells=avs.WORDS.keys(),
            point_data=_AVS_FIELDS,
            cell_data=_AVS_FIELDS,
            sets_as_fields=True,
        ),
        sniff=_starts(r"(\d+[ \t]+){4}\d+\s*\n"),
        priority=-1,
    ),
    Format(
        "dolfin-xml",
        "DOLFIN XML",
        (".xml",),
        read=Deferred(__name__, "repaired.read_dolfin"),
        sniff=lambda _, head: b"<dolfin" in head,
        side_files=True,
    ),
    Format(
        "flac3d",
        "FLAC3D",
        (".f3grid",),
        read=Deferred(__name__, "repaired.read_flac3d"),
        write=partial(Deferred(__name__, "repaired.write_plain"), "flac3d"),
        holds=Holds(cells=LINEAR_CELLS - SURFACE_CELLS - {"line"}),
    ),
    Format("h5m", "MOAB", (".h5m",), read=Deferred(__name__, "repaired.read_moab")),
    Format("hmf", "HMF", (".hmf",), read=Deferred(__name__, "repaired.read_hmf")),
    Format("mdpa", "Kratos", (".mdpa",), read=Deferred(__name__, "kratos.read_kratos")),
    Format(
        "netgen",
        "Netgen",
        (".vol",),
        read=Deferred(__name__, "repaired.read_netgen"),
        write=partial(Deferred(__name__, "repaired.write_plain"), "netgen"),
        holds=Holds(
            cells=LINEAR_CELLS | QUADRATIC_CELLS - {"line3"} | {"vertex"},
            cell_data=_only("netgen:index"),
        ),
        sniff=_starts(r"mesh3d\s"),
    ),
    Format(
        "neuroglancer",
        "Neuroglancer",
        (),
        read=partial(Deferred(__name__, "repaired.read_plain"), "neuroglancer"),
    ),
    Format(
        "off",
        "OFF",
        (".off",),
        read=Deferred(__name__, "text.read_off"),
        write=Deferred(__name__, "text.write_off"),
        holds=Holds(cells=SURFACE_CELLS | {"polygon"}),
        sniff=_starts(r"(ST)?C?N?OFF\s"),
    ),
    Format("permas", "PERMAS", (".post", ".dato"), read=Deferred(__name__, "repaired.read_permas")),
    Format(
        "tetgen",
        "TetGen and Triangle",
        (".node", ".ele"),
        read=Deferred(__name__, "text.read_tetgen"),
        write=Deferred(__name__, "text.write_tetgen"),
        holds=Holds(
            cells=("tetra", "triangle"),
            point_data=_only("tetgen:ref"),
            cell_data=_only("tetgen:ref"),
        ),
        side_files=True,
    ),
    Format(
        "aflr",
        "AFLR UGRID",
        (".ugrid",),
        read=Deferred(__name__, "repaired.read_aflr"),
        write=Deferred(__name__, "repaired.write_aflr"),
        holds=Holds(cells=LINEAR_CELLS - {"line"}, cell_data=_only("ugrid:ref")),
    ),
    Format(
        "wkt",
        "WKT TIN",
        (".wkt",),
        read=Deferred(__name__, "text.read_wkt"),
        write=Deferred(__name__, "text.write_wkt"),
        holds=Holds(cells=("triangle",)),
    ),
)
