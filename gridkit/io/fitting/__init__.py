"""Fitting a grid to what a format holds, and reporting all that this loses."""

from gridkit.io.fitting.grids import as_kind, fit

__all__ = ["as_kind", "fit"]
