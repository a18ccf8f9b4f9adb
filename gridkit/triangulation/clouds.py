"""The points that are to be triangulated, and their fields."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from gridkit.errors import InputError, warn
from gridkit.grids.base import Grid
from gridkit.grids.cloud import PointCloud
from gridkit.grids.wrapping import library_of, wrap
from gridkit.runtime.arrays import Array, rounding_of
from gridkit.triangulation.exact import exact_scale
from gridkit.triangulation.span import find_span


def as_cloud(points: Any) -> Grid:
    """Return a grid as it is, and an array of points as a cloud."""
    is_grid = isinstance(points, Grid | str | os.PathLike) or library_of(points)
    return wrap(points) if is_grid else PointCloud(points)


def in_own_plane(points: Array) -> Array | None:
    """Return two coordinates for each of (n, 3) points that share a plane, or else None."""
    unit = points * exact_scale(points)
    span = find_span(unit, rounding_of(unit))
    if len(span.axes) != 2:
        return None
    normal = np.cross(*span.axes)
    if np.count_nonzero(normal) == 1:
        return points[:, normal == 0]
    return (points - points[span.vertices[0]]) @ span.axes.T


def spans_nothing(points: Array) -> InputError:
    """Return the error for points that have no triangle."""
    distinct = len(np.unique(points, axis=0))
    if distinct < 3:
        return InputError(f"a triangulation needs at least 3 distinct points, not {distinct}")
    return InputError(
        f"all {distinct:,} points are collinear, so they form no triangle; add one off their line"
    )


def merge_repeats(fields: Mapping[str, Array], repeats: Array, fate: str) -> dict[str, Array]:
    """Warn of repeated points, and return the fields with their mean at the point that stays."""
    merged = dict(fields)
    if not len(repeats):
        return merged
    repeat, site = repeats[repeats[:, 0].argmin()]
    floats = [name for name, values in fields.items() if values.dtype.kind in "fc"]
    warn(
        f"merged {len(repeats):,} duplicate point{'s' * (len(repeats) > 1)}, such as point "
        f"{repeat} into point {site}: duplicates {fate}"
        + ", and the first point at each place takes the mean of their real fields"
        * bool(floats)
    )
    sites, groups = np.unique(repeats[:, 1], return_inverse=True)
    rows, groups = np.append(sites, repeats[:, 0]), np.append(np.arange(len(sites)), groups)
    for name in floats:
        merged[name] = fields[name].copy()
        merged[name][sites] = known_means(fields[name][rows], groups, len(sites))
    return merged


def known_means(values: Array, groups: Array, count: int) -> Array:
    """Return the mean of each group's rows, leaving NaN out."""
    sums = np.zeros((count, *values.shape[1:]), np.promote_types(values.dtype, float))
    counts = np.zeros(sums.shape)
    np.add.at(sums, groups, np.where(np.isnan(values), 0, values))
    np.add.at(counts, groups, ~np.isnan(values))
    with np.errstate(invalid="ignore"):
        return sums / counts
