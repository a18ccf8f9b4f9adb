"""Tecplot's ASCII format."""

from gridkit.grids import CurvilinearGrid, HybridGrid, PointCloud, UnstructuredGrid
from gridkit.io.table import LINEAR_CELLS, Arrays, Deferred, Format, Holds, Names

_VARIABLES = Arrays("fi", shaped=True, names=Names(r"[\x00-\x1f]|^\s|\s$"))

FORMATS = (
    Format(
        "tecplot",
        "Tecplot ASCII",
        (".tec", ".dat", ".plt", ".tp"),
        read=Deferred(__name__, "reading.read"),
        steps=True,
        write=Deferred(__name__, "writing.write"),
        write_series=Deferred(__name__, "writing.write_series"),
        sniff=Deferred(__name__, "records.sniff"),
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
