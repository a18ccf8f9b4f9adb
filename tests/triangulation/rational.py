"""Determinants in exact rational arithmetic, to hold the predicates to."""

from fractions import Fraction


def determinant(rows):
    if not rows:
        return 1
    return sum(
        (-1) ** k * rows[0][k] * determinant([row[:k] + row[k + 1 :] for row in rows[1:]])
        for k in range(len(rows))
    )


def offsets(points, origin):
    return [[Fraction(a) - Fraction(b) for a, b in zip(p, origin, strict=True)] for p in points]


def orientation(corners):
    return determinant(offsets(corners[1:], corners[0]))


def in_sphere(corners, point):
    lifted = [[*row, sum(x * x for x in row)] for row in offsets(corners, point)]
    return (-1) ** len(point) * determinant(lifted)
