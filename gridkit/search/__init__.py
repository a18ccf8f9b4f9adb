"""Finding the cells and the points that lie at or near given places."""

from gridkit.search.locator import locate

__all__ = ["locate"]
