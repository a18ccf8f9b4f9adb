"""The difference between a field on one grid and the same field on another."""

import dataclasses

import numpy as np

from gridkit.errors import InputError
from gridkit.grids.base import Grid, Site, bare_copy, fields_at, find_field
from gridkit.view.colors import Coloring, coloring_of, on_one_scale


def _moved(source: Grid, name: str, target: Grid, site: Site) -> Grid:
    """Resample one field, going by the known values alone in a cell that has missed ones."""
    from gridkit.transfer import resample

    values, own_site = find_field(source, name)
    if values.dtype.kind not in "fc" or np.isfinite(values).all():
        return resample(source, bare_copy(target), fields=[name], at=site)
    # Otherwise all of a body's surface would be lost, as it runs through such voxels.
    carrier, known, share = source.copy(), np.isfinite(values), f"share of {name}"
    fields_at(carrier, own_site).update({name: np.where(known, values, 0), share: known * 1.0})
    moved = resample(carrier, bare_copy(target), fields=[name, share], at=site)
    fields_at(moved, site)[name] = moved[name] / np.where(moved[share] > 0, moved[share], np.nan)
    return moved


def difference(a: Grid, b: Grid, name: str, component: int | None) -> tuple[Grid, Coloring]:
    """Return the grid on which `b` minus `a` is taken, and its colouring."""
    host = b if b.dim < a.dim else a
    site = find_field(host, name)[1]
    moved = _moved(a if host is b else b, name, host, site)
    a, b = (moved, b) if host is b else (a, moved)
    before, after = a[name], b[name]
    if before.size != after.size or (before.dtype.kind == "U") != (after.dtype.kind == "U"):
        raise InputError(
            f"{name!r} cannot be compared: one grid has {before.dtype} of shape "
            f"{before.shape[1:]}, the other {after.dtype} of shape {after.shape[1:]}"
        )
    first, second = on_one_scale(*(coloring_of(grid, name, component) for grid in (a, b)))
    if first.labels and second.labels:
        differs = np.sign(np.abs(first.values - second.values))
        return host, Coloring("difference", differs, site, (0, 1), ("same", "different"))
    change = coloring_of(host, after * 1.0 - before.reshape(after.shape), component)
    values = np.where(np.isnan(first.values + second.values), np.nan, change.values)
    noise = 1e-6 * np.ptp(first.limits)  # a perfect result must look calm
    reach = max(float(np.fmax.reduce(np.abs(values), initial=0)), noise)
    return host, dataclasses.replace(
        change,
        title=change.title.replace("values", "difference"),
        values=values,
        site=site,
        limits=(-reach, reach),
        cmap="coolwarm",
    )
