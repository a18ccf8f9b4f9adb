"""What a window adds to a picture: keys, a draggable plane and a time slider."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gridkit.errors import GridkitError
from gridkit.view import frame
from gridkit.view.kinds import first_cut
from gridkit.view.scene import Scene
from gridkit.view.subject import Subject

_CUT_KINDS = ("surface", "slices", "clip", "blocks")
_ACCENT = "red"


class Controls:
    """Draws the scenes again whenever the field, the time step or the plane changes.

    `subjects` gives one subject for each scene, from the name of a field and the number of a step.
    """

    def __init__(
        self,
        scenes: list[Scene],
        subjects: Callable[[Any, int], list[Subject]],
        fields: list[Any],
        times: Sequence[float] = (),
    ) -> None:
        self._scenes, self._subjects, self._fields, self._times = scenes, subjects, fields, times
        self._plotter = scenes[0].plotter
        self._field, self._step = 0, len(times) - 1
        self._cut: Any = None
        hints = []
        self._plotter.subplot(0, 0)
        if len(fields) > 1:
            self._on_key("n", lambda: self._show(self._field + 1, self._step))
            self._on_key("b", lambda: self._show(self._field - 1, self._step))
            hints.append("n, b: next, previous field")
        if len(times) > 1:
            self._add_slider()
            self._on_key("Right", lambda: self._show(self._field, self._step + 1))
            self._on_key("Left", lambda: self._show(self._field, self._step - 1))
            hints.append("← →: time")
        if scenes[0].subject.grid.dim == 3 and scenes[0].kind in _CUT_KINDS:
            self._add_plane(scenes[0])
            hints.append("drag the red plane to cut")
        self._hints = "     ".join([*hints, "q: quit"])
        self._status = frame.add_note(self._plotter, self._hints, (0, 0), (8, 4), 12)

    def _on_key(self, key: str, action: Callable[[], None]) -> None:
        self._plotter.clear_events_for_key(key)
        self._plotter.add_key_event(key, action)

    def _show(self, field: int, step: int) -> None:
        self._field = field % len(self._fields)
        self._step = int(np.clip(step, 0, len(self._times) - 1))
        if len(self._times) > 1:
            self._mark_time()
        try:
            self._draw(self._subjects(self._fields[self._field], self._step))
            self._status.SetInput(self._hints)
        except GridkitError as error:  # such as arrows of a scalar: the next field may do again
            self._status.SetInput(frame.as_text(str(error)))
        self._plotter.render()

    def _draw(self, subjects: list[Subject]) -> None:
        for scene, subject in zip(self._scenes, subjects, strict=True):
            subject.cut = self._cut
            scene.draw(subject, scene.kind)

    def _add_plane(self, scene: Scene) -> None:
        subject = scene.subject
        point, normal = first_cut(subject)
        if scene.kind not in ("slices", "clip"):  # it waits in front, where it cuts nothing
            point[1] = subject.box[0, 1]

        def moved(normal: Any, point: Any) -> None:
            self._cut = (np.array(point), np.array(normal))
            self._draw([each.subject for each in self._scenes])

        plane = self._plotter.add_plane_widget(
            moved,
            normal=normal,
            origin=point,
            bounds=subject.box.T.ravel(),
            factor=1.02,
            color=_ACCENT,
            tubing=True,
            outline_translation=False,
            test_callback=False,
        )
        plane.GetOutlineProperty().SetOpacity(0)
        plane.GetEdgesProperty().SetAmbient(0.5)

    def _add_slider(self) -> None:
        last = len(self._times) - 1
        widget = self._plotter.add_slider_widget(
            lambda value: (
                None if round(value) == self._step else self._show(self._field, round(value))
            ),
            (0, last),
            value=last,
            pointa=(0.25, 0.965),
            pointb=(0.75, 0.965),
            color=frame.ink(self._plotter),
            style="modern",
            slider_width=0.02,
            tube_width=0.006,
            interaction_event="always",
        )
        self._slider = widget.GetRepresentation()
        self._slider.ShowSliderLabelOff()
        self._clock = frame.add_note(self._plotter, "", (0, 1), (16, 16))
        self._mark_time()

    def _mark_time(self) -> None:
        self._slider.SetValue(self._step)
        self._clock.SetInput(f"time {self._times[self._step]:g}")
