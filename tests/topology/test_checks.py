import numpy as np
import pytest
import pyvista as pv

import gridkit as gk
from tests.topology.lattices import TYPES, lattice, mixed, warp

UTM = np.array([5e5, 6.1e6, 0])


def as_one(*grids):
    """Join grids, merging the points that coincide."""
    joined = gk.HybridGrid(grids).to_unstructured()
    points, new = np.unique(joined.points.round(12), axis=0, return_inverse=True)
    return gk.UnstructuredGrid(points, {name: new[old] for name, old in joined.cells.items()})


@pytest.mark.parametrize("name", TYPES)
@pytest.mark.parametrize("move", [warp, lambda p: p * (1, 1e-4, 1) + UTM])
def test_sound_meshes_pass(name, move):
    report = gk.check(lattice(name, 4, move))
    assert report.ok, report


@pytest.mark.parametrize("name", ["quad", "tetra"])
def test_the_two_sides_of_one_thin_layer_do_not_touch(name):
    assert gk.check(lattice(name, 2, lambda p: p * (1, 1e-6, 1))).ok


def test_every_kind_of_grid_can_pass(rng):
    i, j, k = np.meshgrid(*[np.arange(3)] * 3, indexing="ij")
    left_handed = gk.CurvilinearGrid(-i, j, k)
    huge = gk.UniformGrid((5000, 5000, 5000))
    for grid in (huge, left_handed, mixed(4), pv.Sphere(), gk.PointCloud(rng.random((9, 3)))):
        assert gk.check(grid).ok


def test_faults_are_named_by_number():
    cube = lattice("tetra", 3)
    tetra = cube.cells["tetra"].copy()
    tetra[7] = tetra[7, [1, 0, 2, 3]]
    points = np.vstack([cube.points, cube.points[3] + 1e-16])
    report = gk.check(gk.UnstructuredGrid(points, {"tetra": tetra, "triangle": [[0, 1, 2]]}))
    assert report.inverted_cells.tolist() == [7]
    assert report.degenerate_cells.tolist() == [48]
    assert report.duplicate_points.tolist() == report.unused_points.tolist() == [27]
    assert report.conforming and not report.ok
    assert report.to_dict()["inverted_cells"] == 1


def test_a_tangled_hexahedron_is_inverted_though_its_volume_is_positive():
    cube = lattice("hexahedron", 2, lambda p: np.where(p.sum(axis=1)[:, None] == 3, 0.4, p))
    assert gk.check(cube).inverted_cells.tolist() == [0]


def test_a_face_against_its_neighbours_is_inverted():
    sphere = gk.wrap(pv.Sphere())
    faces = sphere.cells["triangle"].copy()
    faces[[0, 40]] = faces[[0, 40], ::-1]
    report = gk.check(gk.UnstructuredGrid(sphere.points, {"triangle": faces}))
    assert report.inverted_cells.tolist() == [0, 40]


@pytest.mark.parametrize("name", ["triangle", "quad", "tetra", "hexahedron"])
@pytest.mark.parametrize(
    ("n", "move", "conforming"),
    [
        (2, lambda p: p + np.array([1, 0, 0]), True),
        (2, lambda p: p + np.array([1.01, 0.3, 0]), True),
        (3, lambda p: p + np.array([1, 0, 0]), False),  # hanging nodes
        (2, lambda p: p + np.array([1, 0.5, 0]), False),
        (2, lambda p: (p - 0.5) * [3, 0.1, 0.1] + [0.9, 0.3, 0.05], False),  # right through
        (2, lambda p: 0.1 * p + [0.3, 0.6, 0.4] * np.ptp(p, axis=0), False),  # buried
    ],
)
def test_two_boxes(name, n, move, conforming):
    other = lattice(name, n, lambda p: move(p) * np.ptp(p, axis=0))
    assert gk.check(as_one(lattice(name, 2), other)).conforming == conforming


def test_faces_that_are_cut_differently_do_not_conform():
    for other in (lattice("hexahedron", 2), lattice("tetra", 2, lambda p: abs(p - (0, 1, 0)))):
        moved = gk.UnstructuredGrid(other.points + np.array([1, 0, 0]), other.cells)
        assert not gk.check(as_one(lattice("tetra", 2), moved)).conforming


def test_an_island_in_a_hole_conforms():
    square = lattice("quad", 4)
    frame = gk.UnstructuredGrid(square.points, {"quad": np.delete(square.cells["quad"], 4, 0)})
    assert gk.check(as_one(frame, lattice("quad", 2, lambda p: 0.1 * p + (0.4, 0.4, 0)))).ok


@pytest.mark.parametrize("name", ["triangle", "tetra"])
def test_a_fold_does_not_conform(name):
    def push(points):
        middle = (points[:, : 2 + (name == "tetra")] == 0.5).all(axis=1)
        return points + np.outer(middle, [0.4, 0, 0])

    report = gk.check(lattice(name, 5, push))
    assert len(report.inverted_cells) and not report.conforming


def test_repeated_cells_are_found_in_the_right_block():
    twice = gk.UnstructuredGrid([[0, 0], [1, 0], [0, 1]], {"triangle": [[0, 1, 2], [1, 2, 0]]})
    report = gk.check(gk.HybridGrid([gk.UniformGrid((3, 3)), twice]))
    assert report.duplicate_cells.tolist() == [5]
    assert report.nonconforming_cells.tolist() == [4, 5]
