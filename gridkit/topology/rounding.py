"""How finely a grid's coordinates are resolved."""

import numpy as np

from gridkit.grids.base import Grid


def rounding(grid: Grid) -> float:
    """Return the distance by which float64 may have moved a point."""
    return float(4 * np.finfo(float).eps * np.abs(grid.bounds).max())
