"""Exact determinants in the compiler's wide integers, for points of like magnitude.

This settles nearly every tie of a lattice or a sphere, and is far quicker than expansions.
"""

import functools
import itertools
import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from gridkit.triangulation.dimension import Corners

_FLOAT, _WORD = ir.DoubleType(), ir.IntType(64)
_EXPONENT_BITS = 0x7FF << 52


def wide_determinant(points: Corners) -> float:
    """Return the determinant of `exact.find_minors`' square matrix, or NaN if it cannot tell.

    It cannot if an entry needs more than 62 bits, or if the code is not compiled.
    """
    return math.nan


def _call(builder: Any, name: str, *values: Any) -> Any:
    signature = ir.FunctionType(_FLOAT, [_FLOAT] * len(values))
    return builder.call(builder.module.declare_intrinsic(name, [_FLOAT], signature), values)


def _whole_rows(builder: Any, points: list[list[Any]]) -> tuple[list[list[Any]], Any, Any]:
    """Return the points less the first as multiples of a unit, the unit, and whether they are."""
    add, sub = builder.fadd, builder.fsub
    pairs = [(a, b, sub(a, b)) for row in points[1:] for a, b in zip(row, points[0], strict=True)]
    largest = _FLOAT(2.0**-140)
    for _, _, rounded in pairs:
        largest = _call(builder, "llvm.maxnum", largest, _call(builder, "llvm.fabs", rounded))
    power = builder.and_(builder.bitcast(largest, _WORD), _WORD(_EXPONENT_BITS))
    unit = builder.fmul(builder.bitcast(power, _FLOAT), _FLOAT(2.0**-61))
    per_unit, entries, whole = builder.fdiv(_FLOAT(1.0), unit), [], ir.IntType(1)(1)
    for a, b, rounded in pairs:
        taken = sub(a, rounded)
        error, entry = add(sub(a, add(rounded, taken)), sub(taken, b)), _WORD(0)
        for part in (builder.fmul(rounded, per_unit), builder.fmul(error, per_unit)):
            count = builder.fptosi(part, _WORD)
            same = builder.fcmp_ordered("==", builder.sitofp(count, _FLOAT), part)
            entry, whole = builder.add(entry, count), builder.and_(whole, same)
        entries.append(entry)
    dim = len(points[0])
    return [entries[i : i + dim] for i in range(0, len(entries), dim)], unit, whole


def _product(builder: Any, a: Any, b: Any) -> Any:
    wide = ir.IntType(a.type.width + b.type.width)
    return builder.mul(builder.sext(a, wide), builder.sext(b, wide))


def _laplace(builder: Any, rows: list[list[Any]]) -> Any:
    """Return the determinant, built up from the minors of the leading columns."""
    minors: dict[tuple[int, ...], Any] = {(i,): row[0] for i, row in enumerate(rows)}
    for column in range(1, len(rows)):
        for chosen in itertools.combinations(range(len(rows)), column + 1):
            terms = [
                _product(builder, rows[i][column], minors[chosen[:k] + chosen[k + 1 :]])
                for k, i in enumerate(chosen)
            ]
            minors[chosen] = functools.reduce(lambda total, term: builder.sub(term, total), terms)
    return minors[tuple(range(len(rows)))]


def _rounded(builder: Any, number: Any, unit: Any) -> Any:
    """Return a wide integer as a float, times the unit once for each of its words."""
    negative = builder.icmp_signed("<", number, number.type(0))
    size = builder.select(negative, builder.neg(number), number)
    total, factor = _FLOAT(0.0), builder.select(negative, _FLOAT(-1.0), _FLOAT(1.0))
    for shift in range(0, number.type.width, 64):
        word = builder.uitofp(builder.trunc(builder.lshr(size, size.type(shift)), _WORD), _FLOAT)
        total = builder.fadd(total, builder.fmul(word, _FLOAT(2.0**shift)))
        factor = builder.fmul(factor, unit)
    return builder.fmul(total, factor)


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    n_points, dim = len(signature.args[0]), len(signature.args[0][0])
    points = [
        [builder.extract_value(arguments[0], [i, axis]) for axis in range(dim)]
        for i in range(n_points)
    ]
    rows, unit, whole = _whole_rows(builder, points)
    if len(rows) > dim:
        for row in rows:
            row.append(functools.reduce(builder.add, [_product(builder, x, x) for x in row]))
    return builder.select(whole, _rounded(builder, _laplace(builder, rows), unit), _FLOAT(math.nan))


@intrinsic
def _compiled(typing_context: Any, points: Any) -> Any:
    return types.float64(points), _emit


@overload(wide_determinant, jit_options={"_nrt": False, "forceinline": False}, strict=False)
def _overload(points: Any) -> Any:
    return lambda points: _compiled(points)
