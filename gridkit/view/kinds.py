"""The kinds of view. Each is a function from a subject to the layers that show it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyvista as pv

from gridkit.errors import InputError
from gridkit.grids import UniformGrid
from gridkit.grids.base import bare_copy
from gridkit.grids.fields import GHOSTS
from gridkit.runtime.arrays import Array
from gridkit.view.colors import Coloring
from gridkit.view.frame import round_numbers
from gridkit.view.pieces import SHOWN, is_curved, joined, skin_of
from gridkit.view.subject import Subject

_MOST_EDGED_FACES = 15_000
_INK = "#1c2530"


class Layer(NamedTuple):
    """A dataset and the arguments of `add_mesh`. Edges and context are not coloured."""

    dataset: Any
    style: dict[str, Any]
    role: str = "data"  # or "overlay", "volume", "edges", "context"


def surface(subject: Subject) -> list[Layer]:
    """Show the outside, with the cells' edges while there are few enough to tell apart."""
    if subject.grid.dim == 0:
        return points(subject)
    if subject.cut is not None:
        return clip(subject)
    skin = subject.skin
    curved = any(map(is_curved, subject.solids))
    style = {"line_width": 2.5, "point_size": 8, "smooth_shading": curved}
    if curved:
        style["split_sharp_edges"] = True
    # OpenGL would fill the notch of a concave polygon.
    concave = skin.n_cells and not skin.n_lines and skin.GetPolys().GetMaxCellSize() > 4
    boundary = Layer(subject.tagged_boundary(), {**style, "line_width": 4}, "overlay")
    return [Layer(skin.triangulate() if concave else skin, style), boundary, *_edge_layers(subject)]


def _edge_layers(subject: Subject) -> list[Layer]:
    faces = (
        sum(s.n_cells for s in subject.solids)
        if any(map(is_curved, subject.solids))
        else subject.skin.n_cells
    )
    crowded = faces > (1_000 if subject.is_lattice and subject.coloring else _MOST_EDGED_FACES)
    strength = float(np.interp(np.log10(faces + 1), [2, 4.5], [0.6, 0.12]))
    style = {"color": _INK, "opacity": strength, "show_edges": not crowded}
    return [Layer(lambda: _edges(subject), style, "edges")] if subject.grid.dim > 1 else []


def _edges(subject: Subject) -> Any:
    return joined(
        [_curved_edges(s) if is_curved(s) else _all_edges(skin_of(s)) for s in subject.solids]
    )


def _all_edges(skin: Any) -> Any:
    return skin.extract_all_edges() if skin.n_cells else skin


def _curved_edges(dataset: Any) -> Any:
    """Return the rims of the outer faces, without the lines that subdivide them."""
    from vtkmodules.vtkFiltersGeometry import vtkUnstructuredGridGeometryFilter

    outer = vtkUnstructuredGridGeometryFilter()
    outer.SetInputData(dataset)
    outer.Update()
    faces = skin_of(pv.wrap(outer.GetOutput()).separate_cells())
    return _creases(faces, feature_edges=False)


def _creases(skin: Any, *, feature_edges: bool = True) -> Any:
    if not skin.n_cells:
        return skin
    return skin.extract_feature_edges(
        40, feature_edges=feature_edges, non_manifold_edges=False, manifold_edges=False
    )


def wireframe(subject: Subject) -> list[Layer]:
    """Show the edges of the outer faces."""
    if subject.grid.dim < 2:
        return surface(subject)
    return [Layer(_edges(subject), {"lighting": False, "line_width": 1.2})]


def _ghost(subject: Subject) -> list[Layer]:
    """Hint at the whole, around a view of its inside."""
    if subject.grid.dim < 2:
        return []
    layers = []
    stepped = subject.is_lattice and subject.has_gaps
    if stepped or not subject.is_lattice:
        layers.append(Layer(subject.skin, {"color": "#8b98a8", "opacity": 0.1}, "context"))
    if not stepped:
        layers.append(Layer(_creases(subject.skin), {"color": _INK, "opacity": 0.4}, "context"))
    return layers


def _section(subject: Subject, point: Array, normal: Array) -> Any:
    # A plane that lies exactly on a layer of faces can come out empty, or twice.
    nudged = point - subject.origin + 1e-6 * subject.size * normal
    sections = []
    for solid in subject.solids:
        section = solid.slice(normal, origin=nudged) if solid.n_cells else pv.PolyData()
        if GHOSTS in section.cell_data:
            section = skin_of(section.extract_cells(section.cell_data.pop(GHOSTS) == 0))
        sections.append(section)
    return joined(sections)


def slices(subject: Subject) -> list[Layer]:
    """Show three planes through the middle of a volume, or the user's one."""
    if subject.grid.dim < 3:
        return surface(subject)
    center = subject.box.mean(axis=0)
    planes = [subject.cut] if subject.cut else [(center, normal) for normal in np.eye(3)]
    sections = joined([_section(subject, *plane) for plane in planes])
    return [Layer(sections, {"ambient": 0.7, "diffuse": 0.35}), *_ghost(subject)]


def clip(subject: Subject) -> list[Layer]:
    """Show what lies behind a plane, and the face of the cut."""
    if subject.grid.dim == 0 or not subject.skin.n_cells:
        return points(subject)
    point, normal = subject.cut or first_cut(subject)
    parts = [subject.skin.clip(normal, origin=point - subject.origin)]
    if subject.grid.dim == 3:
        parts.append(_section(subject, point, normal))
    return [Layer(joined(parts), {}), *_ghost(subject)]


