"""XDMF 2 and 3: a description in XML of arrays that are mostly in HDF5.

VTK's wheels read only version 2, and meshio one plain grid or its own kind of series.
"""

from pathlib import Path

from gridkit.grids import CurvilinearGrid, Grid, RectilinearGrid, UniformGrid, UnstructuredGrid
from gridkit.grids.series import Series
from gridkit.io.table import Arrays, Format, Holds
from gridkit.io.xdmf.topology import TYPES

_FIELDS = Arrays(kinds="fiub", shaped=True)


def _read(path: Path) -> Grid | Series:
    from gridkit.io.xdmf.reader import read_xdmf

    return read_xdmf(path)


def _write(path: Path, content: Grid | Series) -> None:
    from gridkit.io.xdmf.writer import write_xdmf

    write_xdmf(path, content)


FORMATS = (
    Format(
        "xdmf",
        "XDMF",
        (".xdmf", ".xmf", ".xdmf2", ".xdmf3", ".xmf2", ".xmf3"),
        read=_read,
        steps=True,
        write=_write,
        write_series=_write,
        holds=Holds(
            kinds=(UniformGrid, RectilinearGrid, CurvilinearGrid, UnstructuredGrid),
            cells=TYPES.keys(),
            point_data=_FIELDS,
            cell_data=_FIELDS,
            sets_as_fields=True,
            field_data=True,
        ),
        sniff=lambda _, head: b"<Xdmf" in head,
        side_files=True,
    ),
)
