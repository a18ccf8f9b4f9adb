"""The formats of flow solvers: CGNS, EnSight, OpenFOAM and Plot3D. They are only read."""

from gridkit.io.cfd import cgns, ensight, openfoam, plot3d
from gridkit.io.table import Format

FORMATS = (
    Format(
        "cgns", "CGNS", (".cgns",), read=cgns.read, steps=True, sniff=cgns.sniff, side_files=True
    ),
    Format(
        "ensight",
        "EnSight",
        (".case", ".encas"),
        read=ensight.read,
        steps=True,
        sniff=ensight.sniff,
        side_files=True,
    ),
    Format(
        "openfoam",
        "OpenFOAM",
        (".foam", ".openfoam"),
        read=openfoam.read,
        steps=True,
        sniff=openfoam.sniff,
        directory=True,
    ),
    Format(
        "plot3d",
        "Plot3D",
        (".p3d", ".xyz", ".x", ".g", ".grd", ".p2dfmt", ".p3dfmt", ".bin"),
        read=plot3d.read,
        steps=True,
        sniff=plot3d.sniff,
        priority=1,
        side_files=True,
    ),
)
