"""Importing the packages that come with an extra."""

import importlib
from types import ModuleType

from gridkit.errors import MissingDependencyError


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module that comes with an extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingDependencyError(
            f"{purpose} needs {module}, which cannot be imported ({error}); install the "
            f"{extra!r} extra of gridkit-vtk: pip install '.[{extra}]' in its checkout"
        ) from None
