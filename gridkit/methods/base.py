"""What every method is: a frozen set of options that makes a sampler, which makes stencils.

A transfer asks the method for one `Sampler`, has it `prepare` each field once, and then, on
several threads, asks it for the `Stencil` of each batch of target points.
"""

import abc
from typing import Any, ClassVar, NamedTuple

from gridkit.grids.base import Grid, Site
from gridkit.methods.stencils import Stencil
from gridkit.runtime.arrays import Array
from gridkit.search.batches import BATCH_SIZE, Batch


class Request(NamedTuple):
    """Fields that sit on the `of` of the source are wanted on the `at` of the target.

    `tolerance` is how far outside the source a point may lie and still take the value at the
    closest point. It may be infinite; None asks for the default.
    """

    source: Grid
    of: Site
    target: Grid
    at: Site
    tolerance: float | None = None


class Sampler(abc.ABC):
    """A method made ready for one request. Several threads use it at once.

    Attributes
    ----------
    wants_compact
        Whether it pays to sort the target's points so that those of a batch lie close together.
    batch_size
        The most points in a batch; lower it where a point takes much time or memory.
    """

    wants_compact = True
    batch_size = BATCH_SIZE

    def prepare(self, values: Array) -> Any:
        """Turn a read-only (n, c) float32 or float64 field into what `Stencil.apply` takes."""
        return values

    @abc.abstractmethod
    def stencil(self, batch: Batch) -> Stencil:
        """Return how the values at a batch of target points follow from the source's."""


class Method(abc.ABC):
    """A way to get values between those that are known. Each one is a frozen dataclass.

    Attributes
    ----------
    name
        What stands for the method with its default options.
    """

    name: ClassVar[str]

    @abc.abstractmethod
    def _sampler(self, request: Request) -> Sampler:
        """Return the sampler, or raise `InputError` if the method does not suit the request."""

    def _extender(self, request: Request) -> Sampler:
        """Return the sampler for the points that were missed, under ``outside="nearest"``.

        The request has an infinite tolerance, which is all that most methods need.
        """
        return self._sampler(request)
