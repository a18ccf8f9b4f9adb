"""The spectrum of a field on evenly spaced points."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError
from gridkit.grids.base import Grid, find_field
from gridkit.grids.structured import ProductGrid
from gridkit.grids.wrapping import wrap
from gridkit.runtime.arrays import Array
from gridkit.runtime.columns import as_columns
from gridkit.runtime.memory import require_memory
from gridkit.runtime.threads import thread_count

_EVEN = 1e-2  # of a step; axes that were stored as float32 or as text are not quite even


class Spectrum(NamedTuple):
    """Amplitudes indexed [i, j, k], and for each axis its ascending frequencies."""

    frequencies: tuple[Array, ...]
    amplitudes: Array


def even_steps(grid: Grid) -> Array | None:
    """Return the step along i, j and k as the rows of a matrix; None unless they are even."""
    if not isinstance(grid, ProductGrid):
        return None
    steps = np.zeros((3, 3))
    for axis, (x, direction) in enumerate(zip(grid._axes(), grid._frame()[1].T, strict=True)):
        step = (x[-1] - x[0]) / max(len(x) - 1, 1)
        if np.abs(x - np.linspace(x[0], x[-1], len(x))).max() > _EVEN * abs(step):
            return None
        steps[axis] = step * direction
    return steps


def require_even_steps(grid: Grid, what: str) -> Array:
    """Return `even_steps`, or say that `what` needs them."""
    steps = even_steps(grid)
    if steps is None:
        raise InputError(
            f"{what} needs evenly spaced points, which this {type(grid).__name__} does not have; "
            "resample it onto a fine gk.UniformGrid first"
        )
    return steps


def spectrum(grid: Any, field: str | ArrayLike) -> Spectrum:
    """Return the Fourier amplitudes of a field on a uniform grid, with their frequency axes.

    A wave ``A cos(2π f·x + φ)`` that fits the grid's period reads A at the frequency f, and
    frequency 0 holds the size of the mean. Spacing h holds frequencies up to 1 / (2 h).

    Parameters
    ----------
    grid
        A uniform grid, or a rectilinear one with even steps.
    field : str or array_like
        A point or cell field.

    Returns
    -------
    frequencies : tuple of ndarray
        For each axis of the grid, ascending, in cycles per unit of length. In a real field, f and
        -f are the same wave, so the first axis starts at 0.
    amplitudes : ndarray
        Indexed [i, j, k] like the frequencies, then by the field's components.

    Examples
    --------
    >>> line = gk.UniformGrid(100, spacing=0.01)
    >>> (f,), amplitudes = gk.spectrum(line, 3 * np.sin(2 * np.pi * 7 * line.points[:, 0]))
    >>> float(f[amplitudes.argmax()]), float(amplitudes.max().round(9))
    (7.0, 3.0)
    """
    from scipy import fft

    grid = wrap(grid)
    lengths = np.linalg.norm(require_even_steps(grid, "a spectrum"), axis=1)
    values, site = find_field(grid, field)
    if bad := np.count_nonzero(~np.isfinite(as_columns(values)).all(axis=1)):
        raise InputError(
            f"a spectrum needs a value everywhere, but {bad:,} of {len(values):,} {site} hold NaN "
            "or infinity; fill them first"
        )
    require_memory(32 * values.size, f"the spectrum of {values.size:,} values")
    shape, real = grid._lattice(site), values.dtype.kind != "c"
    lattice = values.reshape(*shape[::-1], *values.shape[1:])
    axes = list(range(len(shape)))
    transform = fft.rfftn if real else fft.fftn
    amplitudes = np.abs(transform(lattice, axes=axes, norm="forward", workers=thread_count()))
    amplitudes = np.moveaxis(amplitudes, axes, axes[::-1])
    frequencies = [fft.fftfreq(n, h or 1.0) for n, h in zip(shape, lengths, strict=False)]
    if real:
        frequencies[0] = np.abs(frequencies[0][: len(amplitudes)])
        amplitudes *= 2  # a wave's other half is at -f, unless f is its own mirror image
        amplitudes[np.ix_(*([0] if n % 2 else [0, n // 2] for n in shape))] /= 2
    for axis in axes[real:]:
        amplitudes = fft.fftshift(amplitudes, axis)
    return Spectrum(tuple(map(np.sort, frequencies)), amplitudes)
