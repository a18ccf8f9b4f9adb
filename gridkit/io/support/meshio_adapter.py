"""Running meshio's readers and writers so that they neither exit nor print."""

import contextlib
import importlib
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.io.losses import report_loss

_LOSS = re.compile(r"skip|ignor|discard|drop|can ?not|can only|unsupported|not support", re.I)


@contextlib.contextmanager
def quiet_meshio() -> Iterator[None]:
    """Turn meshio's complaints into `FormatError`, and what it prints about losses into reports."""
    import meshio

    printed = io.StringIO()
    try:
        with (
            contextlib.redirect_stdout(printed),
            contextlib.redirect_stderr(printed),
            np.printoptions(legacy="1.25"),  # or "np.float64(...)" ends up in text files
        ):
            yield
    except (meshio.ReadError, meshio.WriteError, SystemExit) as error:
        cause = printed.getvalue() if isinstance(error, SystemExit) else str(error)
        raise FormatError(" ".join(cause.split()) or "it is not laid out as expected") from error
    plain = re.sub(r"\x1b\[[\d;]*m", "", printed.getvalue())
    for message in re.split(r"(?:Warning|Info|Error):", plain):
        if _LOSS.search(message):
            report_loss(" ".join(message.split()).rstrip("."))


def read_with_meshio(module: str, path: Path, **options: Any) -> Any:
    """Return the `meshio.Mesh` that ``meshio.<module>.read`` makes of a file."""
    with quiet_meshio():
        return importlib.import_module(f"meshio.{module}").read(str(path), **options)


def write_with_meshio(module: str, path: Path, mesh: Any, **options: Any) -> None:
    """Write a `meshio.Mesh` with ``meshio.<module>.write``."""
    with quiet_meshio():
        importlib.import_module(f"meshio.{module}").write(str(path), mesh, **options)
