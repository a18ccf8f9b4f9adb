"""Tecplot's zones as grids. VTK's reader rounds to single precision and shares nothing."""

import functools
import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.grids import CurvilinearGrid, Grid, HybridGrid, PointCloud
from gridkit.grids.blocks import CellBlock
from gridkit.grids.fields import holding_misses, missing_value
from gridkit.grids.series import Series
from gridkit.io.compression import head_of
from gridkit.io.formats.delimited.coordinates import named_axes
from gridkit.io.formats.tecplot.elements import ELEMENTS, blocks_from_elements
from gridkit.io.formats.tecplot.records import Zone, parse_records, variables_in
from gridkit.io.support.components import join_components
from gridkit.io.support.decoding import load_text
from gridkit.io.support.numbering import assemble
from gridkit.io.support.numeric_text import as_integers, parse_numbers, parse_rows
from gridkit.runtime.arrays import Array
from gridkit.runtime.memory import require_memory

PART_TITLE = "part of dimension "  # ends the title of a zone that is not a whole block
_ELEMENTS = -1  # stands for the elements among the numbers of variables


class _Content(NamedTuple):
    """A zone's variables by their number, and either its lattice or its elements."""

    at_points: dict[int, Array]
    at_cells: dict[int, Array]
    shape: tuple[int, ...]
    element: str
    table: Array


def read(path: Path) -> Grid | Series:
    """Return the zones as one grid, or as a series if they have solution times."""
    if head_of(path, 5) == b"#!TDV":
        raise FormatError("it is in Tecplot's binary format; export it as ASCII")
    file = _File(b"\n" + load_text(path))
    timed = {
        number: float(parse_numbers(zone.settings["SOLUTIONTIME"].encode())[0])
        for number, zone in enumerate(file.zones)
        if "SOLUTIONTIME" in zone.settings
    }
    in_strands = {n: time for n, time in timed.items() if file.zones[n].word("STRANDID") != "0"}
    timed = in_strands or timed  # the other zones are there at all times
    times = sorted(set(timed.values()))
    if not times:
        return file.grid(list(range(len(file.zones))))

    def load(step: int) -> Grid:
        now = times[step]
        return file.grid([n for n in range(len(file.zones)) if timed.get(n, now) == now])

    return Series(times, load)


