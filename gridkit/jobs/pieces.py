"""A source that is listed in a .pvtu or a .vtm, of which only the pieces in use are in memory."""

import functools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid, HybridGrid
from gridkit.grids.base import cached, fields_at
from gridkit.io.formats.vtk import xml
from gridkit.io.reading import Source
from gridkit.jobs.reach import Survey, pieces_needed
from gridkit.transfer.averaging import covered_cells, overlapping_boxes
from gridkit.transfer.distributed.crew import Crew
from gridkit.transfer.distributed.piecework import Supply
from gridkit.transfer.portions import Portion
from gridkit.transfer.resampling import Resampler, Route

_KEPT_BYTES = 1 << 27  # of pieces that the present portion does not need
_LISTS = re.compile(r"\.(pvd|pvt[uprsi]|vtmb?|vthb?|vtp[dc])", re.IGNORECASE)


def files_within(path: Path, parents: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield a file and those that it lists, or the files of a folder."""
    yield from sorted(path.rglob("*")) if path.is_dir() else [path]
    if _LISTS.fullmatch(path.suffix) and path.resolve() not in parents:
        for own in _listed(path):
            yield from files_within(own, (*parents, path.resolve()))


def _listed(path: Path) -> list[Path]:
    names = (element.get("file") or element.get("Source") for element in xml.parse(path).iter())
    return [xml.piece_path(path, name) for name in names if name]


def piece_files(path: Path, format_name: str) -> list[Path]:
    """Return the files of the pieces that can be read one by one, if there are such.

    The pieces of a structured grid are not: they are one lattice, and stencils reach across them.
    """
    is_mesh = format_name == "pvtu" and path.suffix.lower() in (".pvtu", ".pvtp")
    if not (is_mesh or (format_name == "vtm" and _LISTS.fullmatch(path.suffix))):
        return []
    try:
        files = _listed(path)
    except OSError as error:
        raise type(error)(f"cannot read {path}: {error}") from None
    return [] if any(file.suffix.lower().startswith(".vtm") for file in files) else files


class Pieces(Supply):
    """Reads each piece once to learn its bounds and fields, and again where it is needed."""

    def __init__(
        self, path: Path, files: list[Path], view: Callable[[Grid], Grid], client: Any
    ) -> None:
        self._view, self._is_one_mesh = view, path.suffix.lower().startswith(".p")
        self._kept: dict[int, Grid] = {}
        with Crew(functools.partial(_survey, view), client) as crew:
            surveys = dict(crew.each(files))
        self._files = [file for file in files if surveys[file]]
        if not self._files:
            raise FormatError(f"cannot read {path}: it lists no piece that has points")
        self.surveys: list[Survey] = [surveys[file] for file in self._files]
        self._outline = HybridGrid([survey.stand_in for survey in self.surveys])
        if self._is_one_mesh:
            self._outline.field_data.update(self.surveys[0].stand_in.field_data)
        self.n_pieces = len(self._files)
        solid = [own.box for own in self.surveys if own.stand_in.dim == self._outline.dim]
        extents = np.median(np.ptp(solid, axis=2), axis=0)
        self.reach = np.where(extents > 0, extents, np.inf)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_kept": {}}

    def outline(self) -> Grid:
        """Return a grid with a stand-in of one cell for each piece."""
        return self._outline

    def each_piece(self, look: Callable[[Grid], Any], client: Any) -> list[Any]:
        """Return what a function makes of each piece of the top dimension.

        Where a finer piece covers a cell and has the same field of numbers, the value is NaN.
        """
        dim = self._outline.dim
        blocks = [block for block, own in enumerate(self.surveys) if own.stand_in.dim == dim]
        with Crew(lambda block: look(self._uncovered(block)), client) as crew:
            found = dict(crew.each(blocks))
        return [found[block] for block in blocks]

    def _uncovered(self, block: int) -> Grid:
        piece, dim = _read(self._view, self._files[block]), self._outline.dim
        if self._is_one_mesh:
            return piece
        boxes = np.array([own.box for own in self.surveys])
        for other in np.flatnonzero(overlapping_boxes(boxes, boxes[block], dim)).tolist():
            if other == block or self.surveys[other].stand_in.dim != dim:
                continue
            # One at a time, as a coarse piece may lie under all others. Their order breaks ties.
            rival = _read(self._view, self._files[other])
            pair = HybridGrid([piece, rival] if block < other else [rival, piece])
            covered = covered_cells(pair, piece, 0 if block < other else rival.n_cells)
            for name, values in list(piece.cell_data.items()):
                if name in rival.cell_data and values.dtype.kind in "fc":
                    holed = values.copy()
                    holed[covered] = np.nan
                    piece.cell_data[name] = holed
        return piece

    def needs(self, resampler: Resampler, route: Route, portion: Portion) -> tuple[int, ...]:
        """Return the pieces that the result on a portion depends on; one at least."""
        blocks = np.array(route.origin.blocks)
        surveys = [self.surveys[block] for block in blocks]
        needed = blocks[pieces_needed(surveys, self._whole(route), resampler, route, portion)]
        if len(needed):
            return tuple(needed.tolist())
        dim = self._whole(route).dim  # any piece that counts says that all is missed
        counting = [block for block in blocks.tolist() if self.surveys[block].stand_in.dim == dim]
        return (next((block for block in counting if block in self._kept), counting[0]),)

    def _whole(self, route: Route) -> Grid:
        return cached(self._outline, route.origin, lambda: route.origin.within(self._outline))

    def part(self, route: Route, blocks: tuple[int, ...]) -> Grid:
        """Return some pieces as one grid, which is sampled just as the whole would be."""
        spare = [block for block in self._kept if block not in blocks]
        while sum(self._kept[block].nbytes for block in spare) > _KEPT_BYTES:
            del self._kept[spare.pop(0)]
        for block in blocks:
            is_kept = block in self._kept  # then it moves to the end, and so is dropped last
            self._kept[block] = (
                self._kept.pop(block) if is_kept else _read(self._view, self._files[block])
            )
        joined: Grid = HybridGrid([self._kept[block] for block in blocks])
        whole = self._whole(route)
        for name in route.names:  # blocks may differ in the type of a field
            fields, dtype = (
                fields_at(joined, route.origin.of),
                fields_at(whole, route.origin.of)[name].dtype,
            )
            if dtype.kind != "U" and fields[name].dtype != dtype:
                fields[name] = fields[name].astype(dtype)
        if self._is_one_mesh:
            joined = joined.to_unstructured()
        # The default tolerance, and whether the source is flat, follow from the bounds.
        cached(joined, "bounds", lambda: whole.bounds)
        return joined


def _read(view: Callable[[Grid], Grid], file: Path) -> Grid:
    piece = Source(file).read(may_be_empty=True)
    assert isinstance(piece, Grid)
    return view(piece) if piece.n_points else piece


def _survey(view: Callable[[Grid], Grid], file: Path) -> Survey | None:
    piece = _read(view, file)
    return Survey.of(piece) if piece.n_points else None
