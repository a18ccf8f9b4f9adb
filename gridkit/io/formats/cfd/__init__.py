"""The formats of flow solvers: CGNS, EnSight, OpenFOAM and Plot3D. They are only read."""

from gridkit.io.table import Deferred, Format

FORMATS = (
    Format(
        "cgns",
        "CGNS",
        (".cgns",),
        read=Deferred(__name__, "cgns.read"),
        steps=True,
        sniff=Deferred(__name__, "cgns.sniff"),
        side_files=True,
    ),
    Format(
        "ensight",
        "EnSight",
        (".case", ".encas"),
        read=Deferred(__name__, "ensight.read"),
        steps=True,
        sniff=Deferred(__name__, "ensight.sniff"),
        side_files=True,
    ),
    Format(
        "openfoam",
        "OpenFOAM",
        (".foam", ".openfoam"),
        read=Deferred(__name__, "openfoam.read"),
        steps=True,
        sniff=Deferred(__name__, "openfoam.sniff"),
        directory=True,
    ),
    Format(
        "plot3d",
        "Plot3D",
        (".p3d", ".xyz", ".x", ".g", ".grd", ".p2dfmt", ".p3dfmt", ".bin"),
        read=Deferred(__name__, "plot3d.read"),
        steps=True,
        sniff=Deferred(__name__, "plot3d.sniff"),
        priority=1,
        side_files=True,
    ),
)
