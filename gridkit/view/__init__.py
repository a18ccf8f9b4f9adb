"""Pictures of grids, drawn with PyVista."""

from gridkit.view.plotting import compare, plot

__all__ = ["compare", "plot"]
