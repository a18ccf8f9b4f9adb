"""Version 1 of our layout, in Zarr format 3.

The root's attribute ``gridkit`` holds the version and the geometry. Each field is an array with the
dimensions ([time,] z, y, x, components), and its own attribute ``gridkit`` holds its true name and
where it sits. The root is written last, so nothing opens a store that is unfinished.
"""

import itertools
import re
import shutil
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid, UniformGrid
from gridkit.grids.fields import VALID, holding_misses, missing_value
from gridkit.grids.series import Series, same_geometry
from gridkit.grids.structured import ProductGrid
from gridkit.grids.xarray_axes import CELL_SUFFIX
from gridkit.runtime.arrays import Array
from gridkit.runtime.imports import import_extra
from gridkit.transfer.portions import tile_shape

VERSION = 1
# The site of a field, and the attribute of a grid that holds such fields.
HOMES = {"points": "point_data", "cells": "cell_data", "grid": "field_data"}


def import_zarr() -> Any:
    """Return the package, or say how to install it."""
    return import_extra("zarr", "dask", "a Zarr store")


class Draft:
    """A store that is being filled. Once its arrays are added, any process may put chunks.

    Parameters
    ----------
    times
        None for a store with no time steps.
    tile
        The chunks' size along i, j and k.
    """

    def __init__(
        self, path: Path, grid: ProductGrid, times: Array | None, tile: tuple[int, ...]
    ) -> None:
        self.path, self._grid, self._times, self._tile = path, grid, times, tile
        self._axes = _axis_names(grid)
        self._keys: dict[tuple[str, str], str] = {}

    def __contains__(self, field: tuple[str, str]) -> bool:
        return field in self._keys

    def add(self, site: str, name: str, sample: Array, *, timed: bool = True) -> None:
        """Make room for a field that is like the sample, unless an earlier run has."""
        key = self._keys[site, name] = self._new_key(site, name)
        if (self.path / key / "zarr.json").exists():
            return
        lattice = () if site == "grid" else self._grid._lattice(site)[::-1]  # type: ignore[arg-type]
        trailing = sample.shape if site == "grid" else sample.shape[1:]
        steps = (len(self._times),) if timed and self._times is not None else ()
        suffix = CELL_SUFFIX if site == "cells" else ""
        dims = ["time"] * len(steps) + [axis + suffix for axis in self._axes[: len(lattice)][::-1]]
        dims += [f"{key}_component{n if len(trailing) > 1 else ''}" for n in range(len(trailing))]
        chunks = (*[1] * len(steps), *self._tile[: len(lattice)][::-1], *trailing)
        dtype = sample.dtype
        import_zarr().create_array(
            self.path / key,
            shape=(*steps, *lattice, *trailing),
            chunks=tuple(max(n, 1) for n in chunks),
            dtype=str if dtype.kind == "U" else dtype,
            fill_value=True if name == VALID else missing_value(dtype) if dtype.kind != "u" else 0,
            compressors=import_zarr().codecs.BloscCodec(cname="lz4", shuffle="shuffle"),
            dimension_names=dims,
            attributes={"gridkit": {"name": name, "site": site, "rank": len(self._keys)}},
        )

    def add_labels(self, site: str, name: str, sample: Array) -> None:
        """Make room for labels, in a type that holds a miss. `read` restores an unsigned one."""
        self.add(site, name, sample[:0].astype(holding_misses(sample.dtype)))
        if sample.dtype.kind == "u":
            self._array(site, name).attrs["gridkit_unsigned"] = sample.dtype.name

    def _new_key(self, site: str, name: str) -> str:
        """Return a name that any file system takes as a folder, and that nothing else has."""
        plain = re.sub(r'[\x00-\x1f/\\:*?"<>|]|^\.|^_(?=_)|[. ]$', "-", name)
        plain = plain.encode()[:200].decode(errors="ignore")
        coordinates = [axis + suffix for axis in "xyzijk" for suffix in ("", CELL_SUFFIX)]
        taken = {key.casefold() for key in (*self._keys.values(), "zarr.json")}
        taken.update(own for own in coordinates if own[0] in self._axes)
        taken.update(() if self._times is None else ["time"])
        endings = ["", CELL_SUFFIX] if site == "cells" else [""]
        options = (
            plain + e for e in itertools.chain(endings, map("_{}".format, itertools.count(2)))
        )
        return next(key for key in options if key.casefold() not in taken)

    def _array(self, site: str, name: str) -> Any:
        return import_zarr().open_array(
            self.path / self._keys[site, name], mode="r+", zarr_format=3
        )

    def put(
        self, site: str, name: str, values: Array, step: int, ranges: tuple[slice, ...] = ()
    ) -> None:
        """Store flat values for a range of i, j and k that is made of whole chunks, or for all."""
        array = self._array(site, name)
        index: tuple[Any, ...] = (step,) if is_timed(array, self._times is not None) else ()
        n_axes = 0 if site == "grid" else len(self._axes)
        trailing = array.shape[len(index) + n_axes :]
        fits = values.dtype.kind == "U" or any(
            np.can_cast(own, array.dtype) for own in (values.dtype, holding_misses(values.dtype))
        )
        if not fits or values.shape[bool(n_axes) :] != trailing:
            raise FormatError(f"field {name!r} changes its type or its shape from step to step")
        lattice = [own.stop - own.start for own in ranges[:n_axes][::-1]]
        shape = (*lattice, *trailing) if ranges else array.shape[len(index) :]
        array[(*index, *ranges[:n_axes][::-1], ...)] = values.reshape(shape)

    def put_fields(self, grid: Grid, step: int = 0, *, timed: bool = True) -> None:
        """Add and store all fields of a grid."""
        for site, home in HOMES.items():
            for name, values in getattr(grid, home).items():
                if (site, name) not in self:
                    self.add(site, name, np.asarray(values), timed=timed)
                self.put(site, name, np.asarray(values), step)

    def drop(self, site: str, name: str) -> None:
        """Remove a field."""
        shutil.rmtree(self.path / self._keys.pop((site, name)))

    def finish(self) -> None:
        """Write the coordinates and the root."""
        zarr, grid = import_zarr(), self._grid
        for leftover in self.path.glob("*/**/*.partial"):  # of a writer that was killed
            leftover.unlink()
        coordinates = {} if self._times is None else {"time": self._times}
        for site in {"points", *(site for site, _ in self._keys)} - {"grid"}:
            coordinates |= coordinates_of(grid, site)
        for name, values in coordinates.items():
            zarr.create_array(
                self.path / name,
                data=values,
                dimension_names=[name],
                fill_value=np.nan,
                overwrite=True,
            )
        layout = {"version": VERSION, "steps": self._times is not None, **_describe(grid)}
        layout["arrays"] = sorted([*coordinates, *self._keys.values()])
        zarr.open_group(self.path, mode="a", zarr_format=3).attrs["gridkit"] = layout
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Consolidated metadata")  # xarray warns without it
            zarr.consolidate_metadata(self.path)


