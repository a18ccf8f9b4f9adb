"""Running VTK's readers and writers so that they raise errors and print nothing."""

import contextlib
import functools
import importlib
import os
import re
import threading
from collections.abc import Callable, Iterator
from typing import Any

from gridkit.errors import FormatError
from gridkit.grids import Grid, HybridGrid
from gridkit.grids.series import Series
from gridkit.io.losses import report_loss
from gridkit.io.support.isolation import isolated, patience

_WINDOW_LOCK = threading.RLock()  # VTK has one output window for the whole process
if hasattr(os, "register_at_fork"):  # or a child could inherit it from a thread that it lacks
    os.register_at_fork(
        before=_WINDOW_LOCK.acquire,
        after_in_parent=_WINDOW_LOCK.release,
        after_in_child=_WINDOW_LOCK.release,
    )


def vtk_class(module: str, name: str) -> Any:
    """Return a class such as ``vtk_class("IOGeometry", "vtkTecplotReader")``."""
    return getattr(importlib.import_module(f"vtkmodules.vtk{module}"), name)


@contextlib.contextmanager
def vtk_errors(*, fatal: str = "", harmless: str = "", lossy: str = "") -> Iterator[None]:
    """Silence VTK within the block, and raise its first error as a `FormatError` afterwards.

    Warnings that match the expression `fatal` count too; errors that match `harmless` do not.
    Warnings that match `lossy` are reported as losses.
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
        if lossy and re.search(lossy, text):
            report_loss(f"VTK says: {text[:300]}")


def blocks_from(output: Any) -> Grid:
    """Return a reader's output as a grid, with its tree of blocks as it is."""
    from gridkit.grids.vtk_import import from_vtk

    if output is None or not output.GetNumberOfPoints():
        raise FormatError("it holds no points")
    return from_vtk(output, share=True)


def grid_of(output: Any) -> Grid:
    """Return a reader's output as a grid, without the levels that hold a single block."""
    return unnested(blocks_from(output))


def unnested(grid: Grid) -> Grid:
    """Return the only block of a hybrid grid in its place, at any depth."""
    if not isinstance(grid, HybridGrid):
        return grid
    blocks = {name: unnested(block) for name, block in grid.blocks.items()}
    plain = next(iter(blocks.values())) if len(blocks) == 1 else HybridGrid(blocks)
    plain.field_data.update(grid.field_data)
    return plain


def output_of(reader: Any, *, time: float | None = None, **filters: str) -> Any:
    """Run a reader in this process. The `filters` are those of `vtk_errors`."""
    with vtk_errors(**filters):
        reader.Update() if time is None else reader.UpdateTimeStep(time)
    return reader.GetOutputDataObject(0)


def times_of(reader: Any, **filters: str) -> list[float]:
    """Return the times that a reader finds in its file."""
    key = vtk_class("CommonExecutionModel", "vtkStreamingDemandDrivenPipeline").TIME_STEPS()
    with vtk_errors(**filters):
        reader.UpdateInformation()
    information = reader.GetOutputInformation(0)
    return list(information.Get(key)) if information.Has(key) else []


def read_steps_with_vtk(
    open_reader: Callable[[], Any],
    size: int,
    *,
    convert: Callable[[Any], Grid] = grid_of,
    run: Callable[..., Any] | None = None,
    **filters: str,
) -> Grid | Series:
    """Return the grid or the steps of a fresh reader, which is made and run in another process."""
    importlib.import_module("gridkit.grids.vtk_import")
    run = run or functools.partial(isolated, seconds=patience(size))

    def opened() -> Any:
        with vtk_errors(**filters):
            return open_reader()

    def load(time: float | None) -> Grid:
        return run(lambda: convert(output_of(opened(), time=time, **filters)))

    times = run(lambda: times_of(opened(), **filters))
    if times in ([], [0]):  # some readers give time 0 to a file that has none
        return load(times[0] if times else None)
    return Series(times, lambda step: load(times[step]))
