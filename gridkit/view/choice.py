"""The kind of view that tells most about a subject."""

import numpy as np

from gridkit.runtime.arrays import Array
from gridkit.view.frame import OBLIQUE
from gridkit.view.pieces import SHOWN
from gridkit.view.subject import Subject


def best_kind(subject: Subject) -> str:
    """Return the surface, unless a graph or a look inside shows more of the field."""
    coloring = subject.coloring
    if coloring is None or coloring.labels or coloring.rgb is not None or not subject.grid.dim:
        return "surface"
    if subject.spans.sum() == 1:
        return "warp"
    if not subject.spans.all() or not subject.skin.n_faces:
        return "surface"
    if subject.grid.dim == 3 and subject.is_lattice and not subject.has_gaps:
        return "slices"
    return "clip" if _range_in_sight(subject) < 0.25 * _range_of(coloring.values) else "surface"


def _range_of(values: Array) -> float:
    return float(np.fmax.reduce(values) - np.fmin.reduce(values))


def _range_in_sight(subject: Subject) -> float:
    """Estimate the range of the values on the faces that the camera sees."""
    skin = subject.skin
    values = np.asarray(skin[SHOWN])
    spots = np.asarray(skin.points if SHOWN in skin.point_data else skin.cell_centers().points)
    across = np.linalg.svd(OBLIQUE[None])[2][1:]
    count = int(np.clip(np.sqrt(len(spots)) / 3, 8, 64))  # of bins, each wider than a face
    bins = np.floor(spots @ across.T * count / subject.size).astype(np.int64)
    nearest_first = np.argsort(-spots @ OBLIQUE)
    in_front = np.unique(bins[nearest_first] @ (1, 4 * count), return_index=True)[1]
    return _range_of(values[nearest_first[in_front]])
