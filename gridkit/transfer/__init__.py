"""Carrying fields from a source to a target."""

from gridkit.transfer.averaging import cells_to_points, integrate, points_to_cells
from gridkit.transfer.matrix import Weights, weights
from gridkit.transfer.probing import probe
from gridkit.transfer.resampling import resample
from gridkit.transfer.validation import cross_validate

__all__ = [
    "Weights",
    "cells_to_points",
    "cross_validate",
    "integrate",
    "points_to_cells",
    "probe",
    "resample",
    "weights",
]
