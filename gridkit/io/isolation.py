"""Running a compiled reader where its crash cannot take the program down."""

import faulthandler
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from typing import IO, Any, NoReturn, TypeVar

from gridkit.errors import FormatError, warn
from gridkit.io.losses import collecting_losses, report_loss

_Result = TypeVar("_Result")


def isolated(job: Callable[[], _Result], *, seconds: float | None = None) -> _Result:
    """Return the result of `job`, computed in a forked process that can print nothing.

    A crash, or more processor time than `seconds`, becomes a `FormatError`. The result must
    pickle, and the job must run no kernels. Import its libraries first, or each call imports them
    again. Only Linux forks safely; elsewhere the job runs in this process.
    """
    if sys.platform != "linux":
        return job()
    receiver, sender = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the child uses none of our threads
        child = os.fork()
    if not child:
        os.close(receiver)
        _serve(job, os.fdopen(sender, "wb"), seconds)
    os.close(sender)
    try:
        with os.fdopen(receiver, "rb") as pipe:
            result, error, losses, caught = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise FormatError("it is cut off or damaged in a way that its reader fails on") from None
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    if error is not None:
        raise error
    for loss in losses:
        report_loss(loss)
    for message, category in caught:
        warn(message, category)
    return result


def _serve(job: Callable[[], Any], pipe: IO[bytes], seconds: float | None) -> NoReturn:
    try:
        _confine(seconds)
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


def _confine(seconds: float | None) -> None:
    import resource

    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if seconds is not None:
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    os.dup2(nowhere, 2)
