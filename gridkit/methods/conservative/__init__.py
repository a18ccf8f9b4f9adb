"""Conservative transfer: cell values weighted by the exact overlaps of cells."""

import dataclasses
from typing import ClassVar, Literal

from gridkit.errors import InputError, unknown
from gridkit.methods.base import Method, Request, Sampler
from gridkit.methods.linear import Linear

_NORMALIZATIONS = ("covered", "target")
HOW_TO_MOVE = (
    "move point fields to the cells first with gk.points_to_cells(source, field) or "
    "`gridkit resample FILE --onto FILE --at cells -o NEW`"
)


@dataclasses.dataclass(frozen=True)
class Conservative(Method):
    """Cell fields, weighted by the exact lengths, areas or volumes in which cells overlap.

    Source and target have cells of one dimension, of any linear type. Source cells that are NaN
    or blanked cover nothing. A label goes to the one with the largest share of the target cell.

    Parameters
    ----------
    normalize : {"covered", "target"}
        What a target cell's content is divided by: the part of it that the source covers, which
        keeps constants constant and makes no new extrema, or all of it, which keeps the integral
        over the overlap. They differ only in cells that are partly covered.

    Examples
    --------
    >>> source = gk.UniformGrid((3, 3), cell_data={"mass": [100.0, 0, 0, 0]})
    >>> gk.resample(source, gk.UniformGrid((2, 2), spacing=2), method="conservative")["mass"]
    array([25.])
    >>> larger = gk.UniformGrid((2, 2), spacing=4)
    >>> gk.resample(source, larger, method=gk.Conservative(normalize="target"))["mass"]
    array([6.25])
    """

    name: ClassVar[str] = "conservative"

    normalize: Literal["covered", "target"] = "covered"

    def __post_init__(self) -> None:
        if self.normalize not in _NORMALIZATIONS:
            raise InputError(unknown("value of normalize", self.normalize, _NORMALIZATIONS))

    def _sampler(self, request: Request) -> Sampler:
        from gridkit.methods.conservative.sampler import OverlapSampler

        if request.of != "cells":
            raise InputError(
                f"conservative transfer carries cell fields, as point fields are not conserved; "
                f"{HOW_TO_MOVE}, give gk.weights of='cells' and at='cells', or use another method"
            )
        if request.at != "cells":
            raise InputError(
                "conservative transfer fills cells, not points; use a target with cells and "
                "at='cells', then move the result with gk.cells_to_points(result, field)"
            )
        return OverlapSampler(request, by_covered=self.normalize == "covered")

    def _extender(self, request: Request) -> Sampler:
        return Linear()._sampler(request)  # the source cell that is closest to the centre
