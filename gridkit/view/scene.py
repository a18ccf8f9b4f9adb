"""One panel of a plotter, which can be drawn again when the user asks for something else."""

import inspect
from typing import Any

import numpy as np
import pyvista as pv

from gridkit.errors import InputError, unknown, warn
from gridkit.view import frame
from gridkit.view.choice import best_kind
from gridkit.view.colors import Coloring
from gridkit.view.kinds import KINDS, Layer, warped
from gridkit.view.pieces import SHOWN
from gridkit.view.subject import Subject

_PLAIN, _PLAIN_LINES = "#a9c0d8", "#2b5d94"
_DEPTHS = {"data": (2, 4), "overlay": (1, 1)}  # pushed back, so that what lies on a face is seen
_UNLIT = {"lighting": False, "ambient": 0.0, "diffuse": 1.0, "specular": 0.0}
_MATTE = {"ambient": 0.36, "diffuse": 0.78, "specular": 0.2, "specular_power": 2}


def check_kind(kind: str) -> None:
    """Refuse a kind of view that does not exist."""
    if kind not in ("auto", *KINDS):
        raise InputError(unknown("kind", kind, ["auto", *KINDS]))


def check_style(style: dict[str, Any], kind: str, others: tuple[str, ...]) -> None:
    """Refuse an option that PyVista does not know."""
    method = pv.Plotter.add_volume if kind == "volume" else pv.Plotter.add_mesh
    known = {*inspect.signature(method).parameters, *others, "colormap", "rng"} - {"self", "kwargs"}
    for name in style.keys() - known:
        raise InputError(unknown("option", name, sorted(known)))
    if isinstance(style.get("cmap"), str):
        try:
            pv.LookupTable(style["cmap"])
        except (ValueError, ImportError):
            raise InputError(
                f"unknown colour map {style['cmap']!r}; name one of Matplotlib's, such as 'magma'"
            ) from None


class Scene:
    """The active panel of a plotter, and the actors that we have put into it.

    A scene that is not `framed` belongs to the user, who keeps the camera and the axes.
    """

    def __init__(self, plotter: Any, style: dict[str, Any], *, framed: bool = True) -> None:
        self.plotter, self._style, self._framed = plotter, style, framed
        self._panel = plotter.renderers.index_to_loc(plotter.renderers.active_index)
        self._actors: list[Any] = []
        self._colored: list[tuple[Any, Any]] = []  # datasets and their mappers
        self._bars: list[str] = []
        self._view: Any = None

    def draw(self, subject: Subject, kind: str) -> None:
        """Replace what the panel shows."""
        self.subject, self.kind = subject, best_kind(subject) if kind == "auto" else kind
        ends = subject.box / (1, 1, subject.z_scale)
        axes = [frame.Axis(name, *own) for name, own in zip("xyz", ends.T, strict=True)]
        if self.kind == "warp":
            subject, number = warped(subject)
            assert subject.coloring is not None
            axes[number] = frame.Axis("", *subject.coloring.limits)
        layers = KINDS[self.kind](subject)
        self.plotter.subplot(*np.atleast_1d(self._panel))
        self._clear()
        for layer in layers:
            self._add(subject, layer)
        self._add_key(subject.coloring)
        if self._framed:
            # Sorting what is translucent turns antialiasing off, and faint lines do not need it.
            data = (each.style | self._style for each in layers if each.role == "data")
            self.plotter.renderer.SetUseOIT(any("opacity" in style for style in data))
            self._frame(frame.Frame(subject.box, subject.spans, axes))
        if subject.coloring is not None and np.isnan(subject.coloring.values).all():
            warn(f"{subject.coloring.title!r} holds no value to show: all of it is NaN or missed")

    def _clear(self) -> None:
        self._colored.clear()
        while self._bars:
            self.plotter.remove_scalar_bar(self._bars.pop(), render=False)
        while self._actors:
            self.plotter.remove_actor(self._actors.pop(), reset_camera=False, render=False)

    def _frame(self, axes: frame.Frame) -> None:
        self._actors += axes.draw(self.plotter)
        if not np.array_equal(self._view, axes.toward):  # otherwise the user's camera stays
            axes.aim(self.plotter)
            self._view = axes.toward
        self.plotter.renderer.ResetCameraClippingRange()

    def _add(self, subject: Subject, layer: Layer) -> None:
        dataset, style = layer.dataset, dict(layer.style)
        if layer.role == "edges":
            if not self._style.get("show_edges", style.pop("show_edges")):
                return
            dataset = dataset()
            if "edge_color" in self._style:
                style.update(color=self._style["edge_color"], opacity=1.0)
            style["opacity"] = self._style.get("edge_opacity", style["opacity"])
        if not dataset.n_cells:
            return
        if layer.role in ("data", "overlay", "volume"):
            actor = self._add_data(subject, layer)
        else:
            lit = bool(dataset.n_faces) and bool(subject.spans.all())
            actor = self.plotter.add_mesh(
                dataset, lighting=lit, pickable=False, **style, **self._calm
            )
        actor.position = subject.origin
        if layer.role in _DEPTHS:
            actor.mapper.SetResolveCoincidentTopologyToPolygonOffset()
            actor.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(*_DEPTHS[layer.role])
        self._actors.append(actor)

    @property
    def _calm(self) -> dict[str, Any]:
        return {"render": False, "reset_camera": False if self._framed else None}

    def _add_data(self, subject: Subject, layer: Layer) -> Any:
        wishes, coloring = dict(self._style), subject.coloring
        add, style = self.plotter.add_volume, {**layer.style, **self._calm}
        if layer.role != "volume":
            add, style = self.plotter.add_mesh, {**_MATTE, **style}
            if not (subject.spans.all() and (layer.dataset.n_faces or layer.dataset.n_verts)):
                style.update(_UNLIT)
            if KINDS[self.kind] is KINDS["surface"] and subject.cut is None:
                wishes.pop("show_edges", None)  # they are a layer of their own
        if coloring is None or "color" in wishes:
            plain = _PLAIN if layer.dataset.GetPolys().GetNumberOfCells() else _PLAIN_LINES
            return add(layer.dataset, **{**style, "color": plain, **wishes})
        style |= {**coloring.style(), "scalars": SHOWN, **wishes, "show_scalar_bar": False}
        actor = add(layer.dataset, **style)
        self._colored.append((layer.dataset, actor.mapper))
        return actor

    def _add_key(self, coloring: Coloring | None) -> None:
        """Explain the colours, by a bar or a legend of the labels that are drawn."""
        wanted = self._colored and self._style.get("show_scalar_bar", True)
        if not wanted or coloring is None or coloring.rgb is not None:
            return
        mapper = self._colored[0][1]
        if coloring.labels:
            drawn = np.unique(
                np.concatenate([dataset[SHOWN] for dataset, _ in self._colored]).round()
            )
            colors = {coloring.labels[int(i)]: mapper.lookup_table.map_value(i)[:3] for i in drawn}
            self._actors += frame.add_legend(self.plotter, coloring.title, colors)
            return
        options = frame.bar_options(self.plotter, coloring.title)
        options |= self._style.get("scalar_bar_args", {})
        bar = self.plotter.add_scalar_bar(mapper=mapper, **options)
        if bar is not None:  # else PyVista has joined it to the user's bar of that title
            self._bars.append(list(self.plotter.scalar_bars.keys())[-1])
            own_ticks = self._style.get("log_scale") or {"fmt", "n_labels"} & options.keys()
            frame.polish_bar(self.plotter, bar, round_ticks=not own_ticks)
