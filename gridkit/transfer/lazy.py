"""Weights applied to Dask arrays, chunk by chunk, and to xarray's labelled arrays."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from gridkit.errors import InputError, InputTypeError
from gridkit.grids.xarray_axes import CELL_SUFFIX, find_axes
from gridkit.runtime.arrays import Array

if TYPE_CHECKING:
    from gridkit.transfer.matrix import Weights


def apply_to_dask_array(weights: "Weights", values: Any) -> Any:
    """Return a lazy result with the same chunks along the further axes. Space is one chunk."""
    import dask
    import dask.array

    flat: Any = weights._flat(
        values.rechunk(dict.fromkeys(range(_space_axes(weights, values)), -1))
    )
    dtype = weights(np.zeros(flat.shape[0], flat.dtype)).dtype
    return dask.array.map_blocks(
        _apply_to_chunk,
        flat,
        dask.delayed(weights, traverse=False),  # one copy in the graph, not one for each chunk
        chunks=((weights.matrix.shape[0],), *flat.chunks[1:]),
        meta=np.empty((0,) * flat.ndim, dtype),
    )


def _space_axes(weights: "Weights", values: Any) -> int:
    """Return how many leading axes run over the source."""
    if any(map(math.isnan, values.shape)):
        raise InputError("the Dask array has unknown chunk sizes; call compute_chunk_sizes() first")
    flat = weights._flat(np.broadcast_to(np.empty((), "V0"), values.shape))  # takes no memory
    return values.ndim - flat.ndim + 1


def _apply_to_chunk(chunk: Array, weights: "Weights") -> Array:
    return weights(chunk)


def apply_to_data_array(weights: "Weights", array: Any) -> Any:
    """Return a DataArray in which one dimension for the target's places replaces those of space."""
    import xarray as xr

    if not isinstance(array, xr.DataArray):
        raise InputTypeError(
            f"weights take one DataArray, not a {type(array).__name__}; use dataset.map(weights)"
        )
    space = _space_dims(weights, array)
    others = [dim for dim in array.dims if dim not in space]
    result = weights(array.transpose(*space, *others).data)
    new = "place" if "place" not in others else "target_place"
    coords = {name: own for name, own in array.coords.items() if not set(own.dims) & set(space)}
    order = dict.fromkeys(new if dim in space else dim for dim in array.dims)
    return xr.DataArray(result, coords, [new, *others], array.name, array.attrs).transpose(*order)


def _space_dims(weights: "Weights", array: Any) -> list[Any]:
    """Return the dimensions along the source's i, j and k, or the one along its flat numbering."""
    count, lattice = weights.matrix.shape[1], [n for n in weights._source_shape if n > 1]
    if len(lattice) > 1 and array.ndim >= len(lattice):
        named = [dim for dim in array.dims if str(dim).endswith(CELL_SUFFIX)]
        plain = array.rename({dim: dim.removesuffix(CELL_SUFFIX) for dim in named})
        try:
            found = find_axes(plain.to_dataset(name="gridkit_field")).dims
        except InputError:
            found = []
        dims = [array.dims[plain.dims.index(dim)] for dim in found if plain.sizes.get(dim, 1) > 1]
        if [array.sizes[dim] for dim in dims[: len(lattice)]] == lattice:
            return dims[: len(lattice)]
    fitting = [dim for dim, size in array.sizes.items() if size == count]
    if len(fitting) > 1:
        fitting = [dim for dim in fitting if str(dim).lower() not in ("t", "time", "step")]
    if len(fitting) != 1:
        shaped = f", or {' x '.join(map(str, lattice))} along x, y and z" if lattice[1:] else ""
        raise InputError(
            f"cannot tell which of the dimensions {dict(array.sizes)} run over the source, which "
            f"has {count} {weights._of}{shaped}; pass array.data with those axes first"
        )
    return fitting
