"""Tecplot's ASCII format."""

from gridkit.grids import CurvilinearGrid, HybridGrid, PointCloud, UnstructuredGrid
from gridkit.io.table import LINEAR_CELLS, Arrays, Format, Holds
from gridkit.io.tecplot import reading, records, writing

_VARIABLES = Arrays("fi", shaped=True)

FORMATS = (
    Format(
        "tecplot",
        "Tecplot ASCII",
        (".tec", ".dat", ".plt", ".tp"),
        read=reading.read,
        steps=True,
        write=writing.write,
        write_series=writing.write_series,
        sniff=records.sniff,
        priority=1,
        holds=Holds(
            (UnstructuredGrid, CurvilinearGrid, PointCloud, HybridGrid),
            LINEAR_CELLS,
            _VARIABLES,
            _VARIABLES,
            sets_as_fields=True,
        ),
    ),
)
