"""The overlaps themselves, against Shapely, Qhull and closed forms."""

import itertools

import numpy as np
import pytest
import scipy.optimize
import scipy.spatial
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import gridkit as gk
from tests.methods.conservative.meshes import (
    KINDS,
    UTM,
    concave,
    curvilinear,
    mixed,
    moved,
    overlaps,
    rectilinear,
    shares,
    simplices,
    uniform,
)

both_dimensions = pytest.mark.parametrize("dim", [2, 3])
seeds = st.integers(0, 2**32)


def outlines(grid):
    mesh = grid.to_unstructured()
    rings = [
        cell[[0, 1, 3, 2]] if name == "triangle_strip" else cell
        for name, cells in mesh.cells.items()
        for cell in cells
    ]
    return np.array([shapely.Polygon(mesh.points[ring, :2]) for ring in rings])


def shapely_overlaps(sources, targets):
    return shapely.area(shapely.intersection(targets[:, None], sources))


def qhull_overlap(one, other):
    planes = np.vstack([scipy.spatial.ConvexHull(own).equations for own in (one, other)])
    with_radius = np.column_stack([planes[:, :3], np.ones(len(planes))])
    *inside, radius = scipy.optimize.linprog(
        [0, 0, 0, -1], with_radius, -planes[:, 3], bounds=(None, None)
    ).x
    if radius < 1e-7:
        return 0.0
    corners = scipy.spatial.HalfspaceIntersection(planes, np.array(inside)).intersections
    return scipy.spatial.ConvexHull(corners).volume


@pytest.mark.parametrize("make_source", KINDS)
def test_areas_match_shapely(make_source, rng):
    for make_target in KINDS:
        source, target = make_source(2, rng), make_target(2, rng)
        expected = shapely_overlaps(outlines(source), outlines(target))
        np.testing.assert_allclose(overlaps(source, target), expected, rtol=0, atol=1e-14)


