"""The part of a source that counts: where blocks overlap, the finest cell hides the others."""

import itertools
from collections.abc import Iterator

import numpy as np

from gridkit.cells import find_type
from gridkit.grids.base import Grid
from gridkit.grids.blanking import active_cells
from gridkit.methods.conservative.bodies import Bodies, Overlaps, element_bodies, signed_sizes
from gridkit.methods.conservative.common import list_common_simplices
from gridkit.methods.conservative.lattice import Lattice
from gridkit.methods.conservative.patches import Patch, body_overlaps, overlaps
from gridkit.methods.conservative.regions import Region, regions_of
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.threads import run_tasks, spans

# What is left of a cell after its hidden parts are taken away is no more exact than this.
_ROUNDING = 1e-13
_CELLS_AT_ONCE = 64


class VisibleSource:
    """The cells of a source, less those that are blanked and the parts that finer cells hide."""

    def __init__(self, grid: Grid, axes: list[int]) -> None:
        self._regions = regions_of(grid, axes)
        self._searchable = {region: region.searchable() for region in self._regions}
        self._active = active_cells(grid)
        self._n_cells = grid.n_cells
        # For each block, and each other that hides some of it: the pairs of their cells.
        self._hiders: dict[Region, dict[Region, Overlaps]] = {}
        self._find_hiders()

    def sizes(self, cells: Array) -> Array:
        """Return the whole sizes of some cells."""
        sizes = np.zeros(len(cells))
        for region in self._regions:
            own = (cells >= region.first) & (cells < region.first + region.n_cells)
            if own.any():
                sizes[own] = region.sizes(cells[own] - region.first)
        return sizes

    def overlaps(self, target: Region, cells: Array) -> Overlaps:
        """Return the overlaps of some target cells, as rows, with the source's, as columns.

        A pair may be listed several times; its sizes add up.
        """
        near = [region for region in self._regions if region.meets(target)]
        return target.overlaps(
            cells, lambda rows: Overlaps.joined([self._visible(rows, region) for region in near])
        )

    def _whole(self, rows: Bodies | Lattice, region: Region) -> Overlaps:
        """Return the overlaps with the active cells of a block, as if nothing hid them."""
        found = Overlaps.joined(
            [overlaps(rows, own, region.dim) for own in self._searchable[region]]
        )
        found.columns[:] += region.first
        return found if self._active is None else found.take(self._active[found.columns])

    def _find_hiders(self) -> None:
        covered = []
        for region, other in itertools.permutations(self._regions, 2):
            if region.meets(other) and len((pairs := self._finer_pairs(region, other)).rows):
                self._hiders.setdefault(region, {})[other] = pairs
                cells, which = np.unique(pairs.rows, return_inverse=True)
                shares = np.bincount(which, pairs.sizes) / self.sizes(cells)
                covered.append(cells[shares > 1 - _ROUNDING])
        if covered:
            self._active = np.ones(self._n_cells, bool) if self._active is None else self._active
            self._active[np.concatenate(covered)] = False

    def _finer_pairs(self, region: Region, other: Region) -> Overlaps:
        """Return the overlaps of a block's cells with the finer cells of another."""

        def among(span: tuple[int, int]) -> Overlaps:
            found = region.overlaps(np.arange(*span), lambda rows: self._whole(rows, other))
            found = found._replace(rows=found.rows + span[0] + region.first)
            return found.take(self._is_finer(found.columns, found.rows))

        return Overlaps.joined(run_tasks(among, spans(region.n_cells, 8192)))

    def _is_finer(self, cells: Array, others: Array) -> Array:
        """Of two cells with one size, up to rounding, the first counts as the finer."""
        own, other = self.sizes(cells), self.sizes(others)
        return np.where(np.abs(own - other) > 1e-7 * own, own < other, cells < others)

    def _visible(self, rows: Bodies | Lattice, region: Region) -> Overlaps:
        found = self._whole(rows, region)
        if region not in self._hiders:
            return found
        hidden = np.concatenate([pairs.rows for pairs in self._hiders[region].values()])
        partly = np.intersect1d(found.columns, hidden)
        parts = [found]
        for start, stop in spans(len(partly), _CELLS_AT_ONCE):
            for patch, signs in self._hidden_pieces(region, partly[start:stop]):
                piece, column, size = body_overlaps(rows, patch)
                parts.append(_summed(Overlaps(piece, patch.owners[column], size * signs[column])))
        found = _summed(Overlaps.joined(parts))
        noise = np.isin(found.columns, partly)
        noise[noise] = found.sizes[noise] <= _ROUNDING * self.sizes(found.columns[noise])
        return found.take(~noise)

    def _hidden_pieces(self, region: Region, cells: Array) -> list[tuple[Patch, Array]]:
        """Return signed simplices that, added to some cells, leave their visible parts."""
        pieces = [(patch, np.ones(len(patch.owners))) for patch in _patches(region, cells)]
        n_whole = len(pieces)
        for other, pairs in self._hiders[region].items():
            finer = np.unique(pairs.columns[np.isin(pairs.rows, cells)])
            hiders = _patches(other, finer) if len(finer) else []
            for (patch, signs), hider in itertools.product(pieces, hiders):
                met = body_overlaps(patch.bodies, hider)
                met = met.take(self._is_finer(hider.owners[met.columns], patch.owners[met.rows]))
                for simplices, pair, ways in _common_simplices(patch.bodies, hider.bodies, met):
                    body = met.rows[pair]
                    pieces.append((Patch(simplices, patch.owners[body]), -signs[body] * ways))
        return pieces[n_whole:]


def _patches(region: Region, cells: Array) -> list[Patch]:
    """Return cells of a block as bodies, owned by their numbers in the whole grid."""
    return [Patch(own.bodies, cells[own.owners]) for own in region.patches(cells - region.first)]


def _summed(found: Overlaps) -> Overlaps:
    span = found.columns.max(initial=0) + 1
    keys, which = np.unique(found.rows * span + found.columns, return_inverse=True)
    return Overlaps(*np.divmod(keys, span), np.bincount(which, found.sizes).astype(np.float64))


def _common_simplices(
    rows: Bodies, columns: Bodies, pairs: Overlaps
) -> Iterator[tuple[Bodies, Array, Array]]:
    """Yield simplices that add up to the common parts, with each one's pair and sign, if any."""
    n_pairs, dim = len(pairs.rows), rows.dim
    ends, anchors = np.empty(n_pairs, np.int64), np.empty((n_pairs, 3))
    list_common_simplices(rows, columns, pairs, np.empty((0, dim + 1, 3)), ends, anchors)
    corners = np.zeros((ends.max(initial=0), dim + 1, 3))
    list_common_simplices(rows, columns, pairs, corners, ends, anchors)
    pair = np.repeat(np.arange(n_pairs), np.diff(ends, prepend=0))
    points, nodes = corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, dim + 1)
    simplices = element_bodies(
        find_type(dim, dim + 1), points, nodes, len(nodes), anchors=frozen(anchors[pair])
    )
    sizes = signed_sizes(simplices)
    if len(real := np.flatnonzero(sizes)):
        ways = np.sign(sizes) * np.sign(np.bincount(pair, sizes))[pair]
        yield simplices.take(real), pair[real], ways[real]
