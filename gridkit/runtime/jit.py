"""How kernels are compiled, and where the machine code is kept."""

import functools
import hashlib
import logging
import os
import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from (gridkit[\w.]+) import", re.MULTILINE)
_CONFIG_LOCK = threading.Lock()

compile_log = logging.getLogger("gridkit.compile")


@functools.cache
def _source_and_imports(module: str) -> tuple[bytes, list[str]]:
    path = _PACKAGE.parent / f"{module.replace('.', '/')}.py"
    source = path.read_bytes() if path.is_file() else b""
    return source, [name.decode() for name in _IMPORT.findall(source)]


@functools.cache
def cache_folder(module: str) -> Path | None:
    """Return the folder for a module's compiled kernels, or None if it cannot be written.

    Numba does not notice an edit to a callee in another file, so the folder is named after the
    contents of the module and of all that it imports names from.
    """
    digest, reached = hashlib.sha256(numba.__version__.encode()), [module]
    for name in reached:
        source, imports = _source_and_imports(name)
        digest.update(source)
        reached.extend(other for other in dict.fromkeys(imports) if other not in reached)
    root = os.environ.get("GRIDKIT_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(root or platformdirs.user_cache_dir("gridkit")) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    folder = cache_folder(function.__module__)
    with _CONFIG_LOCK:
        # Numba reads this setting while it decorates; other users of Numba keep theirs.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            decorate = numba.njit(
                cache=folder is not None, nogil=True, error_model="numpy", no_cfunc_wrapper=True
            )
            return cast(_Function, decorate(function))
        finally:
            numba.config.CACHE_DIR = theirs


def bound(function: Any, first: tuple[Any, ...], like: tuple[Any, ...]) -> Callable[..., Any]:
    """Return a kernel with its first arguments fixed, that trusts the rest to be like these.

    It skips Numba's look at the types, which takes longer than a very short kernel.
    """
    if not numba.config.DISABLE_JIT:
        function = function.compile(tuple(map(numba.typeof, first + like)))
    return functools.partial(function, *first)


def subroutine(function: _Function) -> _Function:
    """Let kernels call a function. It counts no references, so it can make or return no array."""
    # Left unsaid, forceinline is inherited from an `inlined` caller, which slows compilation.
    return register_jitable(error_model="numpy", _nrt=False, forceinline=False)(function)


def inlined(function: _Function) -> _Function:
    """Like `subroutine`, for a small function in an inner loop."""
    return register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function)


class _CompileNotice(event.Listener):
    def on_start(self, started: event.Event) -> None:
        function = started.data["dispatcher"].py_func
        if (function.__module__ or "").startswith("gridkit."):
            compile_log.info("compiling %s", function.__qualname__)

    def on_end(self, ended: event.Event) -> None:
        """Only the start is worth a notice."""


event.register("numba:compile", _CompileNotice())
