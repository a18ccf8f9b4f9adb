"""The line, plane or space that points span, up to the rounding of their coordinates."""

from typing import NamedTuple

import numpy as np

from gridkit.runtime.arrays import Array


class Span(NamedTuple):
    """A large simplex among some points: its vertices, and its height along each of its axes."""

    vertices: list[int]
    axes: Array
    heights: Array


def find_span(points: Array, rounding: float) -> Span:
    """Add the point farthest from the span so far, until none is beyond rounding."""
    vertices, axes, heights = [int(points[:, 0].argmin())], [], []
    rest = points - points[vertices[0]]
    for _ in range(points.shape[1]):
        squares = np.einsum("ij,ij->i", rest, rest)
        farthest = int(squares.argmax())
        height = np.sqrt(squares[farthest])
        if height <= 4 * rounding:
            break
        vertices.append(farthest)
        heights.append(height)
        axes.append(rest[farthest] / height)
        rest -= np.einsum("ij,j->i", rest, axes[-1])[:, None] * axes[-1]
    return Span(vertices, np.reshape(axes, (-1, points.shape[1])), np.array(heights))
