"""Which fields of a source are carried, and from which of its blocks."""

from collections.abc import Iterable
from typing import NamedTuple

from gridkit.errors import InputTypeError, UnknownNameError, unknown
from gridkit.grids.base import Grid, Site, fields_at
from gridkit.grids.fields import GHOSTS, VALID
from gridkit.grids.hybrid import HybridGrid, leaves

SITES: tuple[Site, Site] = ("points", "cells")


class Origin(NamedTuple):
    """Where fields sit: on the points or cells of the blocks at these positions in `leaves`."""

    of: Site
    blocks: tuple[int, ...]

    @classmethod
    def of_field(cls, source: Grid, of: Site, name: str) -> "Origin":
        """Return the blocks that have a field."""
        members = enumerate(leaves(source))
        return cls(of, tuple(i for i, (_, leaf, _, _) in members if name in fields_at(leaf, of)))

    def within(self, source: Grid) -> Grid:
        """Return the source without its other blocks."""
        members = leaves(source)
        if len(members) == len(self.blocks):
            return source
        return HybridGrid([members[i][1] for i in self.blocks])


def blocks_having(source: Grid, name: str) -> Grid:
    """Return the source without the blocks that lack a field, so they hide none that has it."""
    if not isinstance(source, HybridGrid) or name not in source:
        return source
    of: Site = "points" if name in source.point_data else "cells"
    return Origin.of_field(source, of, name).within(source)


def field_names(source: Grid, names: str | Iterable[str], argument: str) -> list[str]:
    """Return one name or several as a list, having checked that the source has them."""
    listed = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    for name in listed:
        if not isinstance(name, str):
            raise InputTypeError(
                f"{argument} takes names of the source's fields, not a {type(name).__name__}; "
                "gk.probe takes an array"
            )
        if name not in source:
            raise UnknownNameError(unknown("field", name, [*source.point_data, *source.cell_data]))
    return listed


def choose_fields(source: Grid, fields: str | Iterable[str] | None) -> dict[Origin, list[str]]:
    """Group the fields by origin.

    By default they are all but the masks, and but those that only boundary blocks have.
    """
    wanted = None if fields is None else field_names(source, fields, "fields")
    groups: dict[Origin, list[str]] = {}
    members, dim = leaves(source), source.dim
    for of in SITES:
        for name in fields_at(source, of):
            origin = Origin.of_field(source, of, name)
            is_usual = name not in (VALID, GHOSTS) and any(
                members[i][1].dim == dim for i in origin.blocks
            )
            if is_usual if wanted is None else name in wanted:
                groups.setdefault(origin, []).append(name)
    return groups or {Origin("points", tuple(range(len(members)))): []}


def carried_fields(source: Grid, fields: list[str] | None) -> list[str]:
    """Return the names of the fields that `resample` carries."""
    groups = choose_fields(source, fields).values()
    return list(dict.fromkeys(name for names in groups for name in names))
