"""Files that list others: time steps in .pvd and .series, and the writing of blocks in .vtm."""

import itertools
import json
from collections.abc import Iterator
from pathlib import Path

from gridkit.errors import FormatError
from gridkit.grids import (
    CurvilinearGrid,
    Grid,
    HybridGrid,
    PointCloud,
    RectilinearGrid,
    UniformGrid,
    UnstructuredGrid,
)
from gridkit.grids.series import Series
from gridkit.io.formats.vtk import xml
from gridkit.io.reading import Source

_KINDS = {
    UniformGrid: "ImageData",
    RectilinearGrid: "RectilinearGrid",
    CurvilinearGrid: "StructuredGrid",
    UnstructuredGrid: "UnstructuredGrid",
    PointCloud: "PolyData",
}


def read_pvd(path: Path) -> Grid | Series:
    """Read the steps of a collection. Several parts at one time are the blocks of that step."""
    steps: dict[float, dict[str, tuple[str, str]]] = {}
    entries = [entry for entry in xml.parse(path).iter("DataSet") if entry.get("file")]
    for entry in entries:
        parts = steps.setdefault(float(entry.get("timestep") or 0), {})
        # A restarted run lists a part again, and then its later file counts.
        is_part = entry.get("timestep") and entry.get("part")
        key = [entry.get(k) for k in ("part", "group", "name")] if is_part else entry.get("file")
        parts[str(key)] = (entry.get("name") or entry.get("group") or "", entry.attrib["file"])
    if not steps:
        raise FormatError("it lists no DataSet")
    times = sorted(steps)
    series = Series(times, lambda step: _read_step(path, list(steps[times[step]].values())))
    return series if any(entry.get("timestep") for entry in entries) else series[0]


def _read_step(path: Path, parts: list[tuple[str, str]]) -> Grid:
    blocks = {}
    for number, (name, file) in enumerate(parts):
        distinct = name and sum(name == other for other, _ in parts) == 1
        blocks[name if distinct else f"{name or 'block'}{number}"] = _read_piece(path, file)
    return HybridGrid(blocks) if len(blocks) > 1 else next(iter(blocks.values()))


def _read_piece(path: Path, name: str) -> Grid:
    source = Source(xml.piece_path(path, name))
    if source.format.name in ("pvd", "series"):
        raise FormatError(f"its piece {name} is a collection itself")
    content = source.read(may_be_empty=True)
    return content[-1] if isinstance(content, Series) else content


def read_file_series(path: Path) -> Series:
    """Read ParaView's JSON list of files and times."""
    files = json.loads(path.read_bytes())["files"]
    times = [entry["time"] for entry in files]
    return Series(times, lambda step: _read_piece(path, files[step]["name"]))


def _write_piece(parent: Path, number: int, grid: Grid) -> str:
    """Write a grid into the folder that goes with `parent`; return the name to list it by."""
    kind = next((kind for cls, kind in _KINDS.items() if isinstance(grid, cls)), None)
    # Each suffix has its own folder, or a.pvd and a.vtm would overwrite each other's pieces.
    folder = parent.with_name(f"{parent.stem}_{parent.suffix[1:]}")
    folder.mkdir(exist_ok=True)
    path = folder / f"{parent.stem}_{number:04}{xml.SUFFIXES[kind] if kind else '.vtm'}"
    xml.write(path, grid, kind) if kind else write_blocks(path, grid)
    return xml.escaped(f"{folder.name}/{path.name}")


def _write_list(path: Path, kind: str, lines: list[str], root: str = "", tail: str = "") -> None:
    body = "".join(f"    {line}\n" for line in lines)
    path.write_text(
        f'<?xml version="1.0" encoding="UTF-8"?>\n<VTKFile type="{kind}" version="1.0"{root}>\n'
        f"  <{kind}>\n{body}  </{kind}>\n{tail}</VTKFile>\n",
        encoding="utf-8",
    )


def write_pvd(path: Path, series: Series) -> None:
    """Write one file for each step, and the list of them."""
    lines = [
        f'<DataSet timestep="{time!r}" part="0" file="{_write_piece(path, step, series[step])}"/>'
        for step, time in enumerate(series.times.tolist())
    ]
    _write_list(path, "Collection", lines)


def write_blocks(path: Path, grid: Grid) -> None:
    """Write one file for each block, and the tree of them."""
    tree = grid if isinstance(grid, HybridGrid) else HybridGrid([grid])
    numbers = itertools.count()

    def elements(branch: HybridGrid) -> Iterator[str]:
        for index, (name, block) in enumerate(branch.blocks.items()):
            label = f'index="{index}" name="{xml.escaped(name)}"'
            if isinstance(block, HybridGrid):
                yield from (f"<Block {label}>", *(f"  {e}" for e in elements(block)), "</Block>")
            else:
                yield f'<DataSet {label} file="{_write_piece(path, next(numbers), block)}"/>'

    attributes, field_data = xml.field_data_element(tree)
    _write_list(path, "vtkMultiBlockDataSet", list(elements(tree)), f" {attributes}", field_data)
