"""The gradient, and the derivatives that are made of it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridkit.calculus.schemes import apply_gradient, build_matrix
from gridkit.errors import InputError
from gridkit.grids.base import Grid, Site, check_site, count_at, find_field
from gridkit.grids.fields import as_values
from gridkit.grids.wrapping import wrap
from gridkit.runtime.arrays import Array
from gridkit.runtime.columns import as_columns, from_columns


def gradient(grid: Any, field: str | ArrayLike, *, scheme: str = "auto") -> Array:
    """Return the derivatives of a field along x, y and z, at its own points or cells.

    Linear fields are exact on every grid. On a surface or a line, the gradient is tangential.
    It is NaN wherever no cell of the top dimension is, and where the stencil holds a NaN.

    Parameters
    ----------
    grid
        Any grid, or anything that `wrap` takes.
    field : str or array_like
        A point or cell field, by name or as values.
    scheme : {"auto", "central", "forward", "backward", "fit"}
        ``"central"`` differences are of second order, on unequal steps and at the boundary too;
        ``"forward"`` and ``"backward"`` are of first order. All three need a structured grid.
        ``"fit"`` differentiates a local least-squares quadratic, which is of second order on any
        grid. ``"auto"`` is central on structured grids and the fit on others.

    Returns
    -------
    ndarray
        (n, 3) for a scalar field. For c components (n, c, 3), where ``[:, i, j]`` is the
        derivative of component i along axis j.

    Examples
    --------
    >>> line = gk.RectilinearGrid([0, 1, 3, 7])
    >>> gk.gradient(line, line.x**2)[:, 0].round(9)
    array([ 0.,  2.,  6., 14.])
    """
    grid = wrap(grid)
    return _gradient(grid, *find_field(grid, field), scheme)


def _gradient(grid: Grid, values: Array, site: Site, scheme: str) -> Array:
    return from_columns(apply_gradient(grid, site, scheme, as_columns(values)), values)


def is_vector(values: Array) -> bool:
    """Return whether a field's last axis has x, y and perhaps z components."""
    return values.shape[1:][-1:] in ((2,), (3,))


def require_vector(values: Array, field: object, what: str) -> None:
    """Raise unless the values of this field are vectors."""
    if not is_vector(values):
        name = f"field {field!r}" if isinstance(field, str) else "this field"
        raise InputError(
            f"the {what} needs a vector field with 2 or 3 components, but {name} has shape "
            f"{values.shape}; np.column_stack joins components that are stored apart"
        )


def _vector_gradient(grid: Any, field: str | ArrayLike, scheme: str, what: str) -> Array:
    grid = wrap(grid)
    values, site = find_field(grid, field)
    require_vector(values, field, what)
    return _gradient(grid, values, site, scheme)


def divergence_of(slopes: Array) -> Array:
    """Return the divergence, given the gradient of a vector field."""
    return np.trace(slopes, axis1=-2, axis2=-1)


def curl_of(slopes: Array) -> Array:
    """Return the curl, given the gradient of a vector field."""
    du, dv, *rest = np.moveaxis(slopes, -2, 0)
    dw = rest[0] if rest else np.zeros_like(du)
    parts = dw[..., 1] - dv[..., 2], du[..., 2] - dw[..., 0], dv[..., 0] - du[..., 1]
    return np.stack(parts, axis=-1)


def divergence(grid: Any, field: str | ArrayLike, *, scheme: str = "auto") -> Array:
    """Return the divergence of a vector field, (n,), or of each row of a tensor field, (n, 3).

    A vector with two components has no z. The arguments are those of `gradient`.

    Examples
    --------
    >>> grid = gk.UniformGrid((2, 2))
    >>> gk.divergence(grid, grid.points)
    array([2., 2., 2., 2.])
    """
    return divergence_of(_vector_gradient(grid, field, scheme, "divergence"))


def curl(grid: Any, field: str | ArrayLike, *, scheme: str = "auto") -> Array:
    """Return the curl of a vector field, (n, 3). That of a velocity is its vorticity.

    A vector with two components has no z. The arguments are those of `gradient`.

    Examples
    --------
    >>> grid = gk.UniformGrid((3, 3))
    >>> x, y, _ = grid.points.T
    >>> gk.curl(grid, np.column_stack([-y, x]))[:, 2]
    array([2., 2., 2., 2., 2., 2., 2., 2., 2.])
    """
    return curl_of(_vector_gradient(grid, field, scheme, "curl"))


def directional_derivative(
    grid: Any, field: str | ArrayLike, direction: str | ArrayLike, *, scheme: str = "auto"
) -> Array:
    """Return ``direction · gradient``, in the shape of the field.

    Parameters
    ----------
    grid, field, scheme
        As for `gradient`.
    direction : array_like or str
        One vector, or a vector field that sits where `field` does. It is not normalised, so a
        velocity gives the advection term.

    Examples
    --------
    >>> grid = gk.UniformGrid((2, 2))
    >>> gk.directional_derivative(grid, grid.points @ [1, 10, 0], (2, 1))
    array([12., 12., 12., 12.])
    """
    grid = wrap(grid)
    values, site = find_field(grid, field)
    vectors = _directions(grid, direction, site)
    slopes = _gradient(grid, values, site, scheme)[..., : vectors.shape[1]]
    precision = np.complex64 if vectors.dtype.kind == "c" else np.float32
    return np.einsum("n...k,nk->n...", slopes, vectors.astype(np.result_type(slopes, precision)))


def _directions(grid: Grid, direction: str | ArrayLike, site: Site) -> Array:
    """Return one vector as (1, k), or one for each site as (n, k)."""
    if isinstance(direction, str) or as_values(direction, "direction").ndim > 1:
        vectors, own_site = find_field(grid, direction, site)
        if own_site != site:
            raise InputError(
                f"the field sits on the {site} but the direction on the {own_site}; "
                f"move it with gk.{own_site}_to_{site}"
            )
    else:
        vectors = as_values(direction, "direction").reshape(1, -1)
    if vectors.ndim != 2 or not 1 <= vectors.shape[1] <= 3 or vectors.dtype.kind == "U":
        raise InputError(
            f"direction must be a vector of up to three numbers, or one for each of the "
            f"{count_at(grid, site)} {site}, not {vectors.dtype} of shape {vectors.squeeze().shape}"
        )
    return vectors


def gradient_matrix(grid: Any, *, of: str = "points", scheme: str = "auto") -> Any:
    """Return the gradient as a sparse matrix, to apply to many fields or time steps.

    Parameters
    ----------
    grid, scheme
        As for `gradient`.
    of : {"points", "cells"}
        Where the fields sit.

    Returns
    -------
    scipy.sparse.csr_array
        Of shape (3 n, n): ``(matrix @ values).reshape(n, 3)`` is the gradient, and
        ``matrix[0::3]`` is the derivative along x.

    Examples
    --------
    >>> gk.gradient_matrix(gk.UniformGrid(3))[0::3].toarray()
    array([[-1.5,  2. , -0.5],
           [-0.5,  0. ,  0.5],
           [ 0.5, -2. ,  1.5]])
    """
    return build_matrix(wrap(grid), check_site(of, "of"), scheme)
