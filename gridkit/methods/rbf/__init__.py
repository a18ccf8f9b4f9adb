"""Radial basis functions."""

from gridkit.methods.rbf.method import RBF

__all__ = ["RBF"]
