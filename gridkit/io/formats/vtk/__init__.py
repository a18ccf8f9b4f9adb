"""VTK's own formats: legacy, XML, collections of XML files, and VTKHDF."""

import dataclasses
import functools
from typing import Any

from gridkit.grids import (
    CurvilinearGrid,
    HybridGrid,
    PointCloud,
    RectilinearGrid,
    UniformGrid,
    UnstructuredGrid,
)
from gridkit.io.formats.vtk import collections, hdf, legacy, xml
from gridkit.io.table import ANY_ARRAYS, Arrays, Format, Holds

_SINGLE = (UniformGrid, RectilinearGrid, CurvilinearGrid, UnstructuredGrid, PointCloud)
_ALL = Holds(
    _SINGLE,
    point_data=ANY_ARRAYS,
    cell_data=ANY_ARRAYS,
    point_sets=True,
    cell_sets=True,
    field_data=True,
    positive=False,  # `to_vtk` follows the rule of the installed VTK
)
_POLY_CELLS = "vertex poly_vertex line poly_line triangle quad polygon triangle_strip"
_HDF_ARRAYS = Arrays("fiubc", shaped=True, names=hdf.NAMES)
_holding = functools.partial(dataclasses.replace, _ALL)


def _xml_row(name: str, kind: str, **holds: Any) -> Format:
    return Format(
        name,
        f"VTK {kind}",
        (f".{name}",),
        read=xml.read,
        time_of=xml.time_of,
        write=functools.partial(xml.write, kind=kind),
        holds=_holding(**holds),
        sniff=xml.sniffer(kind),
    )


FORMATS = (
    _xml_row("vti", "ImageData", kinds=(UniformGrid,)),
    _xml_row("vtr", "RectilinearGrid", kinds=(RectilinearGrid,)),
    _xml_row("vts", "StructuredGrid", kinds=(CurvilinearGrid,)),
    _xml_row("vtu", "UnstructuredGrid", kinds=(UnstructuredGrid, PointCloud)),
    _xml_row("vtp", "PolyData", kinds=(UnstructuredGrid, PointCloud), cells=_POLY_CELLS.split()),
    Format(
        "vtk",
        "VTK legacy",
        (".vtk",),
        read=legacy.read,
        time_of=legacy.time_of,
        write=legacy.write,
        holds=_ALL,
        sniff=legacy.sniff,
    ),
    Format(
        "pvtu",
        "VTK parallel pieces",
        (".pvtu", ".pvtp", ".pvts", ".pvtr", ".pvti"),
        read=xml.read,
        time_of=xml.time_of,
        sniff=xml.sniffer("P(?!oly)[A-Za-z]+"),
        side_files=True,
    ),
    Format(
        "vtm",
        "VTK multiblock",
        (".vtm", ".vtmb"),
        read=xml.read,
        write=collections.write_blocks,
        holds=_holding(kinds=(HybridGrid, *_SINGLE)),
        sniff=xml.sniffer("vtkMultiBlockDataSet"),
        side_files=True,
    ),
    Format(
        "vthb",
        "VTK AMR or partitions",
        (".vthb", ".vth", ".vtpd", ".vtpc"),
        read=xml.read,
        sniff=xml.sniffer(r"vtk(?!MultiBlock)\w+"),
        side_files=True,
    ),
    Format(
        "pvd",
        "ParaView collection",
        (".pvd",),
        read=collections.read_pvd,
        steps=True,
        write_series=collections.write_pvd,
        holds=_holding(kinds=(HybridGrid, *_SINGLE)),
        sniff=xml.sniffer("Collection"),
        side_files=True,
    ),
    Format(
        "series",
        "ParaView file series",
        (".series",),
        read=collections.read_file_series,
        steps=True,
        side_files=True,
    ),
    Format(
        "vtkhdf",
        "VTKHDF",
        (".vtkhdf", ".hdf", ".h5", ".hdf5"),
        read=hdf.read,
        time_of=hdf.time_of,
        steps=True,
        write=hdf.write,
        write_series=hdf.write_series,
        holds=_holding(
            kinds=(UniformGrid, UnstructuredGrid, PointCloud),
            point_data=_HDF_ARRAYS,
            cell_data=_HDF_ARRAYS,
            set_names=hdf.NAMES,
        ),
        sniff=hdf.sniff,
        priority=1,
        side_files=True,
    ),
)
