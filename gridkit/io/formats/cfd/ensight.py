"""EnSight 6 and Gold cases."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gridkit.errors import FormatError, MissingFileError
from gridkit.grids import Grid
from gridkit.grids.hybrid import leaves
from gridkit.grids.series import Series
from gridkit.io.compression import head_of
from gridkit.io.support.vtk_adapter import read_steps_with_vtk, vtk_class


def sniff(path: Path, head: bytes) -> bool:
    """Tell a case file by its FORMAT section."""
    return bool(re.search(rb"(?im)^\s*type:\s*ensight", head))


def read(path: Path) -> Grid | Series:
    """Read all parts and variables."""
    if not sniff(path, head_of(path)):
        raise FormatError("it has no line 'type: ensight'")
    case = path.read_text("utf-8", "replace")
    files = dict(_named_files(path, case))
    size = max((file.stat().st_size for own in files.values() for file in own), default=0)
    reader_class = vtk_class("IOEnSight", "vtkGenericEnSightReader")

    def open_reader() -> Any:
        reader = reader_class()
        reader.SetCaseFileName(str(path))
        reader.ReadAllVariablesOn()
        return reader

    content = read_steps_with_vtk(open_reader, size)
    if not re.search(r"(?i)type:\s*ensight\s+gold", case):
        return content
    if not isinstance(content, Series):
        return _checked(content, files, 0, 1)
    return Series(content.times, lambda step: _checked(content[step], files, step, len(content)))


def _named_files(path: Path, case: str) -> Iterator[tuple[str, list[Path]]]:
    """Yield the name and the files of the geometry and of each real variable."""
    for line in re.findall(r"(?im)^\s*((?:model|(?:scalar|vector|tensor)[\w ]*):.*)$", case):
        plain = re.sub(r"change_coords_only.*|\s#.*", "", line.replace(":", ": ", 1))
        variable, name = (word.strip('"') for word in re.findall(r'"[^"]*"|\S+', plain)[-2:])
        pattern = re.escape(Path(name).name).replace(r"\*", r"\d")
        folder = (path.parent / name).parent
        files = sorted(file for file in folder.glob("*") if re.fullmatch(pattern, file.name))
        if not files and "*" not in str(Path(name).parent):
            raise MissingFileError(f"its piece {name} is missing")
        yield variable, files


def _checked(grid: Grid, files: dict[str, list[Path]], step: int, n_steps: int) -> Grid:
    """Count the values in variables stored as text: VTK pads those that are cut off."""
    for name, own in files.items():
        if name not in grid or len(own) not in (1, n_steps):
            continue
        file = own[step % len(own)]
        if b"\0" in head_of(file) or b"partial" in (text := file.read_bytes()):
            continue
        needed = sum(leaf[name].size for _, leaf, _, _ in leaves(grid) if name in leaf)
        # A line of description, three lines for each part, and one for each value.
        if text.rstrip().count(b"\n") < 3 * text.count(b"\npart") + needed:
            raise FormatError(f"its piece {file.name} is cut off")
    return grid
