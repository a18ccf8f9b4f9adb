"""Derivatives and spectra of fields."""

from gridkit.calculus.fourier import spectrum
from gridkit.calculus.operators import (
    curl,
    directional_derivative,
    divergence,
    gradient,
    gradient_matrix,
)

__all__ = [
    "curl",
    "directional_derivative",
    "divergence",
    "gradient",
    "gradient_matrix",
    "spectrum",
]
