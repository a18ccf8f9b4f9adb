"""The surface formats of CAD, scanning and graphics."""

from gridkit.grids import PointCloud, UnstructuredGrid
from gridkit.io.formats.surface import obj
from gridkit.io.support.faces import FACES
from gridkit.io.table import Arrays, Deferred, Format, Holds, Names

# A field named x, y or z gets a trailing underscore.
_PROPERTIES = Arrays("fiu", shaped=True, names=Names(r"[\s\x00-\x1f]|(?<=^[xyz])$"))

FORMATS = (
    Format(
        "stl",
        "STL",
        (".stl",),
        read=Deferred(__name__, "stl.read"),
        write=Deferred(__name__, "stl.write"),
        sniff=Deferred(__name__, "stl.sniff"),
        holds=Holds(cells={"triangle"}, cell_sets=True, set_names=Names(r"[\x00-\x1f]|^\s|\s$")),
    ),
    Format(
        "obj",
        "Wavefront OBJ",
        (".obj",),
        read=obj.read,
        write=obj.write,
        holds=Holds(
            (UnstructuredGrid, PointCloud),
            FACES | {"vertex", "poly_vertex", "line", "poly_line"},
            Arrays("f", only=obj.FIELDS),
            cell_sets=True,
            set_names=Names(r"[\s\x00-\x1f#\\]"),
        ),
    ),
    Format(
        "ply",
        "PLY",
        (".ply",),
        read=Deferred(__name__, "ply.read"),
        write=Deferred(__name__, "ply_writing.write"),
        sniff=lambda _, head: head.split()[:2] in ([b"ply", b"format"], [b"ply", b"comment"]),
        holds=Holds(
            (UnstructuredGrid, PointCloud), FACES, _PROPERTIES, _PROPERTIES, sets_as_fields=True
        ),
    ),
)
