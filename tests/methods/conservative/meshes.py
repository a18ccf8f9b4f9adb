"""Meshes of every kind that fill the unit square or cube, and their overlaps."""

import numpy as np
import scipy.spatial

import gridkit as gk

UTM = np.array([512_345.678, 6_123_456.789, 0.0])
HEXAHEDRON_FACES = [
    (0, 4, 7, 3),
    (1, 2, 6, 5),
    (0, 1, 5, 4),
    (3, 7, 6, 2),
    (0, 3, 2, 1),
    (4, 5, 6, 7),
]


def shares(source, target, normalize="target"):
    method = gk.Conservative(normalize)
    return gk.weights(source, target, method=method, of="cells", at="cells").matrix.toarray()


def overlaps(source, target):
    return shares(source, target) * target.cell_sizes()[:, None]


def moved(grid, matrix=None, shift=0.0):
    mesh = grid.to_unstructured()
    points = mesh.points if matrix is None else mesh.points @ np.transpose(matrix)
    return gk.UnstructuredGrid(points + shift, mesh.cells)


def uniform(dim, rng, n=4):
    return gk.UniformGrid((n + 1,) * dim, spacing=1 / n)


def rectilinear(dim, rng):
    axes = [np.r_[0, np.sort(rng.random(2 + axis)), 1] for axis in range(dim)]
    return gk.RectilinearGrid(axes[0][::-1], *axes[1:])


def turned(dim, rng):
    """A uniform grid whose axes are exchanged, and one of them reversed."""
    direction = np.eye(3)
    direction[:2, :2] = [[0, -1], [1, 0]]
    shape = np.array((4, 3, 6)[:dim])
    return gk.UniformGrid(shape, 1 / (shape - 1), (1, 0, 0), direction)


def curvilinear(dim, rng, n=3):
    """Inner points are shaken, which warps the faces of hexahedra."""
    axes = np.meshgrid(*[np.linspace(0, 1, n + 1)] * dim, indexing="ij")
    return gk.CurvilinearGrid(
        *(x + (x % 1 > 0) * rng.uniform(-0.25, 0.25, x.shape) / n for x in axes)
    )


def simplices(dim, rng, n=12):
    points = np.vstack([uniform(dim, rng, 1).points[:, :dim], rng.random((n, dim))])
    cells = scipy.spatial.Delaunay(points).simplices  # in either orientation
    return gk.UnstructuredGrid(points, {"triangle" if dim == 2 else "tetra": cells})


def mixed(dim, rng):
    mesh = curvilinear(dim, rng).to_unstructured()
    (cells,) = mesh.cells.values()
    if dim == 2:
        halves = cells[:3, [[0, 1, 2], [0, 3, 2]]].reshape(-1, 3)
        strips = cells[3:5, [0, 1, 3, 2]]
        kinds = {"triangle": halves, "triangle_strip": strips, "quad": cells[5:]}
        return gk.UnstructuredGrid(mesh.points, kinds)
    points = np.vstack([mesh.points, mesh.points[cells[13]].mean(axis=0)])
    pyramids = np.column_stack([cells[13][HEXAHEDRON_FACES], np.full(6, mesh.n_points)])
    # Whole columns are halved, so that the halves meet halves.
    wedges = cells[0::9][:, [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]].reshape(-1, 6)
    rest = np.delete(cells, [0, 9, 13, 18], axis=0)
    polyhedra = [
        [cell[list(face)][:: rng.choice([-1, 1])] for face in HEXAHEDRON_FACES] for cell in rest[:9]
    ]
    kinds = {"pyramid": pyramids, "wedge": wedges, "polyhedron": polyhedra, "hexahedron": rest[9:]}
    return gk.UnstructuredGrid(points, kinds)


def concave(dim, rng):
    """An L, and the square or the column in its notch."""
    ring = [(0, 0), (1, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 1), (1, 1)]
    outlines = [[1, 2, 3, 4, 5, 0], [3, 2, 6, 4]]
    if dim == 2:
        return gk.UnstructuredGrid(ring, {"polygon": outlines})
    points = [(x, y, z) for z in (0, 1) for x, y in ring]
    prisms = [
        [
            own,
            np.add(own, 7),
            *([a, b, b + 7, a + 7] for a, b in zip(own, np.roll(own, 1), strict=True)),
        ]
        for own in outlines
    ]
    return gk.UnstructuredGrid(points, {"polyhedron": prisms})


def hybrid(dim, rng):
    left = moved(simplices(dim, rng), np.diag([0.5, 1, 1]))
    right = gk.UniformGrid((3,) * dim, (0.25, 0.5, 0.5), (0.5, 0, 0))
    return gk.HybridGrid([left, right])


KINDS = [uniform, rectilinear, turned, curvilinear, simplices, mixed, concave, hybrid]
