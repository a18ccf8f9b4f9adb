"""From the tree of grids in an XDMF file to time steps."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid
from gridkit.grids.series import Series
from gridkit.io.formats.xdmf.document import Document, deeper, option
from gridkit.io.formats.xdmf.items import Items
from gridkit.io.formats.xdmf.merging import merge
from gridkit.io.formats.xdmf.uniform import add_attachments, read_geometry

# A time, and how many earlier steps of the same collection have it. None is "at all times".
Moment = tuple[float, int] | None


class _Leaf(NamedTuple):
    moment: Moment
    element: Element


def read_xdmf(path: Path) -> Grid | Series:
    """Read a grid, or open the steps of the temporal collections, which are matched by time."""
    document = Document(path)
    with Items(document) as items:
        domains = document.children(document.root, "Domain")
        leaves = [leaf for domain in domains for leaf in _leaves(items, domain, None, 0)]
    if not leaves:
        raise FormatError("it has no <Grid>")
    steps: dict[Moment, list[Element]] = {}
    for moment, element in leaves:
        steps.setdefault(moment, []).append(element)
    steady, loader = steps.pop(None, []), _Loader(document)
    if not steps:
        return loader.load(steady)
    moments = [moment for moment in steps if moment]
    if len({len(elements) for elements in steps.values()}) > 1:  # collections with their own times
        moments.sort()
    return Series([time for time, _ in moments], lambda i: loader.load(steady + steps[moments[i]]))


def _leaves(items: Items, element: Element, moment: Moment, depth: int) -> list[_Leaf]:
    grids = items.document.children(element, "Grid")
    if option(element, "GridType") == "subset":
        raise FormatError("grids of type Subset are not supported")
    if option(element, "CollectionType") == "temporal" and grids:
        listed, repeats, leaves = _times(items, element, len(grids)), Counter[float](), []
        for step, grid in enumerate(grids):
            own = _leaves(items, grid, None, deeper(depth))
            inner = next((leaf.moment[0] for leaf in own if leaf.moment), float(step))
            time = listed[step] if len(listed) == len(grids) else inner
            leaves += [_Leaf((time, repeats[time]), leaf.element) for leaf in own]
            repeats[time] += 1
        return leaves
    if times := _times(items, element, 1):
        moment = (times[0], 0)
    if not grids:
        is_leaf = element.tag == "Grid" and option(element, "GridType") not in (
            "collection",
            "tree",
        )
        return [_Leaf(moment, element)] * is_leaf
    return [leaf for grid in grids for leaf in _leaves(items, grid, moment, deeper(depth))]


def _times(items: Items, element: Element, count: int) -> list[float]:
    for time in items.document.children(element, "Time"):
        if value := option(time, "Value"):
            return [float(value.replace("d", "e"))]
        values = items.within(time)[0].ravel().astype(float)
        if option(time, "TimeType", "Type") == "hyperslab":
            values = values[0] + values[1] * np.arange(count)
        return values[:count].tolist()
    return []


class _Loader:
    """Loads steps, and keeps the geometry of the last for the next, which mostly has the same."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._meshes: dict[tuple, Grid] = {}

    def load(self, elements: list[Element]) -> Grid:
        meshes, grids = {}, []
        with Items(self._document) as items:
            for number, element in enumerate(elements):
                topology, geometry = (self._part(element, tag) for tag in ("Topology", "Geometry"))
                name = element.get("Name") or f"block{number}"
                if geometry is None:
                    raise FormatError(f"grid {name!r} has no <Geometry>")
                key = self._signature(topology), self._signature(geometry)
                if key not in meshes:
                    known = self._meshes.get(key)
                    meshes[key] = (
                        read_geometry(items, topology, geometry) if known is None else known
                    )
                grids.append((name, meshes[key].copy()))
                add_attachments(grids[-1][1], items, element)
        self._meshes = meshes
        return merge(grids)

    def _part(self, element: Element, tag: str) -> Element | None:
        return next(iter(self._document.children(element, tag)), None)

    def _signature(self, element: Element | None, depth: int = 0) -> tuple:
        """Return what is equal for elements that describe the same arrays."""
        if element is None:
            return ()
        items = self._document.children(element, "DataItem", "DataStructure")
        own = self._document.folder_of(element), element.text, *element.attrib.items()
        return own, *(self._signature(item, deeper(depth)) for item in items)
