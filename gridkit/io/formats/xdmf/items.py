"""The arrays of an XDMF file: in its XML, in HDF5, or in raw binary files."""

import contextlib
import math
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from gridkit.errors import FormatError
from gridkit.io.formats.xdmf.document import Document, deeper, option
from gridkit.io.support.hdf5 import load_dataset, open_hdf5
from gridkit.io.support.number_rows import require_count
from gridkit.io.support.numeric_text import as_integers, parse_numbers
from gridkit.runtime.arrays import Array

BOOLEAN = "gridkit_boolean"  # marks a dataset of ours whose bytes are booleans


class UnsupportedError(FormatError):
    """An item is valid XDMF, but of a kind that is not read."""


def dimensions_of(element: Element) -> tuple[int, ...]:
    """Return the shape that an element declares, slowest axis first."""
    return tuple(int(float(word)) for word in option(element, "Dimensions").split())


class Items(contextlib.ExitStack):
    """Reads data items, and keeps their files open until the block ends."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self._files: dict[Path, Any] = {}

    def within(self, parent: Element, depth: int = 0) -> list[Array]:
        """Return the arrays of an element's data items."""
        items = self.document.children(parent, "DataItem", "DataStructure")
        if not items:
            raise FormatError(f"a <{parent.tag}> has no <DataItem>")
        return [self.load(item, deeper(depth)) for item in items]

    def load(self, item: Element, depth: int = 0) -> Array:
        """Return one item in the shape that it declares."""
        kind, shape = option(item, "ItemType", "Type"), dimensions_of(item)
        if kind == "hyperslab":
            selection, source = self.document.children(item, "DataItem")
            values = self._slab(source, self.load(selection, deeper(depth)), depth)
        elif kind == "function":
            values = _joined(item.get("Function", ""), self.within(item, depth))
        elif kind in ("coordinates", "coordinate", "collection", "tree"):
            raise UnsupportedError(f"data items of type {kind!r} are not supported")
        else:
            values = self._stored(item)
        if not shape or (values.size > math.prod(shape) and option(item, "Format") == "hdf"):
            return values  # writers leave out the components, and the dataset knows better
        require_count(values.size, math.prod(shape), f"values in {_describe(item)}")
        return values.reshape(shape)

    def _slab(self, source: Element, selection: Array, depth: int) -> Array:
        triples = selection.reshape(3, -1).astype(np.int64).T.tolist()
        where = tuple(slice(start, start + step * count, step) for start, step, count in triples)
        if option(source, "Format") == "hdf":
            dataset = self._dataset(source, (source.text or "").strip())
            if dataset.ndim == len(where):
                return load_dataset(dataset, where)
        return self.load(source, deeper(depth))[where]

    def _stored(self, item: Element) -> Array:
        storage, text = option(item, "Format", default="xml"), (item.text or "").strip()
        if storage in ("hdf", "hdf5", "h5"):
            return self._from_hdf5(item, text)
        dtype = _dtype(item)
        if storage == "xml":
            values = parse_numbers(text.encode())
            # Text keeps all of its digits, whatever precision it declares.
            return values if dtype.kind == "f" else as_integers(values, "Int data").astype(dtype)
        if storage != "binary" or option(item, "Compression", default="raw") != "raw":
            raise FormatError(f"data in compressed or {storage!r} storage is not supported")
        order = {"big": ">", "little": "<"}.get(option(item, "Endian"), "=")
        path, start = self._find(item, text), int(option(item, "Seek", default="0"))
        count = min(math.prod(dimensions_of(item)), (path.stat().st_size - start) // dtype.itemsize)
        return np.fromfile(path, order + dtype.str[1:], max(count, 0), offset=start)

    def _from_hdf5(self, item: Element, text: str) -> Array:
        # XDMF 3 selects with "|starts:strides:counts:shape".
        slab = re.fullmatch(r"(.*)\|([\d ]+):([\d ]+):([\d ]+):[\d ]+", text, re.S)
        dataset = self._dataset(item, slab[1] if slab else text)
        if not slab:
            values = load_dataset(dataset)
            return values.view(bool) if BOOLEAN in dataset.attrs else values
        triples = zip(*(map(int, part.split()) for part in slab.groups()[1:]), strict=True)
        return load_dataset(dataset, tuple(slice(a, a + by * n, by) for a, by, n in triples))

    def _dataset(self, item: Element, text: str) -> Any:
        name, _, key = text.rpartition(":/" if ":/" in text[2:] else ":")
        path = self._find(item, name.removeprefix("FILE:"))
        if path not in self._files:
            self._files[path] = self.enter_context(open_hdf5(path))
        if key.strip() not in self._files[path]:
            raise FormatError(f"{path.name} has no dataset {key!r}")
        return self._files[path][key.strip()]

    def _find(self, item: Element, name: str) -> Path:
        """Return the file of this name, or its namesake beside an XML file that was moved."""
        folders = (self.document.folder_of(item), self.document.path.parent)
        tails = (name.strip(), re.split(r"[/\\]", name.strip())[-1])
        candidates = [folder / tail for tail in tails for folder in folders]
        return next((path for path in candidates if path.is_file()), candidates[0])


def _describe(item: Element) -> str:
    inline = option(item, "Format", default="xml") == "xml"
    return "a <DataItem>" if inline else (item.text or "").strip()


def _dtype(item: Element) -> np.dtype[Any]:
    number = option(item, "NumberType", "DataType", "Type", default="float")
    if number == "string":
        raise UnsupportedError("it holds text")
    kind = {"int": "i", "uint": "u", "char": "i", "uchar": "u"}.get(number, "f")
    size = "1" if number.endswith("char") else option(item, "Precision", default="4")
    return np.dtype(kind + size)


def _joined(function: str, parts: list[Array]) -> Array:
    """Evaluate the functions that only put arrays side by side, or end to end."""
    match = re.fullmatch(r"(?:JOIN)?\(?(\$\d+(?:[,;]\$\d+)*)\)?", function.replace(" ", ""), re.I)
    if not match:
        raise UnsupportedError(f"the function {function!r} is not supported")
    chosen = [parts[int(number)].ravel() for number in re.findall(r"\d+", match[1])]
    return np.concatenate(chosen) if ";" in function else np.column_stack(chosen)