class _File:
    """Parses zones when they are asked for."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.names, self.zones = parse_records(data)
        if not self.names:
            first = parse_rows(data[self.zones[0].start :][:4096].rpartition(b"\n")[0])
            self.names = [f"V{i + 1}" for i in range(first.lengths[:1].sum())]
        self._lenders: list[dict[int, int]] = []
        for number, zone in enumerate(self.zones):
            direct = _lenders(zone, number, len(self.names))
            self._lenders.append({i: self._lenders[n].get(i, n) for i, n in direct.items()})
        self._content = functools.lru_cache(maxsize=4)(self._parse)

    def grid(self, numbers: list[int]) -> Grid:
        """Return some zones together. Those with the same points become one mesh."""
        groups: list[dict[str, _Content]] = []
        for position, number in enumerate(numbers):
            content, title = self._content(number), self.zones[number].settings.get("T", "").strip()
            if not title or any(title in group for group in groups):
                title = f"{title or 'zone'} {position + 1}"
            group = next((g for g in groups if _share_points(content, *g.values())), None)
            if group is None:
                groups.append(group := {})
            group[title] = content
        grids: dict[str, Grid] = {}
        for group in groups:
            title = next(iter(group))
            name = title.partition(PART_TITLE)[0].strip()
            grids[title if not name or name in grids else name] = self._block(group)
        return HybridGrid(grids) if len(grids) > 1 else next(iter(grids.values()))

    def _block(self, zones: dict[str, _Content]) -> Grid:
        title, first = next(iter(zones.items()))
        dim = CELL_TYPES[first.element].dim if first.element else len(first.shape)
        axes = named_axes(self.names[:3]) or named_axes(self.names)
        axes = axes or list(range(min(max(dim, 2), len(self.names))))
        if not first.at_points.keys() >= set(axes[:2]):
            raise FormatError(f"zone {title!r} has no coordinates at its nodes")
        axes = [axis for axis in axes if axis in first.at_points]
        points = np.column_stack([first.at_points[axis] for axis in axes])
        if first.element:
            grid = _mesh(points, zones)
        elif title.endswith(f"{PART_TITLE}0") or not first.shape:
            grid = PointCloud(points)
        else:
            grid = CurvilinearGrid(*points.reshape(*first.shape[::-1], -1).T)
        at_points = {i: values for i, values in first.at_points.items() if i not in axes}
        grid.point_data.update(self._named(at_points))
        grid.cell_data.update(self._named(_cell_values(list(zones.values()))))
        return grid

    def _named(self, variables: dict[int, Array]) -> dict[str, Array]:
        fields: dict[str, Array] = {}
        for number, values in sorted(variables.items()):
            name = self.names[number]
            fields[f"{name} {number + 1}" if name in fields else name] = values.copy()
        return join_components(fields)

    def _parse(self, number: int) -> _Content:
        zone, count = self.zones[number], len(self.names)
        numbers = _numbers(self._data[zone.start : zone.stop])
        shared, centred = self._lenders[number], _centred(zone, count)
        passive = variables_in(zone.word("PASSIVEVARLIST"), count)
        own = [i for i in range(count) if i not in shared and i not in passive]
        element, shape, n_points, n_cells = _sizes(zone, len(numbers) // max(len(own), 1))
        width = CELL_TYPES[element].n_nodes if element and _ELEMENTS not in shared else 0
        sizes = [n_cells if i in centred else n_points for i in own]
        needed = sum(sizes) + width * n_cells
        if len(numbers) < needed or (
            len(numbers) > needed and "FACENEIGHBORCONNECTIONS" not in zone.settings
        ):
            raise FormatError(
                f"zone {number + 1} needs {needed:,} numbers, but has {len(numbers):,}"
                + "; the file seems cut off" * (len(numbers) < needed)
            )
        by_point = "POINT" in zone.word("DATAPACKING") or not (
            zone.word("DATAPACKING") or centred or _is_modern(zone)
        )
        if by_point and own:
            values = dict(zip(own, numbers[: sum(sizes)].reshape(-1, len(own)).T, strict=True))
        else:
            values = dict(zip(own, np.split(numbers, np.cumsum(sizes)), strict=False))
        for i, kind in enumerate(re.findall(r"\w+", zone.word("DT"))):
            if i in values and kind not in ("SINGLE", "DOUBLE") and not (values[i] % 1).any():
                values[i] = values[i].astype(np.int64)
        at_points = {i: v for i, v in values.items() if i not in centred}
        at_cells = {i: v for i, v in values.items() if i in centred}
        for i, other in shared.items():
            lender = self._content(other)
            for ours, theirs in ((at_points, lender.at_points), (at_cells, lender.at_cells)):
                if i in theirs:
                    ours[i] = theirs[i]
        nodes = as_integers(numbers[sum(sizes) : needed], "node numbers") - 1
        table = nodes.reshape(-1, width or 1)
        if _ELEMENTS in shared:
            table = self._content(shared[_ELEMENTS]).table
        return _Content(at_points, at_cells, shape, element, table)


def _numbers(text: bytes) -> Array:
    if b"#" in text:
        text = re.sub(rb"(?<!\.)#.*", b"", text)
    if b"*" in text:  # 3*0.5 is 0.5, three times
        repeats = re.findall(rb"(?<![\d.])(\d+)\*", text)
        require_memory(32 * sum(map(int, repeats)), "a zone", "the file may be damaged")
        text = re.sub(rb"(?<![\d.])(\d+)\*([^\s,]+)", lambda m: (m[2] + b" ") * int(m[1]), text)
    return parse_numbers(text)


def _is_modern(zone: Zone) -> bool:
    """Return whether a zone is in the newer syntax, in which blocks are the default."""
    return zone.word("ZONETYPE").startswith(("FE", "ORDERED"))


def _sizes(zone: Zone, rows: int) -> tuple[str, tuple[int, ...], int, int]:
    """Return the type of element or else the lattice, and the numbers of points and cells."""
    kind = zone.word("ZONETYPE").removeprefix("FE")
    if zone.word("DATAPACKING").startswith("FE"):
        kind = kind or "QUADRILATERAL"
    if kind in ELEMENTS:
        return (
            ELEMENTS[kind],
            (),
            zone.integer("N", zone.integer("I")),
            zone.integer("E", zone.integer("J")),
        )
    if kind not in ("", "ORDERED"):
        raise FormatError(f"zones of type {zone.word('ZONETYPE')} are not supported")
    if not zone.settings.keys() & set("IJK"):
        return "", (), rows, 0
    shape = [zone.integer(key, 1) for key in "IJK"]
    while len(shape) > 1 and shape[-1] == 1:
        shape.pop()
    return "", tuple(shape), math.prod(shape), math.prod(max(n - 1, 1) for n in shape)


def _centred(zone: Zone, count: int) -> set[int]:
    text = zone.word("VARLOCATION")
    if "=" not in text:
        return {i for i, word in enumerate(re.findall(r"\w+", text)) if word == "CELLCENTERED"}
    lists = re.findall(r"(\[[^\]]*\]|\d+)\s*=\s*CELLCENTERED", text)
    return {i for own in lists for i in variables_in(own, count)}


def _lenders(zone: Zone, number: int, count: int) -> dict[int, int]:
    """Return for each borrowed variable, and for borrowed elements, the zone that lends it."""
    shared = dict.fromkeys(variables_in(zone.word("D"), count), number - 1)
    for own, source in re.findall(r"\[([^\]]*)\]\s*(?:=\s*(\d+))?", zone.word("VARSHARELIST")):
        shared |= dict.fromkeys(variables_in(own, count), int(source or number) - 1)
    if source := zone.integer("CONNECTIVITYSHAREZONE", number * ("FECONNECT" in zone.word("D"))):
        shared[_ELEMENTS] = source - 1
    for other in shared.values():
        if not 0 <= other < number:
            raise FormatError(
                f"zone {number + 1} shares data with zone {other + 1}, which is not before it"
            )
    return shared


def _share_points(one: _Content, other: _Content, *_: _Content) -> bool:
    return (
        bool(one.element and other.element)
        and one.at_points.keys() == other.at_points.keys()
        and all(
            np.array_equal(v, other.at_points[i], equal_nan=True) for i, v in one.at_points.items()
        )
    )


def _mesh(points: Array, zones: dict[str, _Content]) -> Grid:
    blocks: list[CellBlock] = []
    sets, first = {}, 0
    for title, zone in zones.items():
        blocks += blocks_from_elements(zone.element, zone.table, first)
        if len(zones) > 1 and PART_TITLE not in title:
            sets[title] = first + np.arange(len(zone.table))
        first += len(zone.table)
    grid = assemble(points, blocks)
    grid.cell_sets.update(sets)
    return grid


def _cell_values(zones: list[_Content]) -> dict[int, Array]:
    types = {i: holding_misses(v.dtype) for zone in zones for i, v in zone.at_cells.items()}
    return {
        i: np.concatenate(
            [z.at_cells.get(i, np.full(len(z.table), missing_value(dtype), dtype)) for z in zones]
        )
        for i, dtype in types.items()
    }
