"""XDMF's cell types, and its stream of mixed cells. Nodes are in VTK's order."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.grids.blocks import CellBlock
from gridkit.io.support.numbering import blocks_by_length, groups_of, headed, record_starts, slices
from gridkit.runtime.arrays import Array, Ragged, offsets_of

# The name of each type, and its code in a mixed stream.
TYPES = {
    "vertex": ("Polyvertex", 1),
    "poly_vertex": ("Polyvertex", 1),
    "line": ("Polyline", 2),
    "poly_line": ("Polyline", 2),
    "polygon": ("Polygon", 3),
    "triangle": ("Triangle", 4),
    "quad": ("Quadrilateral", 5),
    "tetra": ("Tetrahedron", 6),
    "pyramid": ("Pyramid", 7),
    "wedge": ("Wedge", 8),
    "hexahedron": ("Hexahedron", 9),
    "polyhedron": ("Polyhedron", 16),
    "line3": ("Edge_3", 34),
    "quad9": ("Quadrilateral_9", 35),
    "triangle6": ("Triangle_6", 36),
    "quad8": ("Quadrilateral_8", 37),
    "tetra10": ("Tetrahedron_10", 38),
    "pyramid13": ("Pyramid_13", 39),
    "wedge15": ("Wedge_15", 40),
    "wedge18": ("Wedge_18", 41),
    "hexahedron20": ("Hexahedron_20", 48),
    "hexahedron27": ("Hexahedron_27", 50),
}
_SHAPES = {code: CELL_TYPES[name] for name, (_, code) in TYPES.items()}
_SIZES = {code: shape.n_nodes for code, shape in _SHAPES.items()}
_CODES = {name.lower(): code for name, code in TYPES.values()}
_CODES |= {"tri_6": 36, "quad_8": 37, "quad_9": 35, "tet_10": 38, "hex_20": 48, "hex_27": 50}
_COUNTED = {1: "vertex", 2: "line", 3: ""}  # in a stream, the number of nodes follows the code
_POLYHEDRON = 16


def read_blocks(kind: str, nodes: Array, per_cell: int, base: int) -> list[CellBlock]:
    """Return the cells of a topology whose points count from `base`."""
    if kind == "mixed":
        return list(_mixed(nodes.ravel(), base))
    if kind not in _CODES or _CODES[kind] == _POLYHEDRON:
        raise FormatError(f"topologies of type {kind!r} are not supported")
    code = _CODES[kind]
    width = _SIZES[code] or per_cell or (nodes.shape[1] if nodes.ndim > 1 else code)
    if nodes.size % width:
        raise FormatError(f"{nodes.size:,} nodes do not make {kind} cells of {width} nodes each")
    table = (nodes - base if base else nodes).reshape(-1, width)
    name = _COUNTED[code] if width == code < 3 else _SHAPES[code].name
    return [CellBlock.of(name, table, np.arange(len(table)))]


def _measure(stream: memoryview, start: int) -> tuple[int, int]:
    code = stream[start]
    if size := _SIZES.get(code):
        return size + 1, 1
    if code in _COUNTED:
        return stream[start + 1] + 2, 2
    if code != _POLYHEDRON:
        raise FormatError(f"its mixed topology has cells of type {code}, which is not supported")
    return _face_starts(stream, start)[-1] - start, 0


def _face_starts(stream: memoryview, start: int) -> list[int]:
    starts = [start + 2]
    for _ in range(stream[start + 1]):
        starts.append(starts[-1] + 1 + max(stream[starts[-1]], 0))
    return starts


def _mixed(stream: Array, base: int) -> Iterator[CellBlock]:
    starts = record_starts(stream, _measure)
    for code, ids in groups_of(stream[starts[:-1]]).items():
        shape = _SHAPES[code]
        if code == _POLYHEDRON:
            view = stream.data
            heads = np.array([at for cell in starts[ids] for at in _face_starts(view, cell)[:-1]])
            faces = slices(stream - base, heads + 1, heads + 1 + stream[heads])
            yield CellBlock.of_polyhedra(faces, offsets_of(stream[starts[ids] + 1]), ids)
        elif code in _COUNTED:
            rows = slices(stream - base, starts[ids] + 2, starts[ids + 1])
            yield from blocks_by_length(
                rows, {code: _COUNTED[code]} if code < 3 else {}, ids, shape.name
            )
        else:
            windows = np.lib.stride_tricks.sliding_window_view(stream, shape.n_nodes)
            yield CellBlock.of(shape.name, windows[starts[ids] + 1] - base, ids)


def mixed_stream(blocks: Sequence[CellBlock]) -> Array:
    """Return all cells in their order, each behind its code."""
    records = [_records(block) for block in blocks]
    lengths = np.empty(sum(map(len, blocks)), np.int64)
    for block, rows in zip(blocks, records, strict=True):
        lengths[block.ids] = rows.lengths
    starts = offsets_of(lengths)
    stream = np.empty(starts[-1], np.int64)
    for block, rows in zip(blocks, records, strict=True):
        first, last = starts[block.ids[0]], starts[block.ids[-1] + 1]
        if last - first == len(rows.values):
            stream[first:last] = rows.values
        else:
            shifts = np.repeat(starts[block.ids] - rows.offsets[:-1], rows.lengths)
            stream[shifts + np.arange(len(shifts))] = rows.values
    return stream


def _records(block: CellBlock) -> Ragged:
    code = TYPES[block.type.name][1]
    if code == _POLYHEDRON:
        faces, first_faces = block.polyhedra
        counted = headed(faces, faces.lengths)
        rows = headed(Ragged(counted.values, counted.offsets[first_faces]), np.diff(first_faces))
    else:
        rows = headed(block.rows, block.rows.lengths) if code in _COUNTED else block.rows
    return headed(rows, code)
