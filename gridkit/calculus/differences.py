"""Finite differences on structured grids."""

from typing import Any, NamedTuple

import numpy as np

from gridkit.grids.base import Site, rounding
from gridkit.grids.structured import ProductGrid, StructuredGrid, shape_in_3d
from gridkit.runtime.arrays import Array, frozen, unsigned
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.threads import run_chunks
from gridkit.runtime.vectors import Vector, cross, dot, norm, project, row, scale, step, subtract

_CHUNK = 1 << 17


class Differences(NamedTuple):
    """For each index along an axis, ``w0 (f[a] - f[base]) + w1 (f[b] - f[base])``.

    `shifts` holds base, a and b as steps in the flat array, and `weights` w0 and w1.
    """

    shifts: Array
    weights: Array

    @classmethod
    def along(cls, x: Array, scheme: str, stride: int, repeat: int = 1) -> "Differences":
        """Return a scheme for these coordinates. A value with no weight is never read."""
        n, here = len(x), np.arange(len(x))
        base = np.clip(here - (scheme != "forward"), 0, max(n - 2, 0))
        a = np.minimum(base + 1, n - 1)
        b, weights = a, np.zeros((n, 2))
        if scheme == "central" and n > 2:
            base, a, b = here, np.r_[1, here[:-2], n - 2], np.r_[2, here[2:], n - 3]
            weights[:, 0], weights[:, 1] = three_point_weights(x[a] - x, x[b] - x)
            even = np.abs(weights.sum(axis=1)) <= 1e-12 * np.abs(weights[:, 0])
            base = np.where(even, a, base)
            weights[even, 1] = 1 / (x[b] - x[a])[even]
        elif n > 1:
            weights[:, 0] = 1 / (x[a] - x[base])
        shifts = stride * (np.column_stack([base, a, b]) - here[:, None])
        return cls(frozen(shifts.repeat(repeat, axis=0)), frozen(weights.repeat(repeat, axis=0)))


@inlined
def three_point_weights(to_a: Any, to_b: Any) -> tuple[Any, Any]:
    """Return the weights that give a parabola's slope from its rises over these two runs."""
    return to_b / (to_a * (to_b - to_a)), to_a / (to_b * (to_a - to_b))


