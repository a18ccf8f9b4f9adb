"""One panel of a plotter, which can be drawn again when the user asks for something else."""

import inspect
from typing import Any

import numpy as np
import pyvista as pv

from gridkit.errors import InputError, unknown, warn
from gridkit.view import frame
from gridkit.view.kinds import KINDS, Layer, best_kind, warped
from gridkit.view.subject import SHOWN, Subject

_PLAIN = "#a9c0d8"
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


class Scene:
    """The active panel of a plotter, and the actors that we have put into it.

    A scene that is not `framed` belongs to the user, who keeps the camera and the axes.
    """

    def __init__(self, plotter: Any, style: dict[str, Any], *, framed: bool = True) -> None:
        self.plotter, self._style, self._framed = plotter, style, framed
        self._panel = plotter.renderers.index_to_loc(plotter.renderers.active_index)
        self._actors: list[Any] = []
        self._view: Any = None

    def draw(self, subject: Subject, kind: str) -> None:
        """Replace what the panel shows."""
        self.subject, self.kind = subject, best_kind(subject) if kind == "auto" else kind
        axes = [frame.Axis(name, *ends) for name, ends in zip("xyz", subject.box.T, strict=True)]
        if self.kind == "warp":
            subject, number = warped(subject)
            assert subject.coloring is not None
            axes[number] = frame.Axis("", *subject.coloring.limits)
        layers = KINDS[self.kind](subject)
        self.plotter.subplot(*np.atleast_1d(self._panel))
        for actor in self._actors:
            self.plotter.remove_actor(actor, reset_camera=False, render=False)
        self._actors = []
        for layer in layers:
            self._add(subject, layer)
        if self._framed:
            # Sorting what is translucent turns antialiasing off, and faint lines do not need it.
            data = (each.style | self._style for each in layers if each.role == "data")
            self.plotter.renderer.SetUseOIT(any("opacity" in style for style in data))
            self._frame(frame.Frame(subject.box, subject.spans, axes))
        if subject.coloring is not None and np.isnan(subject.coloring.values).all():
            warn(f"{subject.coloring.title!r} holds no value to show: all of it is NaN or missed")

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
        if layer.role in ("data", "volume"):
            actor = self._add_data(subject, layer)
        else:
            lit = bool(dataset.n_faces) and bool(subject.spans.all())
            actor = self.plotter.add_mesh(
                dataset, lighting=lit, pickable=False, **style, **self._calm
            )
        actor.position = subject.origin
        if layer.role == "data":  # lines on a face must win against it
            actor.mapper.SetResolveCoincidentTopologyToPolygonOffset()
            actor.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(1, 1)
        self._actors.append(actor)

    @property
    def _calm(self) -> dict[str, Any]:
        return {"render": False, "reset_camera": False if self._framed else None}

    def _add_data(self, subject: Subject, layer: Layer) -> Any:
        wishes = dict(self._style)
        if layer.role == "volume":
            add, style = self.plotter.add_volume, {**layer.style, **self._calm}
        else:
            lit = bool(subject.spans.all() and (layer.dataset.n_faces or layer.dataset.n_verts))
            add, style = (
                self.plotter.add_mesh,
                {"lighting": lit, **_MATTE, **layer.style, **self._calm},
            )
            if KINDS[self.kind] is KINDS["surface"] and subject.cut is None:
                wishes.pop("show_edges", None)  # they are a layer of their own
        coloring = subject.coloring
        if coloring is None or "color" in wishes:
            plain = _PLAIN if layer.dataset.GetPolys().GetNumberOfCells() else "#2b5d94"
            return add(layer.dataset, **{**style, "color": plain, **wishes})
        keyed = wishes.pop("show_scalar_bar", True) and coloring.rgb is None
        bar = {
            **frame.bar_options(self.plotter, coloring.title),
            **wishes.pop("scalar_bar_args", {}),
        }
        style = {**style, **coloring.style(), "scalars": SHOWN, "show_scalar_bar": False, **wishes}
        actor = add(layer.dataset, **style)
        if keyed and coloring.labels:
            table = actor.mapper.lookup_table
            self._actors += frame.add_legend(
                self.plotter, coloring, lambda i: table.map_value(i)[:3]
            )
        elif keyed:
            added = self.plotter.add_scalar_bar(mapper=actor.mapper, **bar)
            if added is not None:
                own_ticks = style.get("log_scale") or {"fmt", "n_labels"} & bar.keys()
                frame.polish_bar(self.plotter, added, round_ticks=not own_ticks)
        return actor
