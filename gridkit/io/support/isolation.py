"""Running a compiled reader where its crash cannot take the program down."""

import contextlib
import faulthandler
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NoReturn, TypeVar

from gridkit.errors import FormatError, warn
from gridkit.io.losses import collecting_losses, report_loss

_Result = TypeVar("_Result")


_LARGE = 1 << 24
_in_child = False


def guarded(job: Callable[[], _Result], size: int, *, packing: int = 20) -> _Result:
    """Run the reader of a well-tried format on `size` bytes, which unpack `packing` times at most.

    Only a small file is `isolated`: sending a large grid back takes as long as reading it.
    """
    if size > _LARGE:
        return job()
    return isolated(job, seconds=patience(size), nbytes=(1 << 30) + 8 * packing * size)


def patience(size: int) -> float:
    """Return the processor seconds after which the reader of so many bytes must be in a loop."""
    return 4 + size / 5e4


def isolated(
    job: Callable[[], _Result], *, seconds: float | None = None, nbytes: int | None = None
) -> _Result:
    """Return the result of `job`, computed in a forked process that can print nothing.

    A crash, or more processor time than `seconds`, becomes a `FormatError`, and no more than
    `nbytes` can be allocated. The result must pickle, and the job must run no kernels. Import its
    libraries first, or each call imports them again. Only Linux forks safely; elsewhere the job
    runs in this process.
    """
    if sys.platform != "linux" or _in_child:
        return job()
    receiver, sender = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the child uses none of our threads
        try:
            child = os.fork()
        except OSError:  # no room for another process
            os.close(receiver)
            os.close(sender)
            return job()
    if not child:
        os.close(receiver)
        _serve(job, os.fdopen(sender, "wb"), seconds, nbytes)
    os.close(sender)
    try:
        with os.fdopen(receiver, "rb") as pipe:
            result, error, losses, caught = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise FormatError(
            "it is cut off or damaged, or claims more than it holds: its reader failed"
        ) from None
    finally:
        with contextlib.suppress(ProcessLookupError, ChildProcessError):  # if SIGCHLD is ignored
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    if error is not None:
        raise error
    for loss in losses:
        report_loss(loss)
    for message, category in caught:
        warn(message, category)
    return result


def _serve(
    job: Callable[[], Any], pipe: IO[bytes], seconds: float | None, nbytes: int | None
) -> NoReturn:
    global _in_child
    try:
        _in_child = True
        _confine(seconds, nbytes)
        result = error = None
        with collecting_losses() as losses, warnings.catch_warnings(record=True) as caught:
            try:
                result = job()
            except Exception as raised:
                error = raised
        told = [(str(warning.message), warning.category) for warning in caught]
        pickle.dump((result, error, losses, told), pipe, protocol=5)
        pipe.flush()
    finally:
        os._exit(0)


def _confine(seconds: float | None, nbytes: int | None) -> None:
    import resource

    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if seconds is not None:
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)
    if nbytes is not None:
        with contextlib.suppress(OSError, ValueError):  # a lower limit may be in force already
            pages = int(Path("/proc/self/statm").read_text().split()[0])
            resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + nbytes,) * 2)
    if core := sys.modules.get("vtkmodules.vtkCommonCore"):
        core.vtkSMPTools.SetBackend("Sequential")  # the threads of its pool stayed behind
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    os.dup2(nowhere, 2)
