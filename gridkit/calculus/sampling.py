"""Aliasing: how much of a field a coarser target cannot hold, and taking that part out."""

import math

import numpy as np

from gridkit.calculus.filters import low_pass_lines
from gridkit.calculus.fourier import even_steps, require_even_steps
from gridkit.grids.base import Grid, Site
from gridkit.grids.blanking import active_cells
from gridkit.grids.shares import points_touching, top_shares
from gridkit.grids.structured import ProductGrid, StructuredGrid, shape_in_3d
from gridkit.runtime.arrays import Array
from gridkit.runtime.columns import as_columns, from_columns
from gridkit.runtime.memory import require_memory

_COARSER = 1.01
_SAMPLED_LINES, _SAMPLED_VALUES, _SAMPLED_POINTS = 64, 1 << 18, 2048
_SHORTEST_LINE = 8


def low_pass(source: Grid, target: Grid, values: Array, site: Site) -> Array:
    """Return a field of a uniform source without the frequencies that the target cannot hold.

    Constants and linear trends pass unchanged. NaN and hidden values stay as they are, and do not
    spread.
    """
    ratios = _ratios(require_even_steps(source, "antialias=True"), target)
    if ratios.max() <= _COARSER:
        return values
    assert isinstance(source, ProductGrid)
    columns, shape = as_columns(values), shape_in_3d(source, site)[::-1]
    require_memory(4 * columns.nbytes, f"filtering {columns.size:,} values")
    known = np.isfinite(columns) & _shown(source, site)
    filtered = columns.copy()
    for column, own in zip(filtered.T, known.T, strict=True):
        if own.any():
            lattice = (column if own.all() else _filled(column, own, shape)).reshape(shape)
            np.copyto(column, _along_axes(lattice, ratios[::-1]).ravel(), where=own)
    return from_columns(filtered, values)


def _along_axes(lattice: Array, ratios: Array) -> Array:
    for axis in np.flatnonzero(ratios > _COARSER).tolist():
        lines = np.moveaxis(lattice, axis, -1)
        smooth = low_pass_lines(lines.reshape(-1, lines.shape[-1]), ratios[axis])
        lattice = np.moveaxis(smooth.reshape(lines.shape), -1, axis)
    return lattice


def aliased_share(source: Grid, target: Grid, values: Array, site: Site) -> float:
    """Estimate the share of a field's variance that lies above the target's Nyquist limit.

    It is taken from a sample of grid lines. It is 0 for text, booleans and uneven sources.
    """
    steps = even_steps(source)
    if steps is None or values.dtype.kind in "bU" or not values.size:
        return 0.0
    assert isinstance(source, ProductGrid)
    shape, share = shape_in_3d(source, site), 0.0
    shown = np.broadcast_to(_shown(source, site), (len(values), 1))
    for axis, ratio in enumerate(_ratios(steps, target)):
        if ratio > _COARSER and shape[axis] >= _SHORTEST_LINE:
            sites = _sample_lines(shape, axis)
            samples = np.where(shown[sites.ravel()], as_columns(values[sites.ravel()]), np.nan)
            share += _share_above(samples.reshape(*sites.shape, -1).astype(float), 0.5 / ratio)
    return min(share, 1.0)


def _shown(grid: Grid, site: Site) -> Array:
    """Return a column that marks the sites that are not hidden; one entry if none is."""
    active = active_cells(grid)
    if active is None:
        return np.ones((1, 1), bool)
    return (active if site == "cells" else points_touching(grid, active))[:, None]


def _ratios(steps: Array, target: Grid) -> Array:
    """Return how many of the source's steps along i, j and k one step of the target spans."""
    duals = np.linalg.pinv(steps)
    spans = [
        np.abs(_typical_steps(leaf) @ duals).max(axis=0, initial=0)
        for leaf, _ in top_shares(target)
    ]
    return np.min(spans, axis=0)


