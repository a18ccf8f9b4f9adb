"""Local coordinates that follow a surface or a line, and in which stretched cells look round."""

import math

import numpy as np

from gridkit.runtime.arrays import Array, Ragged, frozen
from gridkit.runtime.jit import kernel
from gridkit.runtime.threads import run_chunks
from gridkit.runtime.vectors import (
    add,
    cross,
    dot,
    norm,
    project,
    row,
    scale,
    set_row,
    step,
    subtract,
)


def cell_axes(points: Array, cells: Ragged, dim: int) -> Array:
    """Return each surface cell's unit normal, or each line's tangent; 0 if it has none."""
    axes = np.zeros((len(cells.offsets) - 1, 3))
    run_chunks(_cell_axes, len(axes), points, cells, dim, axes)
    return frozen(axes)


@kernel
def _cell_axes(start: int, stop: int, points: Array, cells: Ragged, dim: int, axes: Array) -> None:
    for cell in range(start, stop):
        nodes = cells.values[cells.offsets[cell] : cells.offsets[cell + 1]]
        axis = (0.0, 0.0, 0.0)
        for stage in range(dim):  # the longest spoke, then the largest triangle that has it
            longest, axis = axis, (0.0, 0.0, 0.0)
            for node in nodes:
                spoke = subtract(row(points, node), row(points, nodes[0]))
                candidate = cross(longest, spoke) if stage else spoke
                axis = candidate if dot(candidate, candidate) > dot(axis, axis) else axis
        if norm(axis) > 0:
            set_row(axes, cell, scale(1.0 / norm(axis), axis))


@kernel
def mean_axes(axes: Array, groups: Ragged, means: Array) -> None:
    """Fill in the unit mean of each group of axes, whichever way each one points."""
    for i in range(len(means)):
        total = (0.0, 0.0, 0.0)
        for member in groups.values[groups.offsets[i] : groups.offsets[i + 1]]:
            axis = row(axes, member)
            total = step(total, math.copysign(1.0, dot(total, axis)), axis)
        set_row(means, i, scale(1.0 / norm(total), total) if norm(total) > 0 else total)


def tangent_frames(axes: Array, dim: int) -> Array:
    """Return (n, 3, 3) frames whose leading rows are orthonormal tangents, and the rest zero."""
    frames = np.zeros((len(axes), 3, 3))
    if dim == 1:
        frames[:, 0] = axes
    else:
        across = np.cross(axes, np.eye(3)[np.abs(axes).argmin(axis=1)])
        frames[:, 0] = across / np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 0.5)
        frames[:, 1] = np.cross(axes, frames[:, 0])
    return frames


@kernel
def add_spread(frames: Array, positions: Array, groups: Ragged, spreads: Array) -> None:
    """Add the covariance of each group of positions in its frame, as its diagonal and the rest."""
    for i in range(len(frames)):
        members = groups.values[groups.offsets[i] : groups.offsets[i + 1]]
        axes = row(frames[i], 0), row(frames[i], 1), row(frames[i], 2)
        mean = squares = products = (0.0, 0.0, 0.0)
        share = 1.0 / max(len(members), 1)
        for member in members:
            u, v, w = project(axes, subtract(row(positions, member), row(positions, members[0])))
            mean = step(mean, share, (u, v, w))
            squares = step(squares, share, (u * u, v * v, w * w))
            products = step(products, share, (u * v, u * w, v * w))
        u, v, w = mean
        set_row(spreads[i], 0, add(row(spreads[i], 0), subtract(squares, (u * u, v * v, w * w))))
        set_row(spreads[i], 1, add(row(spreads[i], 1), subtract(products, (u * v, u * w, v * w))))


@kernel
def whiten(frames: Array, spreads: Array, least: float) -> None:
    """Scale and shear each frame so that its spread becomes 1; none counts as less than `least`."""
    for i in range(len(frames)):
        frame, (uv, uw, vw) = frames[i], row(spreads[i], 1)
        uu, vv, ww = row(spreads[i], 0)
        floor = least * least + 1e-28 * (uu + vv + ww)
        # Cholesky's factors; the margins keep rounding from passing as thickness.
        a = math.sqrt(uu + floor)
        ba, ca = uv / a, uw / a
        b = math.sqrt(max(vv - ba * ba, 1e-13 * vv) + floor)
        cb = (vw - ba * ca) / b
        c = math.sqrt(max(ww - ca * ca - cb * cb, 1e-13 * ww) + floor)
        first = scale(1.0 / a, row(frame, 0))
        second = scale(1.0 / b, step(row(frame, 1), -ba, first))
        set_row(frame, 2, scale(1.0 / c, step(step(row(frame, 2), -ca, first), -cb, second)))
        set_row(frame, 1, second)
        set_row(frame, 0, first)
