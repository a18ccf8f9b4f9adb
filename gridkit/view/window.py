"""Opening a window or an off-screen canvas, and showing or saving what it holds."""

import contextlib
import ctypes
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyvista as pv

from gridkit.errors import FileError, InputError, MissingDependencyError

Screenshot: TypeAlias = str | os.PathLike[str] | None

_PICTURES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff")
_OSMESA = ("libOSMesa.so.8", "libOSMesa.so.6", "libOSMesa.so", "libOSMesa.dylib", "osmesa.dll")
_WITHOUT_SCREEN = ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow")
# Uneven, so that the three visible sides of a box get three shades.
_LIGHTS = (((-0.55, 0.75, 0.7), 0.72), ((0.0, 0.0, 1.0), 0.3), ((1.0, 0.1, 0.3), 0.2))
_FOR_PLOTTER = ("window_size", "off_screen", "notebook", "title", "theme", "image_scale")
_FOR_SHOW = (
    "jupyter_backend",
    "jupyter_kwargs",
    "return_viewer",
    "return_img",
    "return_cpos",
    "full_screen",
    "interactive",
    "before_close_callback",
)
# The switches of `pyvista.plot`, and the methods of a plotter that they stand for.
_SWITCHES = {
    "show_axes": "show_axes",
    "show_bounds": "show_bounds",
    "eye_dome_lighting": "enable_eye_dome_lighting",
    "ssao": "enable_ssao",
}
_FOR_LOOK = (
    "cpos",
    "zoom",
    "background",
    "parallel_projection",
    "text",
    "anti_aliasing",
    *_SWITCHES,
)
WINDOW_OPTIONS = (*_FOR_PLOTTER, *_FOR_SHOW, *_FOR_LOOK)


def picked(options: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    """Return those of the options that have the given names."""
    return {name: options[name] for name in names if name in options}


@contextlib.contextmanager
def _quiet_vtk() -> Iterator[None]:
    """Keep VTK from reporting each kind of window that it tries before one works."""
    from vtkmodules.vtkCommonCore import vtkObject

    before = vtkObject.GetGlobalWarningDisplay()
    vtkObject.GlobalWarningDisplayOff()
    try:
        with pv.vtk_verbosity("off"):
            yield
    finally:
        vtkObject.SetGlobalWarningDisplay(before)


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _has_screen() -> bool:
    """Return whether a window can be shown; raise if nothing can be rendered at all."""
    import vtkmodules.vtkRenderingOpenGL2  # noqa: F401  (registers the kinds of window)
    from vtkmodules.vtkRenderingCore import vtkRenderWindow

    # VTK tests a display and EGL, but falls back on OSMesa untested and crashes if it is missing.
    kind = vtkRenderWindow().GetClassName()
    if kind == "vtkOSOpenGLRenderWindow" and not any(map(_loads, _OSMESA)):
        raise MissingDependencyError(
            "pictures need OpenGL, and this machine has no display, EGL or OSMesa; install "
            "OSMesa: 'apt install libosmesa6' (Debian, Ubuntu), 'dnf install mesa-libOSMesa' "
            "(Fedora, RHEL) or 'conda install -c conda-forge mesalib'"
        )
    return kind not in _WITHOUT_SCREEN


def check_screenshot(screenshot: Screenshot) -> None:
    """Refuse a path that no picture can be saved under, before any work is done."""
    if screenshot is None:
        return
    if not isinstance(screenshot, str | os.PathLike):
        raise InputError(f"screenshot must be a path such as 'view.png', not {screenshot!r}")
    path = Path(screenshot).expanduser()
    if path.suffix.lower() not in _PICTURES:
        raise InputError(f"cannot save a picture as '{path}': end it in {', '.join(_PICTURES)}")
    if not path.parent.is_dir():
        raise FileError(f"cannot save '{path}': the folder '{path.parent}' does not exist")


@contextlib.contextmanager
def new_plotter(screenshot: Screenshot, options: dict[str, Any], panels: int = 1) -> Iterator[Any]:
    """Yield a plotter, off screen if a picture is to be saved, and close it on a failure."""
    settings = {"title": "gridkit", **picked(options, _FOR_PLOTTER)}
    if screenshot is not None:
        settings.setdefault("off_screen", True)
    if panels > 1:
        settings.setdefault("window_size", (540 * panels, 600))
    size = np.asarray(settings.get("window_size", pv.global_theme.window_size))
    if size.shape != (2,) or not 16 <= size.min() <= size.max() <= 16_384:
        raise InputError(f"window_size must be a width and a height of 16 to 16384, not {size}")
    with _quiet_vtk():
        has_screen = _has_screen()
        plotter = pv.Plotter(shape=(1, panels), border=False, lighting="none", **settings)
    try:
        if not (has_screen or plotter.off_screen):
            raise InputError(
                "there is no display to open a window on; save a picture instead, with "
                "screenshot='view.png' (--screenshot view.png on the command line)"
            )
        for position, intensity in _LIGHTS:
            light = pv.Light(position=position, light_type="camera light", intensity=intensity)
            plotter.add_light(light)
        if "background" in options:
            plotter.set_background(options["background"])
        yield plotter
    except BaseException:
        plotter.close()
        raise


def save(plotter: Any, screenshot: Screenshot) -> None:
    """Write what the plotter shows, if a path is given."""
    from PIL import Image

    if screenshot is not None:
        picture = Image.fromarray(plotter.screenshot(return_img=True, transparent_background=False))
        try:
            picture.save(Path(screenshot).expanduser())
        except OSError as error:
            raise FileError(f"cannot save '{screenshot}': {error.strerror or error}") from None


def _adjust(plotter: Any, options: dict[str, Any]) -> None:
    """Apply the user's wishes for the camera and the scene."""
    for name in filter(options.get, _SWITCHES):
        getattr(plotter, _SWITCHES[name])()
    if options.get("text"):
        plotter.add_text(options["text"], position="upper_edge", font_size=12)
    if options.get("anti_aliasing") is False:
        plotter.disable_anti_aliasing()
    elif isinstance(options.get("anti_aliasing"), str):
        plotter.enable_anti_aliasing(options["anti_aliasing"])
    if options.get("parallel_projection") is False:
        plotter.disable_parallel_projection()
    if options.get("cpos") is not None:
        plotter.camera_position = options["cpos"]
        plotter.camera.parallel_projection = options.get("parallel_projection", False)
        if isinstance(options["cpos"], str):
            plotter.reset_camera()
    plotter.camera.zoom(options.get("zoom") or 1.0)


def show(plotter: Any, screenshot: Screenshot, options: dict[str, Any]) -> Any:
    """Save and show a plotter of our own."""
    _adjust(plotter, options)
    if not plotter.off_screen and screenshot is not None:
        plotter.show(interactive=False, auto_close=False)  # a window has no picture until shown
    save(plotter, screenshot)
    asked = picked(options, _FOR_SHOW)
    if screenshot is not None and plotter.off_screen and not (plotter.notebook or asked):
        return plotter.close()
    return plotter.show(**asked)