def _typical_steps(grid: Grid) -> Array:
    """Return the median step along each axis, or along x, y and z if the grid has no axes."""
    if isinstance(grid, ProductGrid):
        lengths = [np.median(np.diff(x)) if len(x) > 1 else 0.0 for x in grid._axes()]
        return (grid._frame()[1] * lengths).T
    if isinstance(grid, StructuredGrid):
        points = grid.reshape(grid.points)
        found = [np.diff(points, axis=a).reshape(-1, 3) for a in range(points.ndim - 1)]
        typical = [np.median(np.abs(steps), axis=0) for steps in found if len(steps)]
        return np.reshape(typical, (-1, 3))
    extends = np.subtract(grid.bounds[1::2], grid.bounds[::2]) > 0
    return np.diag(extends * _point_spacing(grid.points, grid.dim or int(extends.sum())))


def _point_spacing(points: Array, dim: int) -> float:
    """Return the median distance to neighbour number 2 dim, which on a lattice is its step."""
    from scipy.spatial import cKDTree

    if len(points) <= 2 * dim or not dim:
        return 0.0
    sample = points[:: len(points) // _SAMPLED_POINTS + 1]
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    return float(np.median(tree.query(sample, [2 * dim + 1])[0]))


def _filled(values: Array, known: Array, shape: tuple[int, ...]) -> Array:
    """Fill each gap from the nearest known value, continued along the field's overall trend."""
    from scipy.ndimage import distance_transform_edt

    gaps, sample = np.flatnonzero(~known), np.flatnonzero(known)
    sample = np.random.default_rng(0).choice(sample, min(len(sample), _SAMPLED_VALUES), False)
    places = np.column_stack(np.unravel_index(sample, shape))
    rises = values[sample] - values[sample].mean(dtype=float)
    trend = np.linalg.lstsq(places - places.mean(axis=0), rises)[0]
    sources = distance_transform_edt(
        ~known.reshape(shape), return_distances=False, return_indices=True
    )
    nearest = sources.reshape(3, -1)[:, gaps]
    runs = np.array(np.unravel_index(gaps, shape)) - nearest
    filled = values.copy()
    filled[gaps] = values[np.ravel_multi_index(tuple(nearest), shape)] + trend @ runs
    return filled


def _sample_lines(shape: tuple[int, ...], axis: int) -> Array:
    """Return the numbers of the sites on some grid lines along an axis, one line a row."""
    stride, length = math.prod(shape[:axis]), shape[axis]
    n_lines = math.prod(shape) // length
    count = min(n_lines, _SAMPLED_LINES, _SAMPLED_VALUES // length + 1)
    outer, inner = np.divmod(np.random.default_rng(0).choice(n_lines, count, replace=False), stride)
    return (outer * stride * length + inner)[:, None] + stride * np.arange(length)


def _share_above(lines: Array, limit: float) -> float:
    """Return the share of the variance of (lines, n, c) values above a frequency."""
    known, n = np.isfinite(lines), lines.shape[1]
    mean = np.sum(lines, (0, 1), where=known) / np.maximum(known.sum((0, 1)), 1)
    variance = np.sum((lines - mean) ** 2, where=known)
    if variance <= 1e-13 * np.sum(lines**2, where=known):  # a constant, up to float32 rounding
        return 0.0
    x, window = np.arange(n), np.hanning(n + 2)[1:-1]
    high = np.fft.fftfreq(n) ** 2 > limit**2
    energy = 0.0
    for line in np.moveaxis(lines, 1, -1).reshape(-1, n):
        if (at := np.flatnonzero(np.isfinite(line))).size > 1:
            rest = line[at] - np.polyval(np.polyfit(at, line[at], 1), at)
            waves = np.fft.fft(window * np.interp(x, at, rest))
            energy += np.sum(np.abs(waves[high]) ** 2) / np.sum(window**2)
    return float(energy / variance)
