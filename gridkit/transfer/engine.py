"""Running a method over a target, batch by batch and on all cores."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from gridkit.grids.base import count_at
from gridkit.methods.base import Method, Request
from gridkit.methods.stencils import Stencil
from gridkit.runtime.arrays import Array
from gridkit.runtime.memory import require_memory
from gridkit.runtime.threads import run_tasks
from gridkit.search.batches import Batch, Recipe, plan_batches
from gridkit.transfer.cargo import Cargo, Numbers
from gridkit.transfer.outside import Extended
from gridkit.transfer.portions import Portion

_Result = TypeVar("_Result")
Carried: TypeAlias = tuple[list[Array], Array]


class Step(NamedTuple):
    """The stencil for some rows of the target, and which of them lie within the source."""

    stencil: Stencil
    rows: Array
    valid: Array


class Transfer:
    """One method between one site of a source and one of a target.

    Parameters
    ----------
    extend
        Give the points that are missed the value at the closest point of the source.
    keep
        Keep the stencils, so that further fields need no search. Otherwise only those of the
        batches in work are in memory.
    """

    def __init__(
        self, method: Method, request: Request, *, extend: bool = False, keep: bool = False
    ) -> None:
        self.count = count_at(request.target, request.at)
        self._samplers = [method._sampler(request)]
        if extend:
            self._samplers.append(method._extender(request._replace(tolerance=math.inf)))
        self._target = request.target, request.at
        self._kept: dict[int, Step] | None = {} if keep else None

    @functools.cached_property
    def _recipes(self) -> list[Recipe]:
        sampler = self._samplers[0]
        return plan_batches(*self._target, compact=sampler.wants_compact, size=sampler.batch_size)

    def _step(self, batch: Batch) -> Step:
        stencil = self._samplers[0].stencil(batch)
        whole = stencil if len(self._samplers) == 1 else Extended(stencil, self._samplers[1], batch)
        return Step(whole, batch.rows, stencil.valid)

    def each_step(self, work: Callable[[Step], _Result]) -> list[_Result]:
        """Return what `work` makes of each batch."""

        def run(number: int) -> _Result:
            if self._kept is None:
                return work(self._step(self._recipes[number]()))
            if number not in self._kept:
                self._kept[number] = self._step(self._recipes[number]())
            return work(self._kept[number])

        return run_tasks(run, range(len(self._recipes)))

    def prepare(self, cargo: Cargo) -> Any:
        """Return a field in the form that the stencils take."""
        if not isinstance(cargo, Numbers):
            return None
        prepared = [sampler.prepare(cargo.columns) for sampler in self._samplers]
        return prepared if len(prepared) > 1 else prepared[0]

    def carry(
        self, fields: Sequence[Cargo], advance: Callable[[int], None] | None = None
    ) -> Carried:
        """Return the fields on the target, and the mask of the rows that were not missed."""
        prepared = [self.prepare(cargo) for cargo in fields]
        results, valid, is_complete = _fill(self.each_step, self.count, fields, prepared, advance)
        pairs = zip(fields, results, strict=True)
        return [cargo.finished(result, is_complete) for cargo, result in pairs], valid

    def carry_to(
        self, portion: Portion, fields: Sequence[Cargo], prepared: Sequence[Any]
    ) -> tuple[list[Array], Array, bool]:
        """Return unfinished results on some of the target, their mask, and whether all are set."""
        rows, recipes = portion.rows(), portion.batches(self._samplers[0].batch_size)

        def step(batch: Batch) -> Step:
            return self._step(batch._replace(rows=rows[batch.rows]))._replace(rows=batch.rows)

        def each_step(work: Callable[[Step], bool]) -> list[bool]:
            return run_tasks(lambda recipe: work(step(recipe())), recipes)

        return _fill(each_step, len(rows), fields, prepared)


def _fill(
    each_step: Callable[[Callable[[Step], bool]], list[bool]],
    count: int,
    fields: Sequence[Cargo],
    prepared: Sequence[Any],
    advance: Callable[[int], None] | None = None,
) -> tuple[list[Array], Array, bool]:
    results, valid = [cargo.new_result(count) for cargo in fields], np.ones(count, bool)

    def fill(step: Step) -> bool:
        valid[step.rows[~step.valid]] = False
        for cargo, own, result in zip(fields, prepared, results, strict=True):
            cargo.deliver(step.stencil, own, step.rows, result)
        if advance:
            advance(len(step.rows))
        return bool(step.stencil.valid.all())

    return results, valid, all(each_step(fill))


def require_room(loads: Sequence[tuple[Sequence[Cargo], int]]) -> None:
    """Refuse to carry fields to so many places each, if the results cannot fit in memory."""
    total = sum(count + sum(cargo.nbytes(count) for cargo in fields) for fields, count in loads)
    places = max((count for _, count in loads), default=0)
    advice = "use a coarser target or fewer fields, or write to a .zarr store"
    require_memory(total, f"the result at {places:,} places", advice)
