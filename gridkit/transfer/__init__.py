"""Carrying fields from a source to a target."""

from gridkit.transfer.matrix import Weights, weights
from gridkit.transfer.probing import probe
from gridkit.transfer.resampling import resample
from gridkit.transfer.validation import cross_validate

__all__ = [
    "Weights",
    "cross_validate",
    "probe",
    "resample",
    "weights",
]
