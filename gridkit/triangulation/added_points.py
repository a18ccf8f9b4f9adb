"""Heights and fields at the points that lines and their crossings add to a cloud."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.spatial import KDTree

from gridkit.errors import InputError
from gridkit.grids.fields import holding_misses, missing_value
from gridkit.runtime.arrays import Array, offsets_of
from gridkit.triangulation.barycentric import SimplexFinder
from gridkit.triangulation.bowyer_watson import FlatError
from gridkit.triangulation.clouds import known_means
from gridkit.triangulation.lines import Line


class AddedPoints:
    """Extends values from the first `n_cloud` of some (n, 2) places to the rest.

    A line's point has the line's own value, and a crossing the mean of its lines' values there.
    What is still unknown is interpolated between the known points.

    Parameters
    ----------
    targets, crossings
        The place of each point of the lines, and `Constrained.crossings`.
    """

    def __init__(
        self, places: Array, n_cloud: int, lines: list[Line], targets: Array, crossings: Array
    ) -> None:
        self._places, self._n_cloud, self._lines = places, n_cloud, lines
        self._targets = np.split(targets, offsets_of([len(line.points) for line in lines])[1:-1])
        self._crossings, self._ends = crossings[:, 0], crossings[:, 1:]
        gaps = np.linalg.norm(places[self._ends] - places[self._crossings, None], axis=2)
        self._shares = gaps[:, ::-1] / gaps.sum(axis=1, keepdims=True)
        self._stencils: dict[bytes, tuple[Array, Array]] = {}

    def heights(self, of_cloud: Array) -> Array:
        """Return z at all places."""
        own = [line.points[:, 2] if line.has_heights else None for line in self._lines]
        given = np.concatenate([of_cloud, *(z for z in own if z is not None)])
        if not len(given) or given.min() == given.max():
            return np.full(len(self._places), given[0] if len(given) else 0.0)
        return self._extended(of_cloud, own)

    def fields(self, of_cloud: Mapping[str, Array]) -> dict[str, Array]:
        """Return the cloud's fields and the lines', at all places."""
        fields = {}
        for name in dict.fromkeys([*of_cloud, *(n for line in self._lines for n in line.fields)]):
            own = [line.fields.get(name) for line in self._lines]
            given = [values for values in (of_cloud.get(name), *own) if values is not None]
            if len({(values.shape[1:], values.dtype.kind == "U") for values in given}) > 1:
                raise InputError(f"field {name!r} differs in kind between the points and the lines")
            fields[name] = self._extended(of_cloud.get(name), own)
        return fields

    def _extended(self, of_cloud: Array | None, of_lines: Sequence[Array | None]) -> Array:
        pairs = zip((np.arange(self._n_cloud), *self._targets), (of_cloud, *of_lines), strict=True)
        given = [(rows, values) for rows, values in pairs if values is not None]
        dtype = np.result_type(*{values.dtype for _, values in given})
        dtype = holding_misses(dtype) if of_cloud is None else dtype
        result = np.zeros((len(self._places), *given[0][1].shape[1:]), dtype)
        known = np.zeros(len(result), bool)
        for rows, values in reversed(given):  # at a shared place, the first value stays
            result[rows], known[rows] = values, True

        usable = known[self._ends].all(axis=1)
        crossings, groups = np.unique(self._crossings[usable], return_inverse=True)
        values = _blend(result, self._ends[usable], self._shares[usable])
        if dtype.kind in "fc":
            result[crossings] = known_means(values, groups, len(crossings))
        else:
            result[crossings[groups]] = values
        known[crossings] = True

        if not known.all():
            result[~known] = _blend(result, *self._stencil(known)) if known.any() else 0
        if of_cloud is None:
            result[: self._n_cloud][~known[: self._n_cloud]] = missing_value(dtype)
        return result

    def _stencil(self, known: Array) -> tuple[Array, Array]:
        """Return for each unknown place some known ones, and their weights."""
        if (key := np.packbits(known).tobytes()) not in self._stencils:
            sources, wanted = np.flatnonzero(known), self._places[~known]
            try:
                finder = SimplexFinder(self._places[known])
            except FlatError:
                nearest = KDTree(self._places[known]).query(wanted, k=[1])[1]
                self._stencils[key] = sources[nearest], np.ones(nearest.shape)
            else:
                found = finder.find(wanted)
                back = np.argsort(found.rows)
                self._stencils[key] = (
                    sources[finder.corners(found.cells[back])],
                    found.weights[back],
                )
        return self._stencils[key]


def _blend(values: Array, rows: Array, weights: Array) -> Array:
    """Return weighted sums of real values; of any others, the one with the most weight."""
    if values.dtype.kind not in "fc":
        return values[rows[np.arange(len(rows)), weights.argmax(axis=1)]]
    taken = values[rows]
    taken[weights == 0] = 0
    return np.einsum("ij,ij...->i...", weights, taken)
