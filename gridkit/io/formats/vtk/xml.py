"""VTK's XML files: single datasets, parallel pieces, and trees of blocks."""

import functools
import html
import mmap
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridkit.errors import FormatError, MissingFileError
from gridkit.grids import Grid, HybridGrid, UniformGrid
from gridkit.io.compression import head_of
from gridkit.io.formats.vtk import datasets
from gridkit.io.losses import report_left_out
from gridkit.io.support.isolation import guarded
from gridkit.io.support.vtk_adapter import output_of, times_of, vtk_class, vtk_errors

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

SUFFIXES = {
    "ImageData": ".vti",
    "RectilinearGrid": ".vtr",
    "StructuredGrid": ".vts",
    "UnstructuredGrid": ".vtu",
    "PolyData": ".vtp",
}
_KIND = re.compile(rb"""<VTKFile\b[^>]*?\stype\s*=\s*["'](\w+)["']""")
_ARRAY_NAME = re.compile(rb"""P?(?:Data)?Array\b.*?\sName\s*=\s*(["'])(.*?)\1""", re.S)
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})
_BEST_PACKING = 10_000  # of LZMA, on an array of one value


def sniffer(kinds: str) -> Callable[[Path, bytes], bool]:
    """Return a test for files whose type matches an expression."""
    return lambda path, head: bool(re.fullmatch(kinds, _kind_in(head)))


def _kind_in(head: bytes) -> str:
    found = _KIND.search(head)
    return found[1].decode() if found else ""


def escaped(text: str) -> str:
    """Return text as it must stand in an attribute."""
    return re.sub(r"[\x00-\x1f]", "_", text).translate(_ESCAPES)


def parse(path: Path) -> "Element":
    """Return the root of a small file that lists others."""
    from xml.etree import ElementTree

    try:
        return ElementTree.fromstring(path.read_bytes().lstrip())
    except ElementTree.ParseError as error:
        raise FormatError(f"it is cut off or not well-formed XML ({error})") from None


def piece_path(parent: Path, name: str) -> Path:
    """Return the file that another refers to, also if the name was written on Windows."""
    for spelling in (name, name.replace("\\", "/")):
        if os.path.isfile(parent.parent / spelling):  # noqa: PTH113 (this one never raises)
            return parent.parent / spelling
    raise MissingFileError(f"its piece {name} is missing")


