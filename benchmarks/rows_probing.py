"""Finding points in meshes and interpolating there."""

import functools

import numpy as np

import gridkit as gk
from benchmarks.harness import (
    Contest,
    lattice_hexahedra,
    random_points,
    row,
    six_tetrahedra,
    threaded_pyvista,
    warped_cube,
)

SAMPLE = "PyVista `sample`"
LOCATORS = (None, "static_cell", "cell", "cell_tree")
SLOPE = np.array([2.0, -3.0, 0.5])


def linear(points):
    return points @ SLOPE[: points.shape[1]]


def warped_tetrahedra(n=60):
    return warped_cube(n), {"tetra": six_tetrahedra(lattice_hexahedra(n, n, n))}


def vtk_mesh(points, cells):
    pv = threaded_pyvista()
    mesh = pv.UnstructuredGrid({pv.CellType[name.upper()]: c for name, c in cells.items()}, points)
    mesh["f"] = linear(points)
    return mesh


def vtk_samplers(make_target, make_mesh, locators=LOCATORS):
    """Return VTK's way with each locator, as the best one differs from mesh to mesh."""

    def sample(locator):
        result = make_target().sample(make_mesh(), locator=locator)
        return np.where(result["vtkValidPointMask"], result["f"], np.nan)

    return [functools.partial(sample, locator) for locator in locators]


def reproduces(expected):
    """Ours must be exact. The peer only has to be close, where it found a cell at all."""

    def check(ours, theirs):
        wanted = expected()
        np.testing.assert_allclose(
            ours, wanted, rtol=0, atol=1e-10 * np.ptp(wanted[wanted == wanted])
        )
        assert np.nanmedian(np.abs(theirs - wanted)) < 1e-4

    return check


def at_points(points, cells, queries, locators=LOCATORS, expected=None):
    values = linear(points)
    return Contest(
        lambda: gk.probe(gk.UnstructuredGrid(points, cells), queries, values),
        vtk_samplers(
            lambda: threaded_pyvista().PolyData(queries), lambda: vtk_mesh(points, cells), locators
        ),
        reproduces(expected or (lambda: linear(queries))),
    )


def onto_grid(make_ours, make_theirs, shape):
    target = gk.UniformGrid(shape, 1 / (shape[0] - 1))
    return Contest(
        lambda: gk.resample(make_ours(), target)["f"],
        vtk_samplers(target.to_vtk, make_theirs),
        reproduces(lambda: linear(target.points)),
    )


def mesh_onto_grid(points, cells, shape):
    data = {"f": linear(points)}
    return onto_grid(
        lambda: gk.UnstructuredGrid(points, cells, point_data=data),
        lambda: vtk_mesh(points, cells),
        shape,
    )


@row("tetra-points", "1M random points in 1.23M tetrahedra", peer=SAMPLE, goal=8)
def tetra_points(n=60, count=10**6):
    return at_points(*warped_tetrahedra(n), random_points(count))


@row("tetra-grid", "The same mesh onto a 200³ grid", peer=SAMPLE, goal=8)
def tetra_grid(n=60, side=200):
    return mesh_onto_grid(*warped_tetrahedra(n), (side,) * 3)


def curvilinear_makers(n=101):
    points = warped_cube(n)
    values = linear(points)

    def theirs():
        block = threaded_pyvista().StructuredGrid()
        block.points, block.dimensions = points, (n, n, n)
        block["f"] = values
        return block

    return lambda: gk.CurvilinearGrid(
        *points.reshape(n, n, n, 3).T, point_data={"f": values}
    ), theirs


@row("hexa-points", "1M random points in 1M curvilinear hexahedra", peer=SAMPLE, goal=4)
def hexa_points():
    (ours, theirs), queries = curvilinear_makers(), random_points(10**6)
    return Contest(
        lambda: gk.probe(ours(), queries, "f"),
        vtk_samplers(lambda: threaded_pyvista().PolyData(queries), theirs),
        reproduces(lambda: linear(queries)),
    )


@row("hexa-grid", "The same grid onto 200³", peer=SAMPLE, goal=4)
def hexa_grid():
    return onto_grid(*curvilinear_makers(), (200,) * 3)