@given(seeds)
def test_stars_and_concave_quads_match_shapely(seed):
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    ring = rng.uniform(0.2, 1, (40, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    star = gk.UnstructuredGrid(ring, {"polygon": [np.arange(40)[:: rng.choice([-1, 1])]]})
    corners = np.array([(0, 0), (1, -0.6), (0.3, 0), (1, 0.6)]) + rng.uniform(-0.5, 0.2, 2)
    dart = gk.UnstructuredGrid(corners, {"quad": [np.roll(range(4), rng.integers(4))]})
    turn = Rotation.from_rotvec([0, 0, rng.uniform(0, 6)]).as_matrix()
    askew = gk.UniformGrid((5, 4), 0.2, rng.uniform(-0.3, 0, 2), turn)
    aligned = gk.UniformGrid((4, 4), 0.5, -0.7)
    for source, target in itertools.permutations([star, dart, askew, aligned], 2):
        if (expected := shapely_overlaps(outlines(source), outlines(target))).any():
            np.testing.assert_allclose(overlaps(source, target), expected, rtol=0, atol=1e-14)


@given(seeds)
def test_volumes_match_qhull(seed):
    rng = np.random.default_rng(seed)
    tetrahedra = [
        np.vstack([np.zeros(3), np.eye(3)]) + rng.uniform(-0.2, 0.2, (4, 3)) for _ in "ab"
    ]
    grids = [gk.UnstructuredGrid(own, {"tetra": [[0, 1, 2, 3]]}) for own in tetrahedra]
    turn = Rotation.from_rotvec(rng.uniform(-0.4, 0.4, 3)).as_matrix()
    grids += [gk.UniformGrid((2, 2, 2), 0.6, -0.1, turn), gk.UniformGrid((2, 2, 2), 0.5)]
    for one, other in itertools.combinations(grids, 2):
        expected = qhull_overlap(one.points, other.points)
        assert overlaps(one, other)[0, 0] == pytest.approx(expected, abs=1e-12)
        assert overlaps(other, one)[0, 0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("make_source", KINDS)
def test_solids_that_fill_one_cube_neither_lose_nor_double_volume(make_source, rng):
    for make_target in KINDS:
        source, target = make_source(3, rng), make_target(3, rng)
        found = overlaps(source, target)
        np.testing.assert_allclose(found.sum(axis=1), target.cell_sizes(), rtol=1e-12)
        np.testing.assert_allclose(found.sum(axis=0), source.cell_sizes(), rtol=1e-12)


@given(seeds)
def test_faces_that_share_a_slanted_plane_are_counted_once(seed):
    rng = np.random.default_rng(seed)
    turn = Rotation.from_rotvec(rng.normal(size=3)).as_matrix()
    source = moved(curvilinear(3, rng), turn)
    for target in (moved(curvilinear(3, rng, 2), turn), gk.UniformGrid((5, 5, 5), 0.25, 0, turn)):
        np.testing.assert_allclose(shares(source, target).sum(axis=1), 1, rtol=1e-12)


def test_the_notch_of_a_polyhedron_is_outside(rng):
    expected = np.tile([[1, 0], [1, 0], [1, 0], [0, 1]], (2, 1))
    for cubes in (uniform(3, rng, 2), moved(uniform(3, rng, 2))):
        found = shares(concave(3, rng), cubes)
        np.testing.assert_allclose(found, expected, atol=1e-14)
        assert np.count_nonzero(found) == 8


@both_dimensions
@pytest.mark.parametrize("make", KINDS)
def test_identical_meshes_give_the_identity(make, dim, rng):
    grid = make(dim, rng)
    for one in (grid, moved(grid, shift=UTM), moved(grid, np.diag([1, 1e-9, 1]))):
        np.testing.assert_array_equal(shares(one, one, "covered"), np.eye(grid.n_cells))
        np.testing.assert_allclose(shares(one, one), np.eye(grid.n_cells), rtol=1e-12)


def test_warped_faces_are_split_alike_under_any_numbering(rng):
    grid = curvilinear(3, rng)
    cells = grid.to_unstructured().cells["hexahedron"][:, [1, 5, 6, 2, 0, 4, 7, 3]]
    order = rng.permutation(grid.n_points)
    other = gk.UnstructuredGrid(grid.points[order], {"hexahedron": np.argsort(order)[cells]})
    np.testing.assert_array_equal(shares(grid, other, "covered"), np.eye(27))


def test_collapsed_cells_count_for_what_they_are(rng):
    cube = uniform(3, rng, 1).to_unstructured()
    (cell,) = cube.cells["hexahedron"]
    halves = cell[[[0, 1, 2, 2, 4, 5, 6, 6], [0, 2, 3, 0, 4, 6, 7, 4], [0, 1, 2, 3, 0, 1, 2, 3]]]
    found = overlaps(gk.UnstructuredGrid(cube.points, {"hexahedron": halves}), simplices(3, rng))
    np.testing.assert_allclose(found.sum(axis=0), [0.5, 0.5, 0], atol=1e-14)


@both_dimensions
def test_utm_coordinates_lose_nothing(dim, rng):
    shift = np.round(UTM)
    grids = [moved(make(dim, rng), shift=shift) for make in (simplices, mixed)]
    grids.append(gk.UniformGrid((5,) * dim, 0.25, shift))
    for source, target in itertools.permutations(grids, 2):
        found = overlaps(source, target)
        np.testing.assert_allclose(found.sum(axis=0), source.cell_sizes(), rtol=1e-12)


@both_dimensions
def test_wall_layers_keep_their_volume(dim, rng):
    layers = gk.RectilinearGrid(
        [0, 0.4, 1], np.r_[0, np.logspace(-9, 0, 10)], *[[0, 1]] * (dim - 2)
    )
    for other in (simplices(dim, rng), rectilinear(dim, rng)):
        for thin in (layers, moved(layers)):
            np.testing.assert_allclose(shares(other, thin).sum(axis=1), 1, rtol=1e-6)
            np.testing.assert_allclose(
                overlaps(thin, other).sum(axis=0), thin.cell_sizes(), rtol=1e-6
            )


@both_dimensions
def test_the_three_routes_agree(dim, rng):
    source = rectilinear(dim, rng)
    target = gk.UniformGrid((6,) * dim, (0.3, -0.2, 0.17), (-0.2, 0.9, 0.1 * (dim - 2)))
    separable = overlaps(source, target)
    for pair in ((moved(source), target), (source, moved(target)), (moved(source), moved(target))):
        np.testing.assert_allclose(overlaps(*pair), separable, rtol=0, atol=1e-15)


def test_lines():
    source = gk.RectilinearGrid([4, 1, 0])
    chain = gk.UnstructuredGrid([-1, 0.5, 2, 3, 5], {"poly_line": [[0, 1, 2]], "line": [[4, 3]]})
    np.testing.assert_allclose(overlaps(source, chain), [[1, 1], [1, 0]])
    np.testing.assert_allclose(overlaps(chain, gk.UniformGrid(3, 2)), [[2, 0], [0, 1]])
    np.testing.assert_allclose(overlaps(source, gk.UniformGrid(3, 2)), [[1, 1], [2, 0]])
    turn = Rotation.from_rotvec([0.3, 1, 2]).as_matrix()
    np.testing.assert_allclose(overlaps(moved(source, turn), moved(chain, turn)), [[1, 1], [1, 0]])


@pytest.mark.parametrize("rotation", [(np.pi / 2, 0, 0), (0.4, 1.0, -0.3)])
def test_any_plane_in_space_will_do(rotation, rng):
    turn = Rotation.from_rotvec(rotation).as_matrix()
    source, target = simplices(2, rng), uniform(2, rng)
    tilted = gk.UniformGrid((5, 5), 0.25, 3.0 * np.ones(3), turn)
    found = overlaps(moved(source, turn, 3.0), tilted)
    np.testing.assert_allclose(found, overlaps(source, target), atol=1e-14)


def test_a_flat_source_ignores_the_height_of_the_target(rng):
    source, target = mixed(2, rng), simplices(2, rng)
    heights = rng.random((target.n_points, 1)) * (0, 0, 5)
    np.testing.assert_allclose(shares(source, moved(target, shift=heights)), shares(source, target))


def test_the_finest_block_hides_the_others_in_two_dimensions(rng):
    turn = Rotation.from_rotvec([0, 0, 0.5]).as_matrix()
    blocks = [
        gk.UniformGrid((4, 4), 0.07, (0.45, 0.3), turn),
        curvilinear(2, rng),
        gk.UniformGrid((4, 4), 0.15, (0.2, 0.25)),
    ]
    finest, coarse, middle = map(outlines, blocks)
    boxes = [shapely.convex_hull(shapely.union_all(own)) for own in (finest, middle)]
    visible = [finest, coarse - shapely.union_all(boxes), middle - boxes[0]]
    for target in (simplices(2, rng), uniform(2, rng)):
        expected = shapely_overlaps(np.concatenate(visible), outlines(target))
        np.testing.assert_allclose(overlaps(gk.HybridGrid(blocks), target), expected, atol=1e-13)


def test_the_finest_block_hides_the_others_in_three_dimensions(rng):
    fine = moved(curvilinear(3, rng, 2), 0.4 * np.eye(3), 0.25)
    source = gk.HybridGrid([uniform(3, rng, 2), fine])
    for target in (simplices(3, rng), rectilinear(3, rng)):
        found = overlaps(source, target)
        np.testing.assert_allclose(found.sum(axis=1), target.cell_sizes(), rtol=1e-11)
        hidden = np.outer(np.outer([0.25, 0.15], [0.25, 0.15]), [0.25, 0.15]).ravel()
        np.testing.assert_allclose(found.sum(axis=0), np.r_[0.125 - hidden, fine.cell_sizes()])


@both_dimensions
def test_a_block_given_twice_counts_once(dim, rng):
    block, target = simplices(dim, rng), uniform(dim, rng)
    found = overlaps(gk.HybridGrid([block, block]), target)
    np.testing.assert_allclose(found.sum(axis=1), target.cell_sizes(), rtol=1e-12)
