"""STL, binary and ASCII. Equal corners are merged, and named solids are cell sets."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid, UnstructuredGrid
from gridkit.grids.blocks import CellBlock
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.decoding import as_utf8
from gridkit.io.support.faces import is_single_precision, rows_of_cells
from gridkit.io.support.numbering import disjoint_sets, groups_of, joined
from gridkit.io.support.numeric_text import format_rows, parse_rows, text_pieces
from gridkit.runtime.arrays import Array
from gridkit.runtime.threads import run_chunks, run_tasks, spans

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_HEADER_BYTES = 84
_ASCII_FACET = b"facet normal %b\nouter loop\nvertex %b\nvertex %b\nvertex %b\nendloop\nendfacet\n"


def _announced(head: bytes) -> int:
    return int.from_bytes(head[80:_HEADER_BYTES], "little")


def _is_ascii(head: bytes, size: int) -> bool:
    """Tell by size and content, since many binary files also start with "solid"."""
    text = as_utf8(head[:1024])
    fits = size == _HEADER_BYTES + _announced(head) * _FACET.itemsize
    return not fits and text.lstrip()[:5].lower() == b"solid" and b"\0" not in text


def sniff(path: Path, head: bytes) -> bool:
    """Return whether a file is STL of either kind."""
    size = path.stat().st_size
    if _is_ascii(head, size):
        return b"facet" in as_utf8(head).lower()
    return size == _HEADER_BYTES + _announced(head) * _FACET.itemsize > _HEADER_BYTES


def read(path: Path) -> Grid:
    """Return the triangles."""
    data = path.read_bytes()
    sets: dict[str, Array] = {}
    if _is_ascii(data, len(data)):
        corners, sets = _read_ascii(as_utf8(data))
    else:
        corners = _read_binary(data)
    if not len(corners):
        raise FormatError("it holds no triangles")
    points, nodes = _merged(corners)
    block = CellBlock.of("triangle", nodes.reshape(-1, 3), np.arange(len(nodes) // 3))
    return UnstructuredGrid(points, [block], cell_sets=sets)


def _read_binary(data: bytes) -> Array:
    room, spare = divmod(len(data) - _HEADER_BYTES, _FACET.itemsize)
    count = _announced(data) or (0 if spare else room)  # some writers leave the count at 0
    if not 0 <= count <= room:
        raise FormatError(
            f"it does not start with 'solid' and, taken as binary, announces {count:,} triangles "
            f"but has room for {max(room, 0):,}; it is cut off or of another format"
        )
    if data[_HEADER_BYTES + count * _FACET.itemsize :].strip(b"\0 \r\n") and count < room:
        report_loss(f"data after the {count:,} triangles that the header announces is left out")
    return np.frombuffer(data, _FACET, count, _HEADER_BYTES)["corners"].reshape(-1, 3)


def _read_ascii(data: bytes) -> tuple[Array, dict[str, Array]]:
    if b"vertex" in data[:1024]:
        with contextlib.suppress(FormatError):  # few files have capitals, so spare the copy
            return _read_solids(data, data)
    return _read_solids(data.lower(), data)


def _read_solids(text: bytes, spelled: bytes) -> tuple[Array, dict[str, Array]]:
    position = count = 0
    parts: list[Array] = []
    solids: dict[str, list[Array]] = {}
    while start := re.compile(rb"\s*solid(.*)").match(text, position):
        stop = text.find(b"endsolid", start.end())
        if stop < 0:
            raise FormatError("its last solid has no 'endsolid'; the file seems cut off")
        body = memoryview(text)[start.end() : stop]
        pieces = run_tasks(_read_facets, [body[piece] for piece in text_pieces(body, rb"\n")])
        parts += [numbers for numbers, _ in pieces]
        found, facets = sum(len(own) for own, _ in pieces), sum(own for _, own in pieces)
        if found != 9 * facets:
            raise FormatError(f"{facets:,} facets have {found:,} coordinates, not 9 each")
        name = spelled[slice(*start.span(1))].decode(errors="replace").strip()
        solids.setdefault(name, []).append(np.arange(count, count + facets))
        count, position = count + facets, text.find(b"\n", stop) + 1 or len(text)
    if b"facet" in text[position:].lower():
        raise FormatError("it has facets outside any solid")
    sets = {name: joined(own) for name, own in solids.items() if name and len(solids) > 1}
    return np.concatenate(parts).reshape(-1, 3), sets


def _read_facets(piece: memoryview) -> tuple[Array, int]:
    """Return the numbers after each "vertex", the only keyword with an x, and count the facets."""
    text = b"".join([piece, b"\n"])
    letters = np.frombuffer(text, np.uint8)
    starts, ends = np.flatnonzero(letters == ord("x")) + 1, np.flatnonzero(letters == ord("\n"))
    stops = ends[ends.searchsorted(starts)] + 1
    runs = np.diff(np.column_stack([starts, stops]).ravel(), prepend=0, append=len(letters))
    if runs.min() < 0:
        raise FormatError("it has several vertices on one line")
    words = letters[np.repeat(np.arange(len(runs)) % 2 == 1, runs)].tobytes()
    numbers = parse_rows(words.replace(b",", b".")).values  # some locales leave commas
    return numbers, text.count(b"endfacet")


def _merged(corners: Array) -> tuple[Array, Array]:
    """Return the distinct corners in the order of their first use, and each corner's number."""
    corners = corners + corners.dtype.type(0)  # -0.0 becomes 0.0
    bits = corners.view(f"u{corners.itemsize}")
    shift = np.uint64(len(corners).bit_length())

    def keys_of(start: int, stop: int) -> Array:
        """Return a hash in the high bits and the position in the low: one sort orders both."""
        keys = np.zeros(stop - start, np.uint64)
        for column in bits[start:stop].T:
            keys = (keys ^ column ^ (keys >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        return (keys >> shift << shift) | np.arange(start, stop, dtype=np.uint64)

    keys = np.sort(np.concatenate(run_chunks(keys_of, len(corners))))
    order, hashes = (keys & ((1 << shift) - 1)).view(np.int64), keys >> shift
    starts = np.flatnonzero(np.append(True, hashes[1:] != hashes[:-1]))
    first = np.empty(len(corners), np.int64)
    first[order] = np.repeat(order[starts], np.diff(starts, append=len(order)))
    clashes = np.unique(np.flatnonzero(bits.take(first, axis=0) != bits) // 3)
    if len(clashes):
        _, own, group = np.unique(bits[clashes], axis=0, return_index=True, return_inverse=True)
        first[clashes] = clashes[own][group.ravel()]
    is_first = first == np.arange(len(first))
    return corners.compress(is_first, axis=0), (np.cumsum(is_first) - 1).take(first)


def write(path: Path, grid: Grid) -> None:
    """Write binary STL if single precision holds the points and there are no sets, else ASCII."""
    triangles = rows_of_cells(grid).values.reshape(-1, 3)
    if not len(triangles):
        raise FormatError("the format needs triangles; make some with gk.delaunay")
    parts = {name: own for name, own in grid.cell_sets.items() if len(own) < grid.n_cells}
    owners, names = disjoint_sets(parts, np.zeros(grid.n_cells))
    lost = (name for name in grid.cell_sets if name not in names)
    report_left_out("cell set", lost, "solids must be separate parts of the surface")
    with path.open("wb") as file:
        if not names and is_single_precision(grid.points):
            file.write(b"Written by gridkit".ljust(80) + len(triangles).to_bytes(4, "little"))
            file.writelines(run_chunks(_binary_facets, len(triangles), grid.points, triangles))
            return
        points = np.array(b"".join(format_rows(grid.points)).splitlines(), dtype=object)
        for owner, cells in sorted(groups_of(owners).items(), key=lambda group: group[1][0]):
            name = names[owner].encode() if owner >= 0 else b""
            file.write(b"solid %b\n" % name)
            file.writelines(_ascii_facets(grid.points, points, triangles[cells]))
            file.write(b"endsolid %b\n" % name)


def _normals(corners: Array) -> Array:
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.sqrt(np.einsum("ij,ij->i", normals, normals))[:, None]
    return (normals / np.where(lengths > 0, lengths, 1)).astype(np.float32)


def _binary_facets(start: int, stop: int, points: Array, triangles: Array) -> bytes:
    corners = points.take(triangles[start:stop], axis=0)
    facets = np.zeros(len(corners), _FACET)
    facets["normal"], facets["corners"] = _normals(corners), corners
    return facets.tobytes()


def _ascii_facets(points: Array, printed: Array, triangles: Array) -> Iterator[bytes]:
    for span in spans(len(triangles), 1 << 16):
        own = triangles[slice(*span)]
        words = np.empty((len(own), 4), dtype=object)
        words[:, 0] = b"".join(format_rows(_normals(points[own]))).splitlines()
        words[:, 1:] = printed[own]
        yield (_ASCII_FACET * len(own)) % tuple(words.ravel().tolist())
