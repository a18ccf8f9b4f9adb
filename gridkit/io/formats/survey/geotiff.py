"""GeoTIFF, through rasterio."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import UniformGrid
from gridkit.io.formats.survey.raster import Raster, to_raster
from gridkit.io.losses import note, report_loss
from gridkit.runtime.arrays import Array
from gridkit.runtime.imports import import_extra
from gridkit.runtime.memory import require_memory


@contextlib.contextmanager
def _rasterio() -> Iterator[Any]:
    rasterio = import_extra("rasterio", "geo", "GeoTIFF")
    try:
        with warnings.catch_warnings(), rasterio.Env():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            yield rasterio
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
        raise FormatError(f"GDAL reports: {error.__cause__ or error}") from error


def read(path: Path) -> UniformGrid:
    """Return each band as a point field, named by its description or as ``band1`` and so on."""
    with _rasterio() as rasterio, rasterio.open(path, driver="GTiff") as file:
        require_memory(
            8 * file.count * file.width * file.height,
            f"a raster of {file.width:,} by {file.height:,} pixels",
            "cut out a part first",
        )
        if file.transform.is_identity:
            note(f"{path.name} is not georeferenced, so x and y count pixels")
        bands: dict[str, Array] = {}
        for index, name in enumerate(file.descriptions):
            bands[name if name and name not in bands else f"band{index + 1}"] = _band(file, index)
        matrix = np.reshape(file.transform[:6], (2, 3))
        crs = file.crs.to_wkt() if file.crs else ""
    return Raster(bands, matrix @ (0.5, 0.5, 1), matrix[:, :2], crs).to_grid()


def _band(file: Any, index: int) -> Array:
    band = file.read(index + 1, masked=True)
    scale, offset = file.scales[index], file.offsets[index]
    if (scale, offset) != (1, 0):
        band = band.astype(np.float64) * scale + offset
    if np.ma.is_masked(band):
        return band.astype(np.result_type(band, np.float32), copy=False).filled(np.nan)
    return band.data


def write(path: Path, grid: UniformGrid) -> None:
    """Write a band for each field, or for each of its components."""
    bands, first, steps, crs = to_raster(grid)
    dtype = np.result_type(*bands.values())
    dtype = np.result_type(dtype, np.float32) if dtype.kind == "f" else dtype
    rows, columns = next(iter(bands.values())).shape
    with _rasterio() as rasterio:
        profile = {
            "width": columns,
            "height": rows,
            "count": len(bands),
            "dtype": dtype,
            "crs": crs or None,
            "transform": rasterio.Affine(*np.column_stack([steps, first - steps.sum(1) / 2]).flat),
            "nodata": np.nan if dtype.kind == "f" else None,
        }
        with rasterio.open(path, "w", "GTiff", photometric="MINISBLACK", **profile) as file:
            for number, (name, band) in enumerate(bands.items(), start=1):
                stored = band.astype(dtype, copy=False)
                if band.dtype.kind in "iu" and (stored.astype(band.dtype) != band).any():
                    report_loss(f"field {name!r} has integers too large to be stored exactly")
                file.write(stored, number)
                file.set_band_description(number, name)
