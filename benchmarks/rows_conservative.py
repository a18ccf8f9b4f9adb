"""Conservative weights. Each check compares all weights with the peer's."""

import numpy as np
import scipy.sparse
import scipy.spatial

import gridkit as gk
from benchmarks.harness import (
    Contest,
    lattice_hexahedra,
    random_points,
    row,
    six_tetrahedra,
    warped_cube,
)


def _shares(source, target):
    method = gk.Conservative(normalize="target")
    return gk.weights(source, target, method=method, of="cells", at="cells").matrix


def _same_overlaps(target, tolerance):
    def check(shares, overlaps):
        sizes = target.cell_sizes()
        difference = abs(scipy.sparse.diags_array(sizes) @ shares - overlaps).max()
        assert difference < tolerance * sizes.mean(), difference
        assert abs(sizes @ shares.sum(axis=1) - 1) < 1e-12  # both meshes fill the unit box

    return check


def _triangles(seed):
    points = np.vstack([[(0, 0), (1, 0), (0, 1), (1, 1)], random_points(250_000, 2, seed)])
    return points, scipy.spatial.Delaunay(points).simplices


@row(
    "conservative-triangles",
    "Conservative weights, 500k onto 500k triangles",
    peer="numba_celltree",
    goal=2,
)
def triangles():
    source, target = _triangles(0), _triangles(1)

    def mesh(points, cells):
        return gk.UnstructuredGrid(points, {"triangle": cells})

    def theirs():
        from numba_celltree import CellTree2d

        rows, columns, areas = CellTree2d(*source, -1).intersect_faces(*target, -1)
        return areas, (rows, columns)

    def check(shares, entries):
        overlaps = scipy.sparse.csr_array(entries, shape=shares.shape)
        _same_overlaps(mesh(*target), 1e-4)(shares, overlaps)

    return Contest(lambda: _shares(mesh(*source), mesh(*target)), theirs, check)


def _tetrahedra_onto(make_target):
    points, cells = warped_cube(26), six_tetrahedra(lattice_hexahedra(26, 26, 26))
    boxes = gk.UniformGrid((31, 31, 31), spacing=1 / 30)
    axis = np.linspace(0, 1, 31)

    def theirs():
        import medcoupling as mc

        source = mc.MEDCoupling1SGTUMesh("source", mc.NORM_TETRA4)
        source.setCoords(mc.DataArrayDouble(points))
        source.setNodalConnectivity(mc.DataArrayInt64(cells[:, [0, 2, 1, 3]].ravel()))
        target = mc.MEDCouplingCMesh("target")
        target.setCoords(*[mc.DataArrayDouble(axis)] * 3)
        remapper = mc.MEDCouplingRemapper()
        remapper.prepare(source.buildUnstructured(), target.buildUnstructured(), "P0P0")
        return remapper.getCrudeCSRMatrix()

    def ours():
        return _shares(gk.UnstructuredGrid(points, {"tetra": cells}), make_target(boxes))

    return Contest(ours, theirs, _same_overlaps(boxes, 1e-9))


@row(
    "conservative-tetrahedra",
    "Conservative weights, 94k tetrahedra onto 30³ cells",
    peer="MEDCoupling",
    goal=15,
)
def tetrahedra():
    return _tetrahedra_onto(lambda boxes: boxes)


@row(
    "conservative-hexahedra",
    "The same, with the cells given as unstructured hexahedra",
    peer="MEDCoupling",
    goal=15,
)
def hexahedra():
    return _tetrahedra_onto(lambda boxes: boxes.to_unstructured())
