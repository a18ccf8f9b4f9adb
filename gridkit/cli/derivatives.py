"""Derivatives of several fields at once, as new fields named after them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from gridkit.calculus.operators import curl_of, divergence_of, gradient, is_vector, require_vector
from gridkit.errors import DataLossWarning, InputError, warn
from gridkit.grids.base import Grid, fields_at, find_field
from gridkit.grids.fields import GHOSTS
from gridkit.runtime.arrays import Array
from gridkit.transfer.cargo import is_label


def _magnitude_of(slopes: Array) -> Array:
    return np.linalg.norm(slopes.reshape(len(slopes), -1), axis=1)


_FROM_GRADIENT: dict[str, Callable[[Array], Array]] = {
    "gradient": np.asarray,
    "gradient_magnitude": _magnitude_of,
    "divergence": divergence_of,
    "curl": curl_of,
}
_OF_VECTORS = ("divergence", "curl")


def plan_derivatives(
    grid: Grid, names: Sequence[str] | None, kinds: Sequence[str]
) -> dict[str, Sequence[str]]:
    """Return the kinds to take of each field: all of those named, or else those that suit."""
    if names:
        for name in names:
            for kind in set(kinds) & set(_OF_VECTORS):
                require_vector(grid[name], name, kind)
        return dict.fromkeys(names, kinds)
    present = [*grid.point_data, *grid.cell_data]
    suited = {
        name: [kind for kind in kinds if kind not in _OF_VECTORS or is_vector(grid[name])]
        for name in present
        if name != GHOSTS and not is_label(*find_field(grid, name))
    }
    for kind in kinds:
        if not any(kind in own for own in suited.values()):
            needed = "vector field" if kind in _OF_VECTORS else "field of numbers"
            raise InputError(
                f"there is no {needed} to take the {kind.replace('_', ' ')} of; "
                f"the fields are: {', '.join(present) or 'none'}"
            )
    return {name: own for name, own in suited.items() if own}


def add_derivatives(grid: Grid, wishes: Mapping[str, Sequence[str]], scheme: str) -> Grid:
    """Return a copy of the grid with a field NAME_KIND for each wish."""
    result = grid.copy()
    for name, kinds in wishes.items():
        slopes = gradient(grid, name, scheme=scheme)
        fields = fields_at(result, find_field(grid, name)[1])
        for kind in kinds:
            if (new := f"{name}_{kind}") in fields:
                warn(f"the field {new!r} that was there is replaced", DataLossWarning)
            fields[new] = _FROM_GRADIENT[kind](slopes)
    return result
