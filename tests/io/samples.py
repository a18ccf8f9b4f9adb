"""Small grids that put a format to the test, and the comparison of what comes back."""

import warnings

import numpy as np

import gridkit as gk
from gridkit.cells import CELL_TYPES

AWKWARD = 'a <"b"> & é水 %20'
TEXT_FORMS = [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("ascii", "\r")]
UTM = np.array([512345.678901234, 6123456.789012345, 0.0])
_RAGGED = {
    "poly_vertex": [[0, 0, 0], [1, 0, 0], [0, 1, 0]],
    "poly_line": [[0, 0, 0], [1, 0, 0], [1, 1, 0], [3, 1, 0]],
    "polygon": [[0, 0, 0], [2, 0, 0], [2, 2, 0], [1, 1, 0], [0, 2, 0]],
    "triangle_strip": [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 2, 0]],
}
TYPES = [name for name in CELL_TYPES if name != "empty"]


def mesh_of(*names, mirrored=False):
    """Return separate cells of the given types in the given order, each of its own size."""
    points, cells = [], []
    for number, name in enumerate(names):
        cell_type = CELL_TYPES["wedge" if name == "polyhedron" else name]
        nodes = np.array(_RAGGED.get(name) or cell_type.nodes, float)
        if cell_type.linear.name == "pyramid":
            nodes[:, :2] += (0.5 - nodes[:, :2]) * nodes[:, 2:]
        ids = sum(map(len, points)) + np.arange(len(nodes))
        faces = [ids[list(face)] for face in cell_type.faces]
        cells.append((name, [faces if name == "polyhedron" else ids]))
        scale = (1 + number / 4) * np.array([1, -2 if mirrored else 2, 0.5])
        points.append(nodes * scale + (16 * number, 0, 0))
    return gk.UnstructuredGrid(np.concatenate(points), cells)


def dressed(grid):
    """Return a copy with fields of every kind and sets that overlap."""
    grid, rng = grid.copy(), np.random.default_rng(0)
    for on in ("point", "cell") if grid.n_cells else ("point",):
        count = getattr(grid, f"n_{on}s")
        getattr(grid, f"{on}_data").update(
            {
                f"{on} scalar": rng.random(count),
                f"{on} {AWKWARD}": rng.random(count).astype(np.float32),
                f"{on} vector": rng.random((count, 3)),
                f"{on} pair": rng.random((count, 2)),
                f"{on} tensor": rng.random((count, 3, 3)),
                f"{on} holes": np.where(np.arange(count) % 2, np.nan, 1.5),
                f"{on} count": rng.integers(-9, 9, count),
                f"{on} flag": np.arange(count) % 2 == 0,
                f"{on} wave": rng.random(count) * (1 + 2j),
                f"{on} text": np.array(["é <x>", "", "007"])[np.arange(count) % 3],
            }
        )
        getattr(grid, f"{on}_sets").update({f"{on} é & co": [0], f"{on}_all": np.arange(count)})
    return grid


def one_of_each_kind():
    i, j, k = np.meshgrid(range(3), range(4), range(2), indexing="ij")
    turned = [[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]]
    return {
        "uniform": gk.UniformGrid((3, 4, 2), (1 / 3, 0.1, 2), UTM),
        "descending": gk.UniformGrid((3, 4), (0.5, -0.25), (1, 2, 3)),
        "upright": gk.UniformGrid((3, 1, 4)),
        "line": gk.UniformGrid(5),
        "turned": gk.UniformGrid((3, 4, 2), direction=turned),
        "rectilinear": gk.RectilinearGrid([0, 1 / 3, 3], UTM[1] - np.array([0, 1, 5])),
        "curvilinear": gk.CurvilinearGrid(i + UTM[0] + j / 7, j + i**2 / 9, k),
        "unstructured": mesh_of("tetra", "quad", "polyhedron", "wedge", "tetra", "line"),
        "cloud": gk.PointCloud(np.random.default_rng(0).random((5, 3)) + UTM),
    }


def write_noting_losses(path, content, **options):
    """Write, and return the text of the warning about losses, if there is one."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gk.write(path, content, **options)
    losses = [str(w.message) for w in caught if w.category is gk.DataLossWarning]
    assert len(losses) <= 1
    return "".join(losses)


def assert_same(actual, expected, *, types=True):
    np.testing.assert_allclose(actual.points, expected.points, rtol=1e-15, atol=1e-15)
    assert actual.n_cells == expected.n_cells
    if expected.n_cells:
        ours, theirs = actual.to_unstructured(), expected.to_unstructured()
        assert ours.cell_types.tolist() == theirs.cell_types.tolist()
        np.testing.assert_allclose(ours.cell_centers(), theirs.cell_centers(), 1e-14, 1e-12)
    for kind in ("point_data", "cell_data", "point_sets", "cell_sets", "field_data"):
        assert set(getattr(actual, kind)) == set(getattr(expected, kind))
        for name, values in getattr(expected, kind).items():
            found = getattr(actual, kind)[name]
            np.testing.assert_array_equal(found, values, err_msg=name, strict=types)
