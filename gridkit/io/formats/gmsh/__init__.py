"""Gmsh's .msh, versions 2 and 4.

meshio fails on a mesh of which only a part is in physical groups, on fields over mixed cells and on
time steps, so the format is read and written here.
"""

import dataclasses
import functools
from pathlib import Path

from gridkit.grids import PointCloud, UnstructuredGrid
from gridkit.io.formats.gmsh.elements import NUMBERS
from gridkit.io.support.decoding import as_utf8
from gridkit.io.table import Arrays, Deferred, Format, Holds, Names

_NAMES = Names(r'[\x00-\x1f"]', max_bytes=127)
_ARRAYS = Arrays("fiub", shaped=True, names=_NAMES)


def _sniff(path: Path, head: bytes) -> bool:
    head = as_utf8(head)
    return b"$MeshFormat" in head or head.lstrip().startswith((b"$Comments", b"$NOD"))


_GMSH = Format(
    "gmsh",
    "Gmsh",
    (".msh",),
    read=Deferred(__name__, "reader.read"),
    steps=True,
    write=functools.partial(Deferred(__name__, "writer.write"), version="4.1"),
    write_series=functools.partial(Deferred(__name__, "writer.write"), version="4.1"),
    holds=Holds(
        kinds=(UnstructuredGrid, PointCloud),
        cells=frozenset(NUMBERS),
        point_data=_ARRAYS,
        cell_data=_ARRAYS,
        cell_sets=True,
        set_names=_NAMES,
        sets_as_fields=True,
    ),
    sniff=_sniff,
    priority=2,
)
FORMATS = (
    _GMSH,
    dataclasses.replace(
        _GMSH,
        name="gmsh22",
        title="Gmsh 2.2 text",
        suffixes=(".msh2",),
        write=functools.partial(Deferred(__name__, "writer.write"), version="2.2"),
        write_series=functools.partial(Deferred(__name__, "writer.write"), version="2.2"),
        priority=1,
    ),
)
