"""Zarr stores: uniform and rectilinear grids in chunks, in the layout that xarray opens."""

from pathlib import Path

from gridkit.grids import Grid, RectilinearGrid, UniformGrid
from gridkit.grids.series import Series
from gridkit.io.table import ANY_ARRAYS, Format, Holds


def _sniff(path: Path, head: bytes) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


def _read(path: Path) -> Grid | Series:
    from gridkit.io.formats.zarr.loading import read_store

    return read_store(path)


def _write(path: Path, content: Grid | Series) -> None:
    from gridkit.io.formats.zarr.store import write_store

    write_store(path, content)


ZARR = Format(
    "zarr",
    "Zarr",
    (".zarr",),
    read=_read,
    steps=True,
    write=_write,
    write_series=_write,
    holds=Holds(
        (UniformGrid, RectilinearGrid),
        point_data=ANY_ARRAYS,
        cell_data=ANY_ARRAYS,
        sets_as_fields=True,
        field_data=True,
    ),
    sniff=_sniff,
    directory=True,
)
FORMATS = (ZARR,)
