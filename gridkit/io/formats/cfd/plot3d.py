"""Plot3D grids with their solutions. VTK must be told the layout of a file; here it is found."""

import json
import re
from pathlib import Path

import numpy as np

from gridkit.errors import FormatError, MissingFileError
from gridkit.grids import CurvilinearGrid, Grid, HybridGrid
from gridkit.grids.fields import GHOSTS, as_values
from gridkit.grids.series import Series
from gridkit.io.compression import head_of
from gridkit.io.formats.cfd.plot3d_layout import Block, is_text, read_blocks
from gridkit.io.losses import note, report_loss
from gridkit.io.support.vtk_adapter import unnested

_HIDDEN_POINT = 2
_SMALL_TABLE = 30  # so few rows of x, y and z may by chance begin with their own count


def _is_listing(head: bytes) -> bool:
    return head.lstrip().startswith(b"{") and b'"filenames"' in head


def sniff(path: Path, head: bytes) -> bool:
    """Tell a grid by its length. Text must also open with a line of counts."""
    if _is_listing(head):
        return True
    if is_text(head) and not re.match(rb"\D{0,3}\s*\d+([ \t,]+\d+){0,2}[ \t\r]*\n", head):
        return False
    size = sum(block.values.shape[1] for block in read_blocks(path, "grid"))
    widths = {len(line.replace(b",", b" ").split()) for line in head.splitlines()}
    return size > (_SMALL_TABLE if is_text(head) and widths == {3} else 1)


def read(path: Path) -> Grid | Series:
    """Read a grid and the solution and functions named like it, or ParaView's list of such."""
    if not _is_listing(head_of(path)):
        return _read_step(path, _companions(path), named=False)
    entries = json.loads(re.sub(rb"(?m)^\s*//.*$", b"", path.read_bytes()))
    names, steps = entries.get("function-names", []), entries["filenames"]

    def load(step: int) -> Grid:
        keys = {"xyz": "grid", "q": "solution", "function": "function"}
        files = {keys[key]: path.parent / own for key, own in steps[step].items() if key in keys}
        for file in files.values():
            if not file.is_file():
                raise MissingFileError(f"its piece {file.name} is missing")
        return _read_step(files.pop("grid"), files, named=True, functions=names)

    return (
        Series([own.get("time", i) for i, own in enumerate(steps)], load) if steps[1:] else load(0)
    )


def _companions(path: Path) -> dict[str, Path]:
    names = {
        "solution": [f"{path.stem}.q", path.name.replace("xyz", "q")],
        "function": [f"{path.stem}.f", f"{path.stem}.fun"],
    }
    return {
        kind: path.with_name(name)
        for kind, own in names.items()
        for name in own
        if name != path.name and path.with_name(name).is_file()
    }


def _read_step(
    path: Path, others: dict[str, Path], *, named: bool, functions: list[str] | None = None
) -> Grid:
    blocks = [_geometry(block) for block in read_blocks(path, "grid")]
    for kind, file in others.items():
        try:
            data = read_blocks(file, kind)
            if [own.values.shape[1] for own in data] != [block.n_points for block in blocks]:
                raise FormatError("its blocks are not those of the grid")
        except ValueError as error:
            if named:
                raise FormatError(f"in its piece {file.name}, {error}") from None
            report_loss(f"the {kind} in {file.name} is left out ({error})")
            continue
        if not named:
            note(f"the {kind} is taken from {file.name}")
        for block, own in zip(blocks, data, strict=True):
            _add_solution(block, own) if kind == "solution" else _add_functions(
                block, own, functions
            )
    return unnested(HybridGrid(blocks))


def _geometry(block: Block) -> CurvilinearGrid:
    grid = CurvilinearGrid(*(row.reshape(block.shape[::-1]).T for row in block.values))
    if len(block.blanking):
        grid.point_data["IBlank"] = block.blanking.astype(np.int32)
        if not block.blanking.all():
            grid.point_data[GHOSTS] = np.where(block.blanking, 0, _HIDDEN_POINT).astype(np.uint8)
    return grid


def _add_solution(grid: Grid, block: Block) -> None:
    density, *momentum, energy = as_values(block.values, "the solution").copy()
    vector = np.zeros((len(density), 3), density.dtype)
    vector[:, : len(momentum)] = np.transpose(momentum)
    grid.point_data.update(Density=density, Momentum=vector, StagnationEnergy=energy)
    grid.field_data["Properties"] = block.conditions.astype(float)  # Mach, alpha, Reynolds, time


def _add_functions(grid: Grid, block: Block, names: list[str] | None) -> None:
    for number, values in enumerate(as_values(block.values, "the functions").copy()):
        grid.point_data[names[number] if names and names[number:] else f"Function{number}"] = values
