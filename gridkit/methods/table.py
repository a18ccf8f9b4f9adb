"""Methods by name."""

from gridkit import methods
from gridkit.errors import InputError, InputTypeError, unknown
from gridkit.methods.base import Method


def method_class(name: str) -> type[Method]:
    """Return the class of the method with this name."""
    if name not in _BY_NAME:
        raise InputError(unknown("method", name, _BY_NAME))
    return _BY_NAME[name]


def as_method(method: object) -> Method:
    """Return a method as it is, or the one that a name or a class stands for."""
    if isinstance(method, Method):
        return method
    if not isinstance(method, str) and method not in _BY_NAME.values():
        raise InputTypeError(
            f"method must be a name such as 'linear' or gk.Linear(), not {method!r}"
        )
    kind = method_class(method if isinstance(method, str) else method.name)  # type: ignore[attr-defined]
    try:
        return kind()
    except TypeError:
        raise InputError(
            f"method {kind.name!r} needs a radius: pass gk.{kind.__name__}(radius), or --radius"
        ) from None


_CLASSES = [getattr(methods, name) for name in methods.__all__ if name != "Method"]
_BY_NAME: dict[str, type[Method]] = {kind.name: kind for kind in _CLASSES}
