"""Sets of cells in the form that suits them, and the overlaps of any two sets."""

import dataclasses
import math

import numpy as np

from gridkit.methods.conservative.bodies import Bodies, Overlaps, boxes_of
from gridkit.methods.conservative.lattice import Lattice, aligned_overlaps
from gridkit.methods.conservative.pairs import measure_areas, measure_volumes
from gridkit.methods.conservative.slicing import slice_bodies
from gridkit.runtime.arrays import Array
from gridkit.search.boxtree import BoxTree


@dataclasses.dataclass
class Patch:
    """One or more bodies, each with the number of what it is a part of."""

    bodies: Bodies
    owners: Array
    _tree: BoxTree | None = None

    def tree(self) -> BoxTree:
        """Return the tree over the bodies' boxes."""
        if self._tree is None:
            self._tree = BoxTree.of(*boxes_of(self.bodies))
        return self._tree


def body_overlaps(rows: Bodies | Lattice, columns: Patch) -> Overlaps:
    """Return the overlaps of bodies or boxes with a patch's bodies, by position and not owner."""
    if isinstance(rows, Lattice):
        low, high = rows.box()
        near = columns.tree().touching(low[None], high[None]).values
        found = _sliced(columns.bodies.take(near), rows)
        return Overlaps(found.columns, near[found.rows], found.sizes)
    candidates = columns.tree().touching(*boxes_of(rows))
    out = Overlaps.room_for(len(candidates.values))
    measure = measure_areas if rows.dim == 2 else measure_volumes
    return out.take(slice(measure(rows, columns.bodies, candidates, out)))


def overlaps(rows: Bodies | Lattice, columns: Patch | Lattice, dim: int) -> Overlaps:
    """Return the overlaps of bodies or boxes with the owners in a patch, or with boxes."""
    if isinstance(columns, Patch):
        found = body_overlaps(rows, columns)
        return found._replace(columns=columns.owners[found.columns])
    if isinstance(rows, Bodies):
        return _sliced(rows, columns)
    aligned = aligned_overlaps(rows, columns)
    return aligned or _sliced(rows.bodies(np.arange(math.prod(rows.shape)), dim), columns)


def _sliced(bodies: Bodies, lattice: Lattice) -> Overlaps:
    out = Overlaps.room_for(16 * (bodies.n_bodies + min(math.prod(lattice.shape), 1 << 16)))
    if (count := slice_bodies(bodies, lattice, out)) > len(out.sizes):
        out = Overlaps.room_for(count)
        slice_bodies(bodies, lattice, out)
    return out.take(slice(count))
