"""What surrounds the data: axes, the camera, the colour bar and other lettering."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyvista as pv

from gridkit.runtime.arrays import Array

_MOST_LEGEND_ROWS = 20
OBLIQUE = np.array([0.95, -1.45, 1.0])


class Axis(NamedTuple):
    """The title of an axis, and the numbers at its two ends."""

    title: str
    low: float
    high: float


def round_numbers(low: float, high: float, most: int) -> Array:
    """Return a few evenly spaced round numbers within a range."""
    from matplotlib.ticker import MaxNLocator

    ticks = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    slack = 1e-6 * (high - low)
    ticks = ticks[(ticks >= low - slack) & (ticks <= high + slack)]
    return np.where(np.abs(ticks) < slack, 0.0, ticks)


def number_format(ticks: Array) -> str:
    """Return the shortest format that tells round numbers apart, such as ``".3g"``."""
    largest, step = np.abs(ticks).max(initial=0), np.diff(ticks).min(initial=np.inf)
    plain = 1e-3 <= largest < 1e8
    for digits in range(16):
        spec = f".{digits}{'f' if plain else 'g'}"
        if all(
            abs(float(format(tick, spec)) - tick) <= 1e-3 * min(step, largest) for tick in ticks
        ):
            break
    return spec


def as_text(text: str) -> str:
    """Keep VTK from reading a name as a formula or a table."""
    return text.replace("$", r"\$").replace("|", "∣")


def set_font(font: Any, size: int, color: Any) -> None:
    """Use Matplotlib's font, because VTK's own lacks Greek letters and most symbols."""
    from matplotlib import get_data_path
    from vtkmodules.vtkCommonCore import VTK_FONT_FILE

    font.SetFontFamily(VTK_FONT_FILE)
    font.SetFontFile(str(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
    font.SetFontSize(size)
    font.SetColor(pv.Color(color).float_rgb)


def ink(plotter: Any) -> str:
    """Return a colour for lettering that stands out from the background."""
    return "#39424e" if sum(plotter.background_color.float_rgb) > 1.5 else "#d9dee5"


def add_note(
    plotter: Any,
    text: str,
    corner: tuple[int, int],
    inset: tuple[int, int],
    size: int = 15,
    color: Any = None,
) -> Any:
    """Write text at a distance in pixels from a corner of the panel, such as (0, 1), top left."""
    from vtkmodules.vtkRenderingCore import vtkCoordinate, vtkTextActor

    note, anchor = vtkTextActor(), vtkCoordinate()
    note.SetInput(as_text(text))
    set_font(note.GetTextProperty(), size, color or ink(plotter))
    note.GetTextProperty().SetJustification(2 * corner[0])
    note.GetTextProperty().SetVerticalJustification(2 * corner[1])
    anchor.SetCoordinateSystemToNormalizedViewport()
    anchor.SetValue(*corner)
    note.GetPositionCoordinate().SetReferenceCoordinate(anchor)
    note.SetPosition(*(np.multiply(inset, 1 - 2 * np.array(corner))))
    plotter.add_actor(note, reset_camera=False, render=False)
    return note


def add_legend(plotter: Any, title: str, colors: dict[str, Any]) -> list[Any]:
    """List labels beside their colours."""
    notes = [add_note(plotter, title, (1, 1), (16, 14), 17)]
    for row, (label, color) in enumerate(colors.items()):
        if row == _MOST_LEGEND_ROWS:
            more = f"and {len(colors) - row} more"
            return [*notes, add_note(plotter, more, (1, 1), (16, 43 + 21 * row), 14)]
        notes.append(add_note(plotter, "■", (1, 1), (16, 40 + 21 * row), 18, color))
        notes.append(add_note(plotter, label, (1, 1), (40, 43 + 21 * row), 14))
    return notes


def bar_options(plotter: Any, title: str) -> dict[str, Any]:
    """Return the `scalar_bar_args` of a slim bar below the data."""
    here = [bar for bar in plotter.scalar_bars.values() if plotter.renderer.HasViewProp(bar)]
    joins = any(bar.GetTitle() == title for bar in here)
    height = 62 / _panel(plotter)[1]
    return {
        "title": title,
        "vertical": False,
        "color": ink(plotter),
        "position_x": 0.2,
        "position_y": height * (0.32 + 1.2 * len(here)),
        "width": 0.6,
        "height": height,
        "unique_bar": title in plotter.scalar_bars and not joins,  # each panel has its own
    }


def polish_bar(plotter: Any, bar: Any, *, round_ticks: bool) -> None:
    """Give a colour bar our font, and ticks at round numbers."""
    from vtkmodules.util.numpy_support import numpy_to_vtk

    bar.SetTitle(as_text(bar.GetTitle()))
    bar.SetUnconstrainedFontSize(True)
    bar.SetBarRatio(0.26)
    bar.SetVerticalTitleSeparation(0)
    bar.GetTitleTextProperty().SetLineOffset(-14)  # clear of the ticks
    bar.SetTextPad(3)
    bar.SetUseOpacity(False)
    set_font(bar.GetTitleTextProperty(), 17, bar.GetTitleTextProperty().GetColor())
    set_font(bar.GetLabelTextProperty(), 14, bar.GetLabelTextProperty().GetColor())
    if round_ticks:
        low, high = bar.GetLookupTable().GetRange()
        ticks = round_numbers(low, high, 7 if _panel(plotter)[0] > 700 else 5)
        spec, printf = number_format(ticks), "%" in bar.GetLabelFormat()  # it changed in VTK 9.6
        bar.SetLabelFormat(f"%{spec}" if printf else f"{{:{spec}}}")
        bar.SetCustomLabels(numpy_to_vtk(ticks, deep=True))
        bar.SetUseCustomLabels(True)


def _panel(plotter: Any) -> Array:
    """Return the width and height of the active panel in pixels."""
    viewport = np.reshape(plotter.renderer.viewport, (2, 2))
    return (viewport[1] - viewport[0]) * plotter.window_size


class Frame:
    """The axes around a box, and the direction from which they read well."""

    def __init__(self, box: Array, spans: Array, axes: list[Axis]) -> None:
        self.box, self.spans, self.axes = box, spans, axes
        self.oblique = bool(spans.all())
        # A flat box is seen face on, with the later of its axes pointing up.
        flat = 2 if not spans[2] else 1 if not spans[1] else 0
        self.toward = (
            OBLIQUE / np.linalg.norm(OBLIQUE) if self.oblique else np.eye(3)[flat] * (-1) ** flat
        )
        right = np.cross(np.eye(3)[2 if self.oblique or flat < 2 else 1], self.toward)
        self.right = right / np.linalg.norm(right)
        self.up = np.cross(self.toward, self.right)

    def _margins(self, plotter: Any) -> Array:
        """Return the pixels to keep free: (left, bottom), (right, top)."""
        shrink = min(1.0, _panel(plotter).min() / 520)
        return shrink * np.array([[95, 160], [60, 45]])

    def pixel(self, plotter: Any) -> float:
        """Return the length that one pixel covers when the box fills the panel."""
        seen = np.abs([self.right, self.up]) @ (self.box[1] - self.box[0])
        return float(np.max(seen / (_panel(plotter) - self._margins(plotter).sum(axis=0)))) or 1.0

    def aim(self, plotter: Any) -> None:
        """Place the camera so that the box fills the panel."""
        camera, center, pixel = plotter.camera, self.box.mean(axis=0), self.pixel(plotter)
        scale = pixel * _panel(plotter)[1] / 2
        distance = max(scale / np.tan(np.radians(15)), np.linalg.norm(self.box[1] - self.box[0]))
        up = (0, 0, 1) if self.oblique else self.up
        plotter.camera_position = [center + distance * self.toward, center, up]
        camera.parallel_projection, camera.parallel_scale = True, scale
        camera.SetWindowCenter(*(np.diff(self._margins(plotter), axis=0)[0] / _panel(plotter)))
        plotter.renderer.ResetCameraClippingRange()

    def draw(self, plotter: Any) -> list[Any]:
        """Add the axes, with ticks at round numbers; return their actors."""
        pixel, segments, rules, actors = self.pixel(plotter), [], [], []
        for number in np.flatnonzero(self.spans).tolist():
            start, along, outward = self._edge(number)
            axis, screen = self.axes[number], np.array([self.right, self.up])
            length = np.linalg.norm(screen @ along) / pixel
            side = screen @ outward / np.linalg.norm(screen @ outward)
            step = pixel * outward / np.linalg.norm(screen @ outward)
            ticks, texts = _ticks(axis, length, upright=abs(side[0]) > 0.95)
            segments.append((start, start + along))
            for tick, text in zip(ticks, texts, strict=True):
                foot = start + along * (tick - axis.low) / (axis.high - axis.low)
                segments.append((foot, foot + 6 * step))
                actors.append(_label(plotter, text, foot + 10 * step, side, 13))
                if self.oblique and number < 2:
                    rules.append((foot, foot - outward * (self.box[1] - self.box[0])))
            reach = 22 + abs(side[0]) * 8 * max(map(len, texts), default=0) + abs(side[1]) * 14
            if len(axis.title) == 1:  # a field's name is on the colour bar already
                actors.append(
                    _label(plotter, axis.title, start + along / 2 + reach * step, side, 16)
                )
        for lines, opacity in ((segments, 0.9), (rules, 0.15)):
            if lines:
                actors.append(self._add_lines(plotter, np.concatenate(lines), opacity))
        return actors

    def _edge(self, number: int) -> tuple[Array, Array, Array]:
        """Return the start of an axis, the way to its end, and the side that its labels take."""
        low, high = self.box
        start, unit = low.copy(), np.eye(3)[number]
        if self.oblique:
            start[0] = high[0] if number == 1 else low[0]
            outward = np.array([(0, -1, 0), (1, 0, 0), -self.right][number], float)
        else:
            outward = -self.up if abs(self.right[number]) else -self.right
        return start, unit * (high - low), outward

    def _add_lines(self, plotter: Any, ends: Array, opacity: float) -> Any:
        lines = pv.line_segments_from_points(ends - self.box[0])
        style = {"color": ink(plotter), "opacity": opacity, "lighting": False, "line_width": 1}
        actor = plotter.add_mesh(lines, reset_camera=False, render=False, pickable=False, **style)
        actor.position = self.box[0]
        return actor


def _ticks(axis: Axis, pixels: float, *, upright: bool) -> tuple[Array, list[str]]:
    """Return as many round numbers as there is room for, and their texts."""
    for most in range(int(min(pixels / 45, 8)) + 1, 0, -1):
        ticks = round_numbers(axis.low, axis.high, most)
        texts = [format(tick, number_format(ticks)) for tick in ticks]
        room = pixels * np.diff(ticks).min(initial=np.inf) / (axis.high - axis.low)
        if room > (20 if upright else 20 + 8 * max(map(len, texts), default=0)):
            return ticks, texts
    return ticks[:1], texts[:1]


def _label(plotter: Any, text: str, position: Array, side: Array, size: int) -> Any:
    """Add text that faces the camera and lies on the given side of a position."""
    from vtkmodules.vtkRenderingCore import vtkTextActor

    label = vtkTextActor()
    label.SetInput(as_text(text))
    label.GetPositionCoordinate().SetCoordinateSystemToWorld()
    label.GetPositionCoordinate().SetValue(*position)
    font = label.GetTextProperty()
    set_font(font, size, ink(plotter))
    across, upward = (1 - int(np.sign(part)) * (abs(part) > 0.4) for part in side)
    font.SetJustification(int(across))
    font.SetVerticalJustification(int(upward))
    plotter.add_actor(label, reset_camera=False, render=False)
    return label
