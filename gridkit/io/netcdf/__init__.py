"""netCDF files that follow the UGRID or the CF conventions."""

from gridkit.grids import CurvilinearGrid, PointCloud, RectilinearGrid, UnstructuredGrid
from gridkit.io.faces import FACES
from gridkit.io.netcdf import cf, ugrid, ugrid_writing
from gridkit.io.table import LINEAR_CELLS, Arrays, Format, Holds, Names

_SUFFIXES = (".nc", ".nc4", ".cdf")
_FIELDS = Arrays("fiubU", shaped=True, names=Names("\0"))

FORMATS = (
    Format(
        "ugrid",
        "UGRID netCDF",
        _SUFFIXES,
        read=ugrid.read,
        steps=True,
        write=ugrid_writing.write,
        write_series=ugrid_writing.write_series,
        sniff=ugrid.sniff,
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
        read=cf.read,
        steps=True,
        priority=-1,
        holds=Holds((RectilinearGrid, CurvilinearGrid, PointCloud), (), _FIELDS),
    ),
)
