"""Asking for memory ahead of its use, so that a loop of scattered reads does not wait for each."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from gridkit.runtime.arrays import Array


def prefetch(array: Array, i: int) -> None:
    """Hint that ``array[i]`` will be read soon. An index out of range is harmless."""


@overload(prefetch, inline="always")
def _compiled_prefetch(array: Any, i: Any) -> Any:
    def hint(array: Any, i: Any) -> None:
        _prefetch(array, i)

    return hint


@intrinsic
def _prefetch(_: Any, array: Any, i: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        view = context.make_array(array)(context, builder, arguments[0])
        offset = builder.mul(arguments[1], builder.extract_value(view.strides, 0))
        address = cgutils.pointer_add(builder, view.data, offset, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data

    return types.void(array, types.intp), emit
