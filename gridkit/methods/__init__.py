"""The methods of transfer, one a file. A method is known by name once it is listed here."""

from gridkit.methods.base import Method

__all__ = [
    "Method",
]