def _with_pieces(path: Path, parents: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield a file and all that it refers to."""
    if path.resolve() in parents:
        raise FormatError(f"{path.name} includes itself")
    yield path
    if re.fullmatch(r"vtk\w+|P(?!oly)\w+", _kind_in(head_of(path))):
        for element in parse(path).iter():
            if name := element.get("file") or element.get("Source"):
                yield from _with_pieces(piece_path(path, name), (*parents, path.resolve()))


def read(path: Path) -> Grid:
    """Read a dataset or a tree of them, by the type that the file itself states."""
    size = sum(file.stat().st_size for file in _with_pieces(path))
    head = head_of(path)
    is_plain = _kind_in(head) in SUFFIXES and b"compressor" not in head
    datasets.prepare()
    vtk_class("IOXML", "vtkXMLReader")
    return guarded(lambda: _read(path), size, packing=20 if is_plain else _BEST_PACKING)


def _reader(path: Path) -> Any:
    kind = _kind_in(head_of(path))
    if kind not in SUFFIXES and kind.removeprefix("P") not in SUFFIXES:
        cause = f"it holds a {kind}" if kind else "it does not begin with <VTKFile type=...>"
        raise FormatError(cause)
    reader = vtk_class("IOXML", f"vtkXML{kind}Reader")()
    reader.SetFileName(str(path))
    return reader


def _read(path: Path) -> Grid:
    kind = _kind_in(head_of(path))
    if kind.startswith("vtk"):
        return _read_tree(path)
    if kind not in SUFFIXES and kind.removeprefix("P") in SUFFIXES:
        return _read_parallel(path, is_mesh=kind in ("PUnstructuredGrid", "PPolyData"))
    return datasets.grid_from(output_of(_reader(path)))


def _read_parallel(path: Path, *, is_mesh: bool) -> Grid:
    """Join the pieces. VTK does, but skips without a word the arrays that the list lacks."""
    names = (piece.get("Source") for piece in parse(path).iter("Piece"))
    files = [piece_path(path, name) for name in names if name]
    unlisted = set().union(*map(_arrays_in, files)) - _arrays_in(path)
    pieces = [own for own in map(_read, files) if own.n_points] if unlisted and is_mesh else []
    if not pieces:
        lost = sorted({name for _, name in unlisted})
        report_left_out("field", lost, f"in the pieces, but not listed in {path.name}")
        return datasets.grid_from(output_of(_reader(path)))
    blocks = HybridGrid(pieces)
    whole = blocks.to_unstructured()
    for name in blocks.blocks.keys() - blocks.cell_sets.keys():
        whole.cell_sets.pop(name, None)
    whole.field_data.update(pieces[0].field_data)
    return whole


def _arrays_in(path: Path) -> set[tuple[bytes, str]]:
    """Return the section and the name of each field, from the tags alone."""
    found: set[tuple[bytes, str]] = set()
    if not path.stat().st_size:
        return found
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        section, at = b"", 0
        while (at := text.find(b"<", at) + 1) and text[at : at + 12] != b"AppendedData":
            tag = text[at : text.find(b">", at)]
            if edge := re.match(rb"(/?)P?(PointData|CellData)\b", tag):
                section = b"" if edge[1] or tag.endswith(b"/") else edge[2]
            elif section and (name := _ARRAY_NAME.match(tag)):
                found.add((section, html.unescape(name[2].decode(errors="replace"))))
    return found


def time_of(path: Path) -> float | None:
    """Return the ``TimeValue`` in a file's field data."""
    if b"TimeValue" not in head_of(path):
        return None
    return next(iter(times_of(_reader(path))), None)


def _read_tree(path: Path) -> Grid:
    """Follow the elements ourselves: VTK skips those of its older layouts without a word."""
    root = parse(path)
    tree = _branch(root[0], path) if len(root) else None
    if tree is None:
        raise FormatError("it lists no block that has points")
    for element in root.findall("FieldData") + root[0].findall("FieldData"):
        tree.field_data.update(_field_data(root, element))
    return tree


def _branch(element: "Element", path: Path) -> Grid | None:
    if name := element.get("file"):
        try:
            block = _read(piece_path(path, name))
        except FormatError as error:
            raise FormatError(f"in its piece {name}, {error}") from None
        return block if block.n_points else None
    blocks: dict[str, Grid] = {}
    for child in element:
        if (member := _branch(child, path)) is not None:
            level = child.get("level") if child.tag == "Block" else None
            name = child.get("name") or (f"level{level}" if level else f"block{len(blocks)}")
            while name in blocks:
                name = f"{name}_{len(blocks)}"
            blocks[name] = member
    if element.tag in ("Piece", "Partitions") and len(blocks) == 1:
        return next(iter(blocks.values()))
    return HybridGrid(blocks) if blocks else None


def _field_data(root: "Element", element: "Element") -> dict[str, Any]:
    """Have VTK decode a tree's field data, as that of an image with one point."""
    from xml.etree import ElementTree

    file = ElementTree.Element("VTKFile", {**root.attrib, "type": "ImageData"})
    image = ElementTree.SubElement(file, "ImageData", WholeExtent="0 0 0 0 0 0")
    image.extend([element, ElementTree.Element("Piece", Extent="0 0 0 0 0 0")])
    reader = vtk_class("IOXML", "vtkXMLImageDataReader")()
    reader.ReadFromInputStringOn()
    reader.SetInputString(ElementTree.tostring(file, encoding="unicode"))
    return datasets.grid_from(output_of(reader)).field_data


def field_data_element(grid: Grid) -> tuple[str, str]:
    """Return the attributes that a file's root needs, and the grid's ``FieldData`` element."""
    carrier = UniformGrid(2)
    carrier.field_data.update(grid.field_data)
    text = _as_text(_escape_names(carrier.to_vtk()))
    attributes = re.findall(r'(?:byte_order|header_type|compressor)="\w+"', text)[:3]
    element = re.search(r"<FieldData>.*</FieldData>\n", text, re.S)
    return " ".join(attributes), element[0] if element else ""


def _writer(kind: str) -> Any:
    writer = vtk_class("IOXML", f"vtkXML{kind}Writer")()
    writer.SetDataModeToBinary()
    writer.SetHeaderTypeToUInt64()
    writer.SetCompressionLevel(1)  # several times as fast as the default, and nearly as small
    return writer


def _as_text(image: Any) -> str:
    writer = _writer("ImageData")
    writer.WriteToOutputStringOn()
    writer.SetInputData(image)
    with vtk_errors():
        writer.Write()
    return writer.GetOutputString()


@functools.cache
def _vtk_escapes_names() -> bool:
    return "&lt;" in _as_text(UniformGrid(2, point_data={"<": [0, 0]}).to_vtk())


def _escape_names(dataset: Any) -> Any:
    """Rename the arrays, if VTK would put their names into the XML as they are."""
    for attributes in (dataset.GetPointData(), dataset.GetCellData(), dataset.GetFieldData()):
        for array in datasets.arrays_of(attributes):
            if (name := escaped(array.GetName())) != array.GetName() and not _vtk_escapes_names():
                array.SetName(name)
    return dataset


def write(path: Path, grid: Grid, kind: str) -> None:
    """Write a dataset of one of the kinds in `SUFFIXES`."""
    convert = {"UnstructuredGrid": datasets.as_unstructured, "PolyData": datasets.as_poly_data}
    dataset = convert.get(kind, Grid.to_vtk)(grid)
    datasets.run_writer(_writer(kind), path, _escape_names(dataset))
