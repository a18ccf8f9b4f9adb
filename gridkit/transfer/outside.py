"""What a point gets that lies outside the source."""

import math
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gridkit.errors import InputError, warn
from gridkit.grids.base import Grid, describe_bounds
from gridkit.methods.base import Sampler
from gridkit.methods.stencils import JoinedStencil, Share, Stencil
from gridkit.runtime.arrays import Array
from gridkit.search.batches import Batch


class Tally(NamedTuple):
    """How many places there are, how many lie within the source, and the first that does not."""

    places: int
    found: int
    first_miss: int

    @classmethod
    def of(cls, valid: Array) -> "Tally":
        """Count a mask."""
        found = int(np.count_nonzero(valid))
        return cls(len(valid), found, int(valid.argmin()) if found < len(valid) else -1)


class Outside(NamedTuple):
    """The `outside` argument: a policy, and the number that fills in for a miss."""

    policy: str
    fill: float = math.nan

    @classmethod
    def of(cls, outside: object) -> "Outside":
        """Check the argument."""
        if isinstance(outside, str) and outside in ("nan", "nearest", "error"):
            return cls(outside)
        if isinstance(outside, numbers.Real) and not isinstance(outside, bool):
            return cls("fill", float(outside))
        raise InputError(f"outside must be 'nan', 'nearest', 'error' or a number, not {outside!r}")

    def judge(self, valid: Array | Tally, source: Grid, target: Grid, noun: str = "points") -> None:
        """Raise if a miss is an error, and warn if nothing but misses is left."""
        count, found, first_miss = valid if isinstance(valid, Tally) else Tally.of(valid)
        if found == count or self.policy == "nearest" or (found and self.policy != "error"):
            return
        boxes = (
            f"the source spans {describe_bounds(source.bounds)}, "
            f"and the target {describe_bounds(target.bounds)}"
        )
        if self.policy == "error":
            raise InputError(
                f"{count - found:,} of {count:,} {noun} lie outside the source, the "
                f"first being number {first_miss}: {boxes}; pass outside='nan' or 'nearest', "
                "or a larger tolerance"
            )
        hint = "; for a terrain surface, use its plan() (--plan)" if source.dim == 2 else ""
        warn(f"all {count:,} {noun} were missed: {boxes}{hint}")


class Extended(JoinedStencil):
    """A stencil whose misses a second sampler fills. It takes a field as each has prepared it."""

    def __init__(self, inner: Stencil, extender: Sampler, batch: Batch) -> None:
        self._inner, self._extender, self._batch = inner, extender, batch
        shares = [Share(inner, np.arange(len(batch.rows)), 0)]
        if len(missed := np.flatnonzero(~inner.valid)):
            shares.append(Share(extender.stencil(batch.take(missed)), missed, 1))
        super().__init__(len(batch.rows), shares)

    def apply(self, prepared: Sequence[Any]) -> Array:
        """Return the values, with the gaps of this field filled too."""
        out, gaps = super().apply(prepared), self._inner.gaps(prepared[0])
        if gaps is not None and len(rows := np.flatnonzero(gaps.any(axis=1) & self._inner.valid)):
            closest = self._extender.stencil(self._batch.take(rows)).apply(prepared[1])
            out[rows] = np.where(gaps[rows], closest, out[rows])
        return out
