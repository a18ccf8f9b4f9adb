"""The public entry points: one grid, or two side by side."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError
from gridkit.grids import Grid, wrap
from gridkit.grids.hybrid import leaves
from gridkit.grids.series import Series
from gridkit.view import colors, frame, window
from gridkit.view.choice import best_kind
from gridkit.view.controls import Controls
from gridkit.view.differences import difference
from gridkit.view.scene import Scene, check_kind, check_style
from gridkit.view.subject import Subject, box_of, subjects_of
from gridkit.view.window import Screenshot


def plot(
    grid: Any,
    field: str | ArrayLike | None = None,
    *,
    kind: str = "auto",
    screenshot: Screenshot = None,
    plotter: Any = None,
    **pyvista_options: Any,
) -> Any:
    """Show a grid in a window or a notebook, or save a picture of it.

    Missed values are left out, vectors are coloured by magnitude and labels get a legend. In a
    window, ``n`` and ``b`` step through the fields, a volume has a plane to drag, and a series
    has a slider.

    Parameters
    ----------
    grid : Grid or Series
        Or anything that `wrap` takes. A series starts at its last step.
    field : str or array_like, optional
        What to colour by; by default the first field that varies.
    kind : str
        ``"auto"``, ``"surface"``, ``"wireframe"``, ``"slices"``, ``"clip"``, ``"contours"``,
        ``"isosurfaces"``, ``"volume"``, ``"arrows"``, ``"warp"``, ``"points"`` or ``"blocks"``.
    screenshot : path, optional
        Save a picture here instead of opening a window. It needs no display.
    plotter : pyvista.Plotter, optional
        Draw into its active panel and leave the camera, the axes and `show` to the caller.
    **pyvista_options
        As for `pyvista.plot`: `cmap`, `clim`, `component`, `show_edges`, `opacity`, `cpos`,
        `window_size`, `background` and so on.

    Returns
    -------
    object
        The `plotter` if one was given, else whatever `pyvista.Plotter.show` returns.

    Examples
    --------
    >>> grid = gk.UniformGrid((40, 30))
    >>> grid["wave"] = np.sin(grid.points[:, 0] / 5)
    >>> gk.plot(grid, "wave", screenshot="wave.png")  # doctest: +SKIP
    """
    field = pyvista_options.pop("scalars", field)
    component = pyvista_options.pop("component", None)
    style = _checked_style(kind, screenshot, pyvista_options)
    times, step_at = _steps(grid)
    last = step_at(len(times) - 1)
    if field is None and kind != "blocks":
        field = _first_field(last, kind)
    in_users_scene = plotter is not None
    ranges: dict[str, colors.Coloring] = {}

    def subjects(shown: Any, step: int) -> list[Subject]:
        current = step_at(step)
        coloring = _coloring(current, shown, kind, component if shown is field else None)
        if coloring is not None and len(times) > 1:  # a colour keeps its meaning over time
            coloring = ranges[coloring.title] = _widened(coloring, ranges.get(coloring.title))
        if in_users_scene:
            return [Subject(current, coloring, box_of(current))]
        return subjects_of((current, coloring))

    [subject] = subjects(field, len(times) - 1)
    if in_users_scene:
        Scene(plotter, style, framed=False).draw(subject, kind)
        window.save(plotter, screenshot)
        return plotter
    with window.new_plotter(screenshot, pyvista_options) as plotter:
        scene = Scene(plotter, style)
        scene.draw(subject, kind)
        if not plotter.off_screen:
            Controls([scene], subjects, _starting_with(field, colors.field_names(last)), times)
        return window.show(plotter, screenshot, pyvista_options)


def compare(
    a: Any,
    b: Any,
    field: str | None = None,
    *,
    kind: str = "auto",
    screenshot: Screenshot = None,
    **pyvista_options: Any,
) -> Any:
    """Show a source, a result and their difference side by side, with linked cameras.

    The first two panels share one colour scale. The third shows `b` minus `a` where the values of
    `a` sit, so it tells what a resampling has lost; `b` is interpolated linearly for that. If `b`
    has fewer dimensions, such as a slice, it is the other way round. Labels are the same or differ.

    Parameters
    ----------
    a, b : Grid
        Or anything that `wrap` takes. They may be of different kinds.
    field : str, optional
        A field that both have; by default the first.
    kind, screenshot, **pyvista_options
        As for `plot`.

    Examples
    --------
    >>> fine = gk.UniformGrid((41, 41), spacing=0.25)
    >>> fine["wave"] = np.sin(fine.points[:, 0])
    >>> coarse = gk.resample(fine, gk.UniformGrid((11, 11)))
    >>> gk.compare(fine, coarse, "wave", screenshot="loss.png")  # doctest: +SKIP
    """
    component = pyvista_options.pop("component", None)
    style = _checked_style(kind, screenshot, pyvista_options)
    a, b = _drawable(a), _drawable(b)
    shared = [name for name in colors.field_names(a) if name in b]
    if field is None and not shared:
        raise InputError(
            f"the grids share no field to compare: one has {colors.field_names(a)}, "
            f"the other {colors.field_names(b)}"
        )
    if not isinstance(field, str | None):
        raise InputError("compare takes the name of a field that both grids have, not an array")
    field = shared[0] if field is None else field

    def subjects(name: str, _: int) -> list[Subject]:
        part = component if name == field else None
        pair = colors.on_one_scale(*(colors.coloring_of(grid, name, part) for grid in (a, b)))
        return subjects_of(*zip((a, b), pair, strict=True), difference(a, b, name, part))

    panels = subjects(field, 0)
    if kind == "auto":
        kinds = {best_kind(subject) for subject in panels[:2]}
        kind = next(each for each in ("slices", "clip", "surface", "warp") if each in kinds)
    own_scale = {name: style[name] for name in style.keys() - {"cmap", "clim", "log_scale"}}
    with window.new_plotter(screenshot, pyvista_options, panels=3) as plotter:
        scenes = []
        for column, heading in enumerate(("source", "result", "result − source")):
            plotter.subplot(0, column)
            frame.add_note(plotter, heading, (0, 1), (16, 14), 18)
            scenes.append(Scene(plotter, style if column < 2 else own_scale))
            scenes[-1].draw(panels[column], kind)
        plotter.link_views()
        if not plotter.off_screen:
            Controls(scenes, subjects, _starting_with(field, shared))
        return window.show(plotter, screenshot, pyvista_options)


def _checked_style(kind: str, screenshot: Screenshot, options: dict[str, Any]) -> dict[str, Any]:
    """Check the arguments before any work is done; return the options that style the data."""
    check_kind(kind)
    window.check_screenshot(screenshot)
    style = {name: value for name, value in options.items() if name not in window.WINDOW_OPTIONS}
    check_style(style, kind, window.WINDOW_OPTIONS)
    return style


def _drawable(obj: Any) -> Grid:
    grid = wrap(obj)
    if not grid.n_points:
        raise InputError("the grid has no points, so there is nothing to show")
    return grid


def _steps(obj: Any) -> tuple[Sequence[float], Callable[[int], Grid]]:
    """Return the times of a series and a way to load a step; a grid is a series of one."""
    if isinstance(obj, Series):
        return list(obj.times), functools.lru_cache(1)(lambda step: _drawable(obj[step]))
    grid = _drawable(obj)
    return [0.0], lambda _: grid


def _first_field(grid: Grid, kind: str) -> str | None:
    if kind == "arrows":
        vectors = (
            name for name in colors.field_names(grid) if grid[name].shape[1:] in ((2,), (3,))
        )
        return next(vectors, colors.default_field(grid))
    return colors.default_field(grid)


def _starting_with(field: Any, names: list[str]) -> list[Any]:
    if isinstance(field, str) and field in names:
        first = names.index(field)
        return [field, *names[first + 1 :], *names[:first]]
    return [field, *names]


def _coloring(grid: Grid, field: Any, kind: str, component: int | None) -> colors.Coloring | None:
    if field is not None and kind != "blocks":
        return colors.coloring_of(grid, field, component)
    return colors.block_coloring(grid) if kind == "blocks" or len(leaves(grid)) > 1 else None


def _widened(coloring: colors.Coloring, earlier: colors.Coloring | None) -> colors.Coloring:
    if earlier is None or coloring.labels:
        return coloring
    limits = colors.limits_of(np.array([*coloring.limits, *earlier.limits]))
    return dataclasses.replace(coloring, limits=limits)