def first_cut(subject: Subject) -> tuple[Array, Array]:
    """Return the plane through the middle that opens the subject towards the camera."""
    normal = np.array([0.0, -1.0, 0.0] if subject.spans[1] else [1.0, 0.0, 0.0])
    return subject.box.mean(axis=0), normal


def _numbers(subject: Subject, kind: str) -> Coloring:
    coloring = subject.coloring
    if coloring is None or coloring.labels or coloring.rgb is not None:
        found = "the grid has none" if coloring is None else f"{coloring.title!r} holds labels"
        raise InputError(f"kind {kind!r} needs a field of numbers, but {found}")
    return coloring


def contours(subject: Subject) -> list[Layer]:
    """Show isosurfaces in a volume, or contour lines on a surface."""
    low, high = _numbers(subject, "contours").limits
    if subject.grid.dim < 2:
        raise InputError("contours need faces or solids; triangulate or resample the points first")
    levels = round_numbers(low, high, 7 if subject.grid.dim == 3 else 14)
    levels = levels[(levels > low) & (levels < high)]
    found = []
    for piece in subject.pieces:
        dataset = piece.visible(subject.origin)
        if dataset.n_cells:
            dataset = dataset if piece.on_points else dataset.cell_data_to_point_data()
            found.append(dataset.contour(levels, SHOWN))
    if subject.grid.dim == 3:
        return [Layer(joined(found), {"opacity": 0.6, "smooth_shading": True}), *_ghost(subject)]
    lines = Layer(joined(found), {"color": _INK, "opacity": 0.8, "line_width": 1.2}, "context")
    return [surface(subject)[0], lines]


def volume(subject: Subject) -> list[Layer]:
    """Show a volume as a glowing fog, densest where the values are highest."""
    coloring, voxels = _numbers(subject, "volume"), bare_copy(subject.grid)
    if voxels.dim < 3:
        raise InputError(f"kind 'volume' needs a grid with solid cells, not a {voxels.dim}D one")
    (voxels.point_data if coloring.site == "points" else voxels.cell_data)[SHOWN] = coloring.values
    if not isinstance(voxels, UniformGrid) or coloring.site == "cells":
        from gridkit.transfer import resample

        extent = np.diff(np.reshape(voxels.bounds, (3, 2))).ravel()
        shape = np.clip(128 * extent / extent.max(), 16, None).astype(int)
        voxels = resample(voxels, UniformGrid.from_bounds(voxels.bounds, shape=shape), at="points")
    image = bare_copy(voxels).to_vtk()
    image.origin = image.origin - subject.origin
    image[SHOWN] = np.nan_to_num(voxels[SHOWN], nan=coloring.limits[0])
    style = {"opacity": "linear", "opacity_unit_distance": subject.size / 25}
    return [Layer(image, style, "volume"), *_ghost(subject)[-1:]]


def arrows(subject: Subject) -> list[Layer]:
    """Show a vector field by evenly spread arrows."""
    coloring = _numbers(subject, "arrows")
    if coloring.vectors is None:
        raise InputError(f"kind 'arrows' needs 2 or 3 components, which {coloring.title!r} lacks")
    positions, numbers = subject.samples()
    pitch = subject.size / (24 if subject.grid.dim == 3 else 40)
    bins = ((positions + subject.origin - subject.box[0]) / pitch).astype(np.int64)
    chosen = np.unique(bins @ (1, 64, 64**2), return_index=True)[1]
    lengths = coloring.values[numbers[chosen]]
    if not lengths.any():
        return points(subject)
    tails = pv.PolyData(positions[chosen])
    vectors = coloring.vectors[numbers[chosen]].astype(np.float64)
    tails["direction"] = np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))
    typical = np.quantile(lengths[lengths > 0], 0.9)  # a few extremes must not shrink the rest
    tails["length"] = 1.2 * pitch * np.minimum(lengths / typical, 1.5)
    tails[SHOWN] = lengths
    arrow = pv.Arrow(tip_length=0.35, tip_radius=0.14, tip_resolution=8, shaft_resolution=6)
    return [
        Layer(tails.glyph(orient="direction", scale="length", geom=arrow), {}),
        *_ghost(subject),
    ]


def points(subject: Subject) -> list[Layer]:
    """Show a dot for each value."""
    positions, numbers = subject.samples()
    dots = pv.PolyData(positions) if len(positions) else pv.PolyData()
    if (coloring := subject.coloring) is not None and len(positions):
        dots[SHOWN] = (coloring.values if coloring.rgb is None else coloring.rgb)[numbers]
    size = float(np.clip(300 / np.sqrt(len(positions) + 1), 2.5, 13))
    return [
        Layer(dots, {"style": "points", "point_size": size, "render_points_as_spheres": size > 4})
    ]


def warped(subject: Subject) -> tuple[Subject, int]:
    """Return a flat subject raised by its field, and the axis along which it rose."""
    _numbers(subject, "warp")
    if subject.grid.dim == 3:
        raise InputError("kind 'warp' raises a flat grid by its field, but this grid is a volume")
    if subject.spans.sum() == 1:
        return subject.lifted(1 if subject.spans[0] else 0, 0.55 * subject.size), int(
            subject.spans[0]
        )
    axis = 2 if subject.spans.all() else int(subject.spans.argmin())
    return subject.lifted(axis, 0.09 * subject.size), axis


KINDS: dict[str, Callable[[Subject], list[Layer]]] = {
    "surface": surface,
    "wireframe": wireframe,
    "slices": slices,
    "clip": clip,
    "contours": contours,
    "isosurfaces": contours,
    "volume": volume,
    "arrows": arrows,
    "warp": surface,
    "points": points,
    "blocks": surface,
}