def _axis_names(grid: ProductGrid) -> str:
    return ("xyz" if np.array_equal(grid._frame()[1], np.eye(3)) else "ijk")[: len(grid.shape)]


def coordinates_of(grid: ProductGrid, site: Any) -> dict[str, Array]:
    """Return the coordinates of the points or the centres; those of a turned grid are its own."""
    names, suffix = _axis_names(grid), CELL_SUFFIX if site == "cells" else ""
    origin = grid._frame()[0] if names[0] == "x" else np.zeros(3)
    along = zip(names, grid._axes_at(site), origin, strict=False)
    return {name + suffix: axis + start for name, axis, start in along}


def is_timed(array: Any, has_steps: bool) -> bool:
    """Return whether an array's first dimension runs over the steps."""
    return has_steps and (array.metadata.dimension_names or ())[:1] == ("time",)


def _describe(grid: ProductGrid) -> dict[str, Any]:
    if isinstance(grid, UniformGrid):
        frame = {
            "spacing": grid.spacing,
            "origin": grid.origin,
            "direction": grid.direction.tolist(),
        }
        return {"uniform": {"shape": grid.shape, **frame}}
    return {"rectilinear": len(grid.shape)}


def write_store(path: Path, content: Grid | Series) -> None:
    """Write a grid or a series that is fitted to the format."""
    times = content.times if isinstance(content, Series) else None
    draft, first = None, None
    for step, grid in enumerate(content if isinstance(content, Series) else [content]):
        assert isinstance(grid, ProductGrid)
        first = first or grid
        if not same_geometry(first, grid):
            raise FormatError(f"the grid changes at step {step}, but a store has one; write .pvd")
        draft = draft or Draft(path, grid, times, tile_shape(grid))
        draft.put_fields(grid, step)
    assert draft is not None
    draft.finish()
