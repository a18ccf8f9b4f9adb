"""Whether a mesh is sound."""

import dataclasses
from typing import Any

import numpy as np

from gridkit.grids.base import Grid
from gridkit.grids.hybrid import leaves
from gridkit.grids.structured import ProductGrid
from gridkit.grids.wrapping import wrap
from gridkit.runtime.arrays import Array
from gridkit.topology.faults import Inspection, duplicate_points, unused_points
from gridkit.topology.rows import joined

_SHOWN = 5


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `check` found, as ascending cell or point numbers. It prints as a short table.

    Attributes
    ----------
    inverted_cells
        Solids whose Jacobian is negative at some node, and surface cells that are folded or run
        against most of the others.
    degenerate_cells
        Cells with no length, area or volume, up to rounding.
    duplicate_cells, duplicate_points
        Each that repeats one with a lower number.
    unused_points
        Points that belong to no cell.
    nonconforming_cells
        Cells that meet another in anything but a whole face, edge or corner of both: at hanging
        nodes, cracks, mismatched diagonals and overlaps.
    """

    inverted_cells: Array
    degenerate_cells: Array
    duplicate_cells: Array
    duplicate_points: Array
    unused_points: Array
    nonconforming_cells: Array

    @property
    def conforming(self) -> bool:
        """Whether the cells fit together; for simplices, whether they are a simplicial complex."""
        return not len(self.nonconforming_cells)

    @property
    def ok(self) -> bool:
        """Whether nothing at all was found."""
        return not any(len(found) for found in vars(self).values())

    def to_dict(self) -> dict[str, Any]:
        """Return the verdicts and the count of each fault, ready for JSON."""
        counts = {name: len(found) for name, found in vars(self).items()}
        return {"ok": self.ok, "conforming": self.conforming, **counts}

    def __repr__(self) -> str:
        rows = {name.replace("_", " "): _listed(found) for name, found in vars(self).items()}
        cells = rows.pop("nonconforming cells")
        rows["conforming"] = "yes" if self.conforming else f"no; cells that do not fit: {cells}"
        return "\n".join(f"{label:<17} {text}" for label, text in rows.items())


def _listed(numbers: Array) -> str:
    if not len(numbers):
        return "none"
    more = ", ..." if len(numbers) > _SHOWN else ""
    return f"{len(numbers):,} ({', '.join(f'#{n}' for n in numbers[:_SHOWN])}{more})"


def check(grid: Any) -> Report:
    """Look for inverted, degenerate and duplicate cells, stray points, and cells that do not fit.

    Ghost and blanked cells are passed over. The blocks of a hybrid grid may touch and overlap, so
    each is checked by itself.

    Parameters
    ----------
    grid
        Any grid, or anything that `wrap` takes.

    Returns
    -------
    Report
        The numbers of the cells and points at fault, and the verdicts ``ok`` and ``conforming``.

    Examples
    --------
    >>> points = [[0, 0], [1, 0], [1, 1], [0, 1], [5, 5]]
    >>> gk.check(gk.UnstructuredGrid(points, {"triangle": [[0, 1, 2], [0, 3, 2]]}))
    inverted cells    1 (#1)
    degenerate cells  none
    duplicate cells   none
    duplicate points  none
    unused points     1 (#4)
    conforming        yes
    """
    found: dict[str, list[Array]] = {field.name: [] for field in dataclasses.fields(Report)}
    for _, leaf, first_point, first_cell in leaves(wrap(grid)):
        for name, numbers in _faults(leaf).items():
            found[name].append(numbers + (first_point if name.endswith("points") else first_cell))
    return Report(**{name: joined(parts) for name, parts in found.items()})


def _faults(grid: Grid) -> dict[str, Array]:
    if isinstance(grid, ProductGrid):  # its constructor lets no fault in
        return {}
    faults = {"duplicate_points": duplicate_points(grid)}
    if grid.n_cells:
        faults["unused_points"] = unused_points(grid)
    if grid.dim:
        cells = Inspection(grid)
        faults["inverted_cells"] = np.flatnonzero(cells.inverted())
        faults["degenerate_cells"] = np.flatnonzero(cells.degenerate)
        faults["duplicate_cells"] = np.flatnonzero(cells.duplicates())
        faults["nonconforming_cells"] = np.flatnonzero(cells.nonconforming())
    return faults