def differentiate(
    grid: StructuredGrid, site: Site, scheme: str, columns: Array, out: Array
) -> Array:
    """Store the gradient of (n, c) values in (n, c, 3); return a mask of where it is singular."""
    ni, nj, _ = shape = shape_in_3d(grid, site)
    singular, flat = np.zeros(len(columns), bool), (columns.ravel(), out.reshape(-1))
    if isinstance(grid, ProductGrid):
        c, spanned = columns.shape[1], np.array(shape) > 1
        duals = np.zeros((3, 3))
        duals[:, spanned] = np.linalg.pinv(grid._frame()[1][:, spanned]).T
        turned = not np.array_equal(grid._frame()[1], np.eye(3))
        axes = zip(grid._axes_at(site), (c, c * ni, c * ni * nj), (c, 1, 1), strict=True)
        rules = tuple(Differences.along(x, scheme, stride, repeat) for x, stride, repeat in axes)
        arguments = rules, turned, frozen(duals), *flat
        run_chunks(_on_product, len(columns) // ni, *arguments, chunk=_CHUNK // max(ni * c, 1) + 1)
    else:
        counts = [n for n in shape if n > 1]
        ni, nj, _ = shape = (*counts, 1, 1, 1)[:3]
        rules = tuple(
            Differences.along(np.arange(float(n)), scheme, stride)
            for n, stride in zip(shape, (1, ni, ni * nj), strict=True)
        )
        points = grid.points if site == "points" else frozen(grid.cell_centers())
        lattice = Lattice(points, len(counts), 8 * rounding(grid))
        lines, chunk = len(columns) // ni, _CHUNK // (4 * ni) + 1
        run_chunks(_on_curvilinear, lines, rules, lattice, *flat, singular, chunk=chunk)
    return singular


class Stencil(NamedTuple):
    """One row of `Differences`, in registers."""

    base: int
    a: int
    b: int
    weight_a: float
    weight_b: float


@inlined
def _stencil(rule: Differences, i: int) -> Stencil:
    base, a, b = row(rule.shifts, i)
    return Stencil(base, a, b, rule.weights[i, 0], rule.weights[i, 1])


@inlined
def _slope(values: Array, at: int, stride: int, stencil: Stencil) -> float:
    base = np.float64(values[unsigned(at + stride * stencil.base)])
    rise_a = values[unsigned(at + stride * stencil.a)] - base
    rise_b = values[unsigned(at + stride * stencil.b)] - base
    return stencil.weight_a * rise_a + stencil.weight_b * rise_b


@inlined
def _store(out: Array, at: int, vector: Vector) -> None:
    out[unsigned(3 * at)], out[unsigned(3 * at + 1)], out[unsigned(3 * at + 2)] = vector


@kernel
def _on_product(
    start: int,
    stop: int,
    rules: tuple[Differences, ...],
    turned: bool,
    duals: Array,
    values: Array,
    out: Array,
) -> None:
    length, nj = len(rules[0].shifts), len(rules[1].shifts)
    to_space = row(duals, 0), row(duals, 1), row(duals, 2)
    for line in range(start, stop):
        along_j, along_k = _stencil(rules[1], line % nj), _stencil(rules[2], line // nj)
        for i in range(length):
            at = line * length + i
            du = _slope(values, at, 1, _stencil(rules[0], i))
            slopes = du, _slope(values, at, 1, along_j), _slope(values, at, 1, along_k)
            _store(out, at, project(to_space, slopes) if turned else slopes)


class Lattice(NamedTuple):
    """The positions of a curvilinear grid's values; the first `dim` axes have more than one."""

    points: Array
    dim: int
    rounding: float


@inlined
def _point(points: Array, at: int) -> Vector:
    return row(points, unsigned(at))


@inlined
def _tangent(points: Array, at: int, stencil: Stencil) -> Vector:
    base = _point(points, at + stencil.base)
    to_b = subtract(_point(points, at + stencil.b), base)
    if stencil.a == stencil.base:
        return scale(stencil.weight_b, to_b)
    to_a = subtract(_point(points, at + stencil.a), base)
    return step(scale(stencil.weight_a, to_a), stencil.weight_b, to_b)


@inlined
def _fitted_to_steps(points: Array, at: int, stencil: Stencil) -> Stencil:
    """Weigh a one-sided difference by arc length: by index, it flips where steps triple."""
    base, a, b, _, _ = stencil
    if (a - base) * (b - a) == 0:  # it has only two points
        return stencil
    first = norm(subtract(_point(points, at + a), _point(points, at)))
    second = norm(subtract(_point(points, at + b), _point(points, at + a)))
    weight_a, weight_b = three_point_weights(first, first + second)
    return Stencil(base, a, b, weight_a * first, weight_b * first)


@subroutine
def _has_collapsed(lattice: Lattice, at: int, stencils: tuple[Stencil, ...]) -> bool:
    """Return whether a grid line is a mere dot beside the next one, which a thin layer's is not."""
    for axis in range(lattice.dim):
        length = norm(_tangent(lattice.points, at, stencils[axis]))
        if length <= lattice.rounding:
            return True
        for other in range(lattice.dim):
            for shift in (stencils[other].base, stencils[other].a, stencils[other].b):
                if other != axis and shift:
                    beside = norm(_tangent(lattice.points, at + shift, stencils[axis]))
                    if length < 1e-4 * beside:
                        return True
    return False


@kernel
def _on_curvilinear(
    start: int,
    stop: int,
    rules: tuple[Differences, ...],
    lattice: Lattice,
    values: Array,
    out: Array,
    singular: Array,
) -> None:
    ni, nj, n_columns = len(rules[0].shifts), len(rules[1].shifts), len(values) // len(singular)
    points, dim = lattice.points, lattice.dim
    for line in range(start, stop):
        line_j, line_k = _stencil(rules[1], line % nj), _stencil(rules[2], line // nj)
        for i in range(ni):
            at = line * ni + i
            along_i = _fitted_to_steps(points, at, _stencil(rules[0], i))
            along_j = _fitted_to_steps(points, at, line_j)
            along_k = _fitted_to_steps(points, at, line_k)
            u, v = _tangent(points, at, along_i), _tangent(points, at, along_j)
            w = _tangent(points, at, along_k)
            if dim == 1:  # any two normals complete the basis, as nothing varies along them
                v = cross(
                    u, (1.0, 0.0, 0.0) if abs(u[0]) < abs(u[1]) + abs(u[2]) else (0.0, 1.0, 0.0)
                )
            if dim < 3:
                w = scale(1.0 / norm(u), cross(u, v))
            dual_u, dual_v, dual_w = cross(v, w), cross(w, u), cross(u, v)
            volume, uu, vv, ww = dot(u, dual_u), dot(u, u), dot(v, v), dot(w, w)
            if not volume * volume > 1e-14 * uu * vv * ww:
                singular[at] = True
            elif min(uu, vv, ww) < 1e-7 * max(uu, vv, ww) + lattice.rounding**2:
                singular[at] = _has_collapsed(lattice, at, (along_i, along_j, along_k))
            for c in range(at * n_columns, (at + 1) * n_columns):
                total = scale(_slope(values, c, n_columns, along_i), dual_u)
                total = step(total, _slope(values, c, n_columns, along_j), dual_v)
                total = step(total, _slope(values, c, n_columns, along_k), dual_w)
                _store(out, c, scale(1.0 / volume, total))
