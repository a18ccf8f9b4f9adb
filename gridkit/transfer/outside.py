"""What a point gets that lies outside the source."""

import math
import numbers
from typing import NamedTuple

import numpy as np

from gridkit.errors import InputError, warn
from gridkit.grids.base import Grid, describe_bounds
from gridkit.runtime.arrays import Array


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
