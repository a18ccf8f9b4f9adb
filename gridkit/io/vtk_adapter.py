"""Running VTK's readers and writers so that they raise errors and print nothing."""

import contextlib
import importlib
import re
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from gridkit.errors import FormatError
from gridkit.grids import Grid, HybridGrid, wrap
from gridkit.io.isolation import isolated

_WINDOW_LOCK = threading.RLock()  # VTK has one output window for the whole process


def vtk_class(module: str, name: str) -> Any:
    """Return a class such as ``vtk_class("IOGeometry", "vtkTecplotReader")``."""
    return getattr(importlib.import_module(f"vtkmodules.vtk{module}"), name)


@contextlib.contextmanager
def vtk_errors(*, fatal: str = "", harmless: str = "") -> Iterator[None]:
    """Silence VTK within the block, and raise its first error as a `FormatError` afterwards.

    Warnings that match the expression `fatal` count too; errors that match `harmless` do not.
    """
    from vtkmodules.vtkCommonCore import (
        vtkLogger,
        vtkObject,
        vtkOutputWindow,
        vtkStringOutputWindow,
    )

    with _WINDOW_LOCK:
        window, previous = vtkStringOutputWindow(), vtkOutputWindow.GetInstance()
        verbosity, shown = (
            vtkLogger.GetCurrentVerbosityCutoff(),
            vtkObject.GetGlobalWarningDisplay(),
        )
        vtkOutputWindow.SetInstance(window)
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
        vtkObject.GlobalWarningDisplayOn()
        try:
            yield
        finally:
            vtkObject.SetGlobalWarningDisplay(shown)
            vtkLogger.SetStderrVerbosity(verbosity)
            vtkOutputWindow.SetInstance(previous)
    log = window.GetOutput()
    log = log.decode(errors="replace") if isinstance(log, bytes) else log
    entries = re.split(r"(ERROR|Warning): In .*, line \d+\n", log)
    for level, entry in zip(entries[1::2], entries[2::2], strict=True):
        text = " ".join(re.sub(r"\w+ \(0x\w+\): |Generic $", "", entry).split())
        counts = level == "ERROR" or (fatal and re.search(fatal, text))
        if counts and not (harmless and re.search(harmless, text)):
            raise FormatError(f"it is cut off, damaged or of another format (VTK: {text[:300]})")


def grid_of(output: Any) -> Grid:
    """Return a reader's output as a grid, without the levels that hold a single block."""
    if output is None or not output.GetNumberOfPoints():
        raise FormatError("it holds no points")
    return unnested(wrap(output))


def unnested(grid: Grid) -> Grid:
    """Return the only block of a hybrid grid in its place, at any depth."""
    if not isinstance(grid, HybridGrid):
        return grid
    blocks = {name: unnested(block) for name, block in grid.blocks.items()}
    plain = next(iter(blocks.values())) if len(blocks) == 1 else HybridGrid(blocks)
    plain.field_data.update(grid.field_data)
    return plain


def read_with_vtk(
    reader: Any,
    path: Path,
    *,
    time: float | None = None,
    convert: Callable[[Any], Grid] = grid_of,
    fatal: str = "",
    harmless: str = "",
) -> Grid:
    """Run a reader that has been set up for `path` in another process, and convert its output."""
    importlib.import_module("gridkit.grids.vtk_import")

    def job() -> Grid:
        with vtk_errors(fatal=fatal, harmless=harmless):
            reader.Update() if time is None else reader.UpdateTimeStep(time)
        return convert(reader.GetOutputDataObject(0))

    return isolated(job, seconds=patience(path))


def patience(path: Path) -> float:
    """Return the processor seconds after which a reader must be caught in a loop."""
    return 10 + path.stat().st_size / 2e5
