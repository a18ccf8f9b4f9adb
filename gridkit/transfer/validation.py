"""How well a method predicts values that it has not been shown."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError, warn
from gridkit.grids.base import find_field
from gridkit.grids.cloud import PointCloud
from gridkit.grids.wrapping import wrap
from gridkit.methods.base import Method, Request
from gridkit.methods.options import is_whole
from gridkit.methods.sites import shown_rows, sites_of
from gridkit.methods.table import as_method
from gridkit.runtime.arrays import Array
from gridkit.transfer.cargo import Numbers, is_label
from gridkit.transfer.engine import Transfer


@dataclasses.dataclass(frozen=True, eq=False)
class Validation:
    """The errors of a cross-validation.

    Attributes
    ----------
    rmse, mae : float
        The root mean square and the mean size of the residuals that are not NaN.
    missed : int
        The number of points that have a value but got no prediction, such as those on the hull.
    residuals : ndarray
        Predicted minus given, shaped like the field; NaN where either is lacking.
    """

    rmse: float
    mae: float
    missed: int
    residuals: Array = dataclasses.field(repr=False)


def cross_validate(
    cloud: Any, field: str | ArrayLike, method: str | Method, *, folds: int = 5, seed: int = 0
) -> Validation:
    """Predict each share of the sites from the others, and return the errors.

    Coincident sites are held out together, so that none gives its twin away.

    Parameters
    ----------
    cloud : Grid
        Or anything that `wrap` takes. Its points serve as sites, or its cell centres for a cell
        field; its cells are not used.
    field : str or array_like
        Numbers of any trailing shape.
    method : str or method
        Any that works on scattered points.
    folds : int
        The number of shares. As many as there are sites, or more, leaves out one at a time.
    seed : int
        Settles which sites share a fold.

    Returns
    -------
    Validation
        With ``rmse``, ``mae``, ``residuals`` and ``missed``. Compare methods that miss few.

    Examples
    --------
    >>> xy = np.random.default_rng(0).random((300, 2))
    >>> cloud = gk.PointCloud(xy, point_data={"f": np.sin(4 * xy[:, 0]) * xy[:, 1]})
    >>> min(["nearest", "shepard", "rbf"], key=lambda m: gk.cross_validate(cloud, "f", m).rmse)
    'rbf'
    """
    grid, chosen = wrap(cloud), as_method(method)
    for name, value, least in (("folds", folds, 2), ("seed", seed, 0)):
        if not is_whole(value, least):
            raise InputError(f"{name} must be a whole number of {least} or more, not {value!r}")
    values, of = find_field(grid, field)
    if is_label(values, of):
        raise InputError(
            f"cross-validation needs numbers, but the field holds {values.dtype} labels"
        )
    values = Numbers(values, np.nan).values
    shown, known = shown_rows(grid, of), _any_in_row(~np.isnan(values))
    known &= True if shown is None else shown
    sites = sites_of(grid, of, None if known.all() else known)
    if sites is None or len(sites) < 2:
        raise InputError(
            f"cross-validation needs 2 or more sites, but there are {len(sites or ())}"
        )

    rows, site_of = sites.members.values, sites.members.row_of_value
    places = (sites.points + sites.origin)[site_of]
    fold_of = (np.random.default_rng(seed).permutation(len(sites)) % folds)[site_of]
    residuals = np.full_like(values, np.nan)
    for fold in range(min(folds, len(sites))):
        held = fold_of == fold
        request = Request(PointCloud(places[~held]), "points", PointCloud(places[held]), "points")
        (predicted,), _ = Transfer(chosen, request).carry([Numbers(values[rows[~held]], np.nan)])
        residuals[rows[held]] = predicted - values[rows[held]]
    return _summarize(residuals, known)


def _any_in_row(mask: Array) -> Array:
    return np.asarray(mask.any(axis=tuple(range(1, mask.ndim))))


def _summarize(residuals: Array, known: Array) -> Validation:
    is_number = ~np.isnan(residuals)
    missed = int(np.count_nonzero(known & ~_any_in_row(is_number)))
    if not is_number.any():
        warn(f"none of the {missed:,} sites could be predicted from the others by this method")
        return Validation(np.nan, np.nan, missed, residuals)
    sizes = np.abs(residuals[is_number]).astype(np.float64)
    return Validation(float(np.sqrt(np.mean(sizes**2))), float(sizes.mean()), missed, residuals)
