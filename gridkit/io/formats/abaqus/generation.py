"""The keywords that make nodes and elements out of others, as hand-written decks use them."""

import math
from collections.abc import Callable

import numpy as np

from gridkit.errors import FormatError
from gridkit.io.formats.abaqus.keywords import Keyword
from gridkit.io.formats.abaqus.scope import Elements, Scope
from gridkit.runtime.arrays import Array
from gridkit.runtime.memory import require_memory


def unsupported(what: str) -> FormatError:
    """Return the error for a way to generate a mesh that is not read."""
    return FormatError(
        f"{what} generates part of the mesh, which is not supported; "
        "import the deck into Abaqus/CAE and write it out again"
    )


def generate_nodes(keyword: Keyword, scope: Scope, system: Callable[[Array], Array]) -> None:
    """Add the nodes of ``*NGEN``, along a line or an arc between two nodes."""
    line = keyword.options.get("LINE", "L").upper()
    if line not in ("L", "C") or keyword.options.get("SYSTEM", "RC").upper() != "RC":
        raise unsupported("*NGEN with LINE=P or SYSTEM")
    for row in keyword.numbers():
        row = [*row, *[0.0] * 10]
        first, last, step, middle = (int(entry) for entry in row[:4])
        intervals, rest = divmod(last - first, step or 1)
        if rest or intervals < 1:
            raise FormatError(f"*NGEN cannot get from node {first} to {last} in steps of {step}")
        _require_room(intervals, keyword)
        start, stop = scope.points_of(np.array([first, last]), "*NGEN")
        fractions = np.linspace(0, 1, intervals + 1)[:, None]
        if line == "C":
            given = system(np.array([[0, 0, 0], row[4:7], row[7:10]]))
            centre = scope.points_of(np.array([middle]), "*NGEN")[0] if middle else given[1]
            points = centre + _arc(start - centre, stop - centre, given[2] - given[0], fractions)
        else:
            points = start + fractions * (stop - start)
        labels = first + (step or 1) * np.arange(intervals + 1)
        scope.add_nodes(labels[1:-1], points[1:-1])
        scope.extend_set("NSET", keyword, labels)


def _arc(start: Array, stop: Array, normal: Array, fractions: Array) -> Array:
    """Turn from one radius to another, about `normal` or else the short way."""
    radii = np.linalg.norm([start, stop], axis=1)
    normal = normal if normal.any() else np.cross(start, stop)
    across = np.cross(normal, start)
    if not across.any():
        raise FormatError("*NGEN needs a normal for an arc whose ends are in line with its centre")
    axes = np.array([start / radii[0], across / np.linalg.norm(across)])
    x, y = axes @ stop
    angles = fractions * (math.atan2(y, x) % math.tau or math.tau)
    return (
        (radii[0] + fractions * np.diff(radii)) * np.hstack([np.cos(angles), np.sin(angles)]) @ axes
    )


def fill_nodes(keyword: Keyword, scope: Scope) -> None:
    """Add the nodes of ``*NFILL``, on straight lines between those of two sets."""
    if keyword.options.keys() & {"SINGULAR", "TWOSTEP"}:
        raise unsupported("*NFILL with SINGULAR or TWO STEP")
    bias = float(keyword.options.get("BIAS") or 1)
    for row in keyword.rows():
        first, second, count, increment = [*row, "", "", ""][:4]
        intervals, step = int(count or 1), int(increment or 1)
        if intervals < 1 or not bias > 0:
            raise FormatError("*NFILL needs a positive BIAS and number of intervals")
        bounds = [scope.nodes_in(name) for name in (first, second)]
        ends = [own[: min(map(len, bounds))] for own in bounds]
        _require_room(intervals * len(ends[0]), keyword)
        start, stop = (scope.points_of(own, "*NFILL") for own in ends)
        distances = np.cumsum(bias ** -np.arange(intervals))
        points = start + (distances[:-1] / distances[-1])[:, None, None] * (stop - start)
        labels = (ends[0] + step * np.arange(1, intervals)[:, None]).ravel()
        scope.add_nodes(labels, points.reshape(-1, 3))
        scope.extend_set("NSET", keyword, np.concatenate([labels, *ends]))


def generate_elements(keyword: Keyword, scope: Scope) -> None:
    """Add the elements of ``*ELGEN``: rows, columns and layers of copies of one."""
    for master, *row in keyword.numbers():
        # For each direction: how many, and the steps of the node and the element labels.
        table = np.array([int(entry) or 1 for entry in [*row, *[1] * 9][:9]]).reshape(3, 3)[::-1]
        found = (own for own in scope.elements if master in own.labels)
        if (own := next(found, None)) is None:
            raise FormatError(f"*ELGEN refers to element {master:.0f}, which is not defined")
        _require_room(math.prod(table[:, 0].tolist()), keyword)
        node_steps, steps = table[:, 1:].T @ np.indices(table[:, 0].tolist()).reshape(3, -1)
        labels, nodes = int(master) + steps, own.nodes[own.labels == master] + node_steps[:, None]
        scope.elements.append(Elements(own.shape, labels[1:], nodes[1:]))
        scope.extend_set("ELSET", keyword, labels)


def _require_room(count: int, keyword: Keyword) -> None:
    require_memory(256 * count, f"*{keyword.name} of {count:,} items", "is a number mistyped?")
