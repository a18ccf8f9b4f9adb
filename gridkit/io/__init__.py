"""Reading and writing files. `gridkit.io.table` tells how to add a format."""

from gridkit.io.reading import read, read_series
from gridkit.io.writing import write

__all__ = ["read", "read_series", "write"]