def points_in(points, cells, count):
    """Return points spread evenly over the cells, whatever their sizes."""
    rng, total = np.random.default_rng(0), sum(map(len, cells.values()))
    inside = []
    for nodes in cells.values():
        picks = nodes[rng.integers(len(nodes), size=count * len(nodes) // total)]
        base = rng.dirichlet(np.ones(4 if nodes.shape[1] == 4 else 3), len(picks))
        u, v, w = rng.random((3, len(picks), 1))
        if nodes.shape[1] == 8:
            base = np.hstack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
        weights = base if nodes.shape[1] == 4 else np.hstack([(1 - w) * base, w * base])
        inside.append(np.einsum("pn,pnx->px", weights, points[picks]))
    return rng.permutation(np.vstack(inside))


@row("boundary-layer", "1M points in a mixed mesh graded 1:10,000", peer=SAMPLE, goal=5)
def boundary_layer(n=60, layers=30):
    """Hexahedra on a wavy wall, then prisms, then tetrahedra."""
    steps = np.append(np.geomspace(1e-4, 1, layers), np.ones(30)) / (n - 1)
    z, y, x = np.meshgrid(np.append(0, steps.cumsum()), *[np.linspace(0, 1, n)] * 2, indexing="ij")
    z = z + 0.03 * np.sin(2 * np.pi * x) * np.sin(np.pi * y) * (1 - z / z.max())
    points = np.column_stack([x.ravel(), y.ravel(), z.ravel()])
    wall, middle, core = np.split(
        lattice_hexahedra(n, n, len(steps) + 1), np.array([layers // 2, layers]) * (n - 1) ** 2
    )
    prisms = middle[:, [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]].reshape(-1, 6)
    cells = {"hexahedron": wall, "wedge": prisms, "tetra": six_tetrahedra(core)}
    return at_points(points, cells, points_in(points, cells, 10**6))


@row("half-outside", "The first row with half the points outside", peer=SAMPLE)
def half_outside():
    queries = random_points(10**6) * (2, 1, 1)
    expected = np.where(queries[:, 0] <= 1, linear(queries), np.nan)
    queries[(queries[:, 0] > 1) & (queries[:, 0] < 1 + 2e-6), 0] = 1.5  # not within the tolerance
    return at_points(*warped_tetrahedra(), queries, expected=lambda: expected)


def warped_triangles(n=501):
    y, x = np.meshgrid(*[np.linspace(0, 1, n)] * 2, indexing="ij")
    points = np.column_stack([x.ravel(), y.ravel()])
    points += np.sin(np.pi * points).prod(axis=1, keepdims=True) * (0.08, -0.06)
    return points, lattice_hexahedra(n, n, 2)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)


@row("triangles", "1M points in 500k triangles", peer="numba_celltree", goal=6)
def triangles():
    points, faces = warped_triangles()
    queries, values = random_points(10**6, 2), linear(points)

    def theirs():
        from numba_celltree import CellTree2d

        found, weights = CellTree2d(points, faces, -1).compute_barycentric_weights(queries)
        return (values[faces[found]] * weights).sum(axis=1)

    return Contest(
        lambda: gk.probe(gk.UnstructuredGrid(points, {"triangle": faces}), queries, values),
        theirs,
        reproduces(lambda: linear(queries)),
    )


@row("triangles-grid", "The same triangles onto 2000²", peer=SAMPLE)
def triangles_grid():
    points, faces = warped_triangles()
    points, cells = np.pad(points, [(0, 0), (0, 1)]), {"triangle": faces}
    return mesh_onto_grid(points, cells, (2000, 2000))


def in_uniform_grid(method, accuracy, n=256):
    axis, queries = np.linspace(0, 1, n), random_points(10**6)
    values = np.sin(axis[:, None, None] + 2 * axis[:, None] + 3 * axis)  # indexed [k, j, i]
    columns = [np.ascontiguousarray(column) for column in queries.T[::-1]]

    def theirs():
        import interpn

        return interpn.interpn(columns, [axis] * 3, values, method=method)

    def check(*results):
        for result in results:
            np.testing.assert_allclose(result, np.sin(queries @ (3, 2, 1)), atol=accuracy)

    return Contest(
        lambda: gk.probe(gk.UniformGrid((n,) * 3, axis[1]), queries, values.ravel(), method=method),
        theirs,
        check,
    )


@row("uniform-linear", "1M points in a 256³ grid, trilinear", peer="interpn", goal=1.5)
def uniform_linear():
    return in_uniform_grid("linear", 1e-4)


@row("uniform-cubic", "The same, cubic", peer="interpn", goal=1.2)
def uniform_cubic():
    return in_uniform_grid("cubic", 1e-5)


@row("saved-weights", "A further time step of the first row", peer=SAMPLE, goal=100)
def saved_weights():
    (points, cells), queries = warped_tetrahedra(), random_points(10**6)
    weights, values = gk.weights(gk.UnstructuredGrid(points, cells), queries), linear(points)
    return at_points(points, cells, queries)._replace(ours=lambda: weights(values))


@row(
    "single-points", "1,000 probes of one point each", peer="PyVista `find_containing_cell`", goal=1
)
def single_points():
    (points, cells), queries = warped_tetrahedra(), random_points(1000)
    ours = gk.UnstructuredGrid(points, cells, point_data={"f": linear(points)})
    theirs = vtk_mesh(points, cells)
    theirs.find_containing_cell(queries[0])

    def check(values, found):
        np.testing.assert_allclose(np.ravel(values), linear(queries), atol=1e-10)
        assert (gk.locate(ours, queries).cell == found).mean() > 0.95

    return Contest(
        lambda: [gk.probe(ours, point, "f") for point in queries],
        lambda: [theirs.find_containing_cell(point) for point in queries],
        check,
    )


@row("small-job", "10,000 points in 10,000 tetrahedra", peer=SAMPLE, goal=1)
def small_job():
    return tetra_points(13, 10_000)
