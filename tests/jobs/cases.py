"""Sources for jobs, and the comparison with what one process gives."""

import numpy as np

import gridkit as gk
from gridkit.grids.unstructured import select_cells
from tests.samples import tetrahedra


def box(n=9, reach=1.125):
    """Its points lie on the seams between pieces, and some lie outside the unit cube."""
    return gk.UniformGrid.from_bounds((0, reach) * 3, shape=n + 1)


def cube(seed=0):
    mesh, rng = tetrahedra(5), np.random.default_rng(seed)
    mesh.point_data["u"] = rng.random((mesh.n_points, 3), np.float32)
    mesh.cell_data["rho"] = rng.random(mesh.n_cells)
    mesh.cell_data["zone"] = rng.integers(0, 9, mesh.n_cells, np.uint8)
    return mesh


def slabs(mesh, count=4):
    """Cut the cube across z into meshes that have only their own points."""
    pieces = []
    for cells in np.array_split(np.arange(mesh.n_cells), count):
        part = select_cells(mesh, cells)
        used, nodes = np.unique(part.cells["tetra"], return_inverse=True)
        fields = {name: values[used] for name, values in part.point_data.items()}
        cells = {"tetra": nodes.reshape(-1, 4)}
        pieces.append(
            gk.UnstructuredGrid(
                part.points[used], cells, point_data=fields, cell_data=part.cell_data
            )
        )
    return pieces


def write_pvtu(path, pieces):
    for number, piece in enumerate(pieces):
        gk.write(path.with_name(f"piece{number}.vtu"), piece)
    listed = "".join(f'<Piece Source="piece{number}.vtu"/>' for number in range(len(pieces)))
    path.write_text(
        '<VTKFile type="PUnstructuredGrid" version="1.0"><PUnstructuredGrid GhostLevel="0">'
        '<PPointData><PDataArray type="Float32" Name="u" NumberOfComponents="3"/></PPointData>'
        '<PCellData><PDataArray type="Float64" Name="rho"/><PDataArray type="UInt8" Name="zone"/>'
        '</PCellData><PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints>'
        f"{listed}</PUnstructuredGrid></VTKFile>"
    )
    return path


def assert_same(found, expected):
    assert type(found) is type(expected)
    np.testing.assert_array_equal(found.points, expected.points)
    for home in ("point_data", "cell_data", "point_sets", "cell_sets"):
        own, other = getattr(found, home), getattr(expected, home)
        assert set(own) == set(other)
        for name in other:
            np.testing.assert_array_equal(own[name], other[name], err_msg=name, strict=True)


def assert_same_steps(found, expected):
    np.testing.assert_array_equal(found.times, expected.times)
    for own, other in zip(found, expected, strict=True):
        assert_same(own, other)
