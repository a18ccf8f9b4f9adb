"""netCDF files that follow the UGRID or the CF conventions."""

from gridkit.grids import CurvilinearGrid, PointCloud, RectilinearGrid, UnstructuredGrid
from gridkit.io.support.faces import FACES
from gridkit.io.table import LINEAR_CELLS, Arrays, Deferred, Format, Holds, Names

_SUFFIXES = (".nc", ".nc4", ".cdf")
_FIELDS = Arrays("fiubU", shaped=True, names=Names("\0"))

FORMATS = (
    Format(
        "ugrid",
        "UGRID netCDF",
        _SUFFIXES,
        read=Deferred(__name__, "ugrid.read"),
        steps=True,
        write=Deferred(__name__, "ugrid_writing.write"),
        write_series=Deferred(__name__, "ugrid_writing.write_series"),
        sniff=Deferred(__name__, "ugrid.sniff"),
        priority=1,
        holds=Holds(
            (UnstructuredGrid, PointCloud),
            LINEAR_CELLS | FACES,
            _FIELDS,
            _FIELDS,
            sets_as_fields=True,
        ),
    ),
    Format(
        "cf",
        "CF netCDF",
        _SUFFIXES,
        read=Deferred(__name__, "cf.read"),
        steps=True,
        priority=-1,
        holds=Holds((RectilinearGrid, CurvilinearGrid, PointCloud), (), _FIELDS),
    ),
)
