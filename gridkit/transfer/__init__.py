"""Carrying fields from a source to a target."""

from gridkit.transfer.matrix import Weights, weights
from gridkit.transfer.probing import probe
from gridkit.transfer.resampling import resample

__all__ = [
    "Weights",
    "probe",
    "resample",
    "weights",
]
