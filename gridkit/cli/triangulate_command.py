"""``gridkit triangulate``: a mesh from points and lines."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import gridkit as gk
from gridkit.cli.console import numbers
from gridkit.cli.options import Signed
from gridkit.errors import InputError

_Files = Annotated[tuple[Path, ...], Parameter(group="Lines (repeat an option for several files)")]


def command(
    source: Path | None = None,
    /,
    *,
    output: Annotated[Path, Parameter(name=("--output", "-o"))],
    breaklines: _Files = (),
    boundary: _Files = (),
    holes: _Files = (),
    plan: bool = False,
    elevation: str | None = None,
    coords: str | None = None,
    voronoi: bool = False,
    bounds: Annotated[str | None, Signed] = None,
    strict: bool = False,
    screenshot: Path | None = None,
) -> None:
    """Join points into Delaunay triangles or tetrahedra, or make their Voronoi diagram.

    For example: gridkit triangulate soundings.csv --boundary coast.geojson -o mesh.vtu

    Parameters
    ----------
    source
        Any file that gridkit reads; its points and point fields are used. It can be left out
        if there are lines.
    output
        The file to write.
    breaklines
        A file of lines that become edges: GeoJSON, or any format with lines or polygons.
    boundary
        A file of rings; only the triangles inside them are kept.
    holes
        A file of rings; the triangles inside them are removed.
    plan
        Triangulate x and y alone and keep z, which makes a terrain surface. Lines imply it.
    elevation
        Take z from this field, in every file that has it. It implies --plan.
    coords
        The columns of a table that hold the coordinates, as in x,y.
    voronoi
        Make one polygon around each point instead.
    bounds
        The box that clips the Voronoi diagram, as in 0,10,0,5.
    strict
        Write nothing if the output format would lose anything.
    screenshot
        Also save a picture of the result, such as mesh.png. It needs no display.
    """
    from gridkit.cli.meshing import deliver, lifted
    from gridkit.io.writing import format_to_write

    files = {"breaklines": breaklines, "boundary": boundary, "holes": holes}
    has_lines = any(files.values())
    if source is None and not has_lines:
        raise InputError("give a file of points, or lines with --boundary or --breaklines")
    if voronoi and has_lines:
        raise InputError("--voronoi takes no lines; clip it with --bounds")
    if bounds and not voronoi:
        raise InputError("--bounds clips a Voronoi diagram; add --voronoi, or use --boundary")
    format_to_write(output)
    cloud: gk.Grid = gk.PointCloud([])
    if source:
        cloud = gk.read(source, coords=coords.split(",") if coords else None)
    lines = {role: [gk.read(path) for path in paths] for role, paths in files.items() if paths}
    if elevation:
        if elevation in cloud or not any(elevation in g for some in lines.values() for g in some):
            cloud = lifted(cloud, elevation)
        for some in lines.values():
            some[:] = [lifted(grid, elevation) if elevation in grid else grid for grid in some]
    if voronoi:
        mesh = gk.voronoi(cloud, bounds=numbers(bounds, "--bounds") if bounds else None)
    else:
        # Lines with heights among points with none would stand on the plane z = 0 like walls.
        is_terrain = has_lines and (cloud.bounds[4] < cloud.bounds[5] or not source)
        mesh = gk.delaunay(cloud, plan=plan or is_terrain or bool(elevation), **lines)
        if elevation in mesh.point_data and has_lines:  # the lines' own heights count too
            mesh.point_data[str(elevation)] = mesh.points[:, 2].copy()
    deliver(mesh, output, strict, screenshot)
