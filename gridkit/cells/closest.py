"""The point of a triangle that is closest to another point."""

from gridkit.runtime.jit import inlined, subroutine
from gridkit.runtime.vectors import Vector, add, cross, dot, norm, step, subtract


@inlined
def farther_by(point: Vector, a: Vector, b: Vector) -> float:
    """Return how much farther a is from a point than b, in a way that is precise from afar."""
    sight = add(subtract(point, a), subtract(point, b))
    return dot(subtract(b, a), sight) / (norm(sight) + 1e-300)


@subroutine
def closest_in_triangle(point: Vector, a: Vector, b: Vector, c: Vector) -> tuple[Vector, Vector]:
    """Return the closest point and the corners' weights there. Corners may coincide."""
    u, v, offset = subtract(b, a), subtract(c, a), subtract(point, a)
    normal, best, weights = cross(u, v), a, (1.0, 0.0, 0.0)
    area = dot(normal, normal)
    if area > 0.0:
        s, t = dot(cross(offset, v), normal) / area, dot(cross(u, offset), normal) / area
        if s >= 0.0 and t >= 0.0 and s + t <= 1.0:
            best, weights = step(step(a, s, u), t, v), (1 - s - t, s, t)
    for side in range(3):  # a needle has no reliable normal, so the edges are always tried
        edge = subtract(b, a)
        along, length = dot(subtract(point, a), edge), dot(edge, edge)
        t = 0.0 if along <= 0.0 else 1.0 if along >= length else along / length
        foot = b if t == 1.0 else step(a, t, edge)
        if farther_by(point, foot, best) < 0.0:
            best, weights = foot, ((1 - t, t, 0.0), (0.0, 1 - t, t), (t, 0.0, 1 - t))[side]
        a, b, c = b, c, a
    return best, weights
