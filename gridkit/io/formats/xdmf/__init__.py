"""XDMF 2 and 3: a description in XML of arrays that are mostly in HDF5.

VTK's wheels read only version 2, and meshio one plain grid or its own kind of series.
"""

from gridkit.grids import CurvilinearGrid, RectilinearGrid, UniformGrid, UnstructuredGrid
from gridkit.io.formats.xdmf.topology import TYPES
from gridkit.io.table import Arrays, Deferred, Format, Holds

_FIELDS = Arrays(kinds="fiub", shaped=True)


FORMATS = (
    Format(
        "xdmf",
        "XDMF",
        (".xdmf", ".xmf", ".xdmf2", ".xdmf3", ".xmf2", ".xmf3"),
        read=Deferred(__name__, "reader.read_xdmf"),
        steps=True,
        write=Deferred(__name__, "writer.write_xdmf"),
        write_series=Deferred(__name__, "writer.write_xdmf"),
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
