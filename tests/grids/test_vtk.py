import numpy as np
import pytest
import pyvista as pv

import gridkit as gk
from gridkit.cells import CELL_TYPES
from gridkit.grids.orientation import positive_grid
from tests.io.samples import TYPES, UTM, assert_same, dressed, mesh_of, one_of_each_kind

KINDS = one_of_each_kind()
DATASETS = [
    *[pv.ImageData] * 5,
    pv.RectilinearGrid,
    pv.StructuredGrid,
    pv.UnstructuredGrid,
    pv.PolyData,
]
SOLIDS = [name for name in TYPES if CELL_TYPES[name].dim == 3]


@pytest.mark.parametrize(("kind", "dataset_class"), list(zip(KINDS, DATASETS, strict=True)))
def test_wrap_inverts_to_vtk_and_fields_are_shared(kind, dataset_class):
    grid = dressed(KINDS[kind])
    dataset = grid.to_vtk()
    assert type(dataset) is dataset_class
    np.testing.assert_allclose(dataset.points, grid.points, rtol=1e-15, atol=1e-15)
    back = gk.wrap(dataset)
    assert type(back) is type(grid)
    assert_same(back, grid)
    for name in ("point scalar", "point vector"):
        assert np.shares_memory(dataset[name], grid[name])
        assert np.shares_memory(back[name], grid[name])


def test_every_type_keeps_its_place():
    mesh = mesh_of(*TYPES, *reversed(TYPES))
    assert mesh.to_vtk().celltypes.tolist() == [CELL_TYPES[n].vtk_id for n in mesh.cell_types]
    assert_same(gk.wrap(mesh.to_vtk()), mesh)


@pytest.mark.parametrize("mirrored", [False, True])
def test_vtk_measures_every_solid_as_we_do(mirrored):
    mesh = mesh_of(*SOLIDS, mirrored=mirrored)
    far = gk.UnstructuredGrid(mesh.points + UTM, mesh._blocks)
    np.testing.assert_allclose(far.to_vtk().compute_cell_sizes()["Volume"], mesh.cell_sizes(), 1e-6)


def test_faces_of_a_concave_polyhedron_end_up_outward(rng):
    outline = np.array([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]])
    points = np.vstack([np.c_[outline, np.full(6, z)] for z in (0, 1)])
    faces = [range(6), range(6, 12), *([i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6] for i in range(6))]
    for _ in range(5):
        jumbled = [list(face)[:: rng.choice([-1, 1])] for face in faces]
        (turned,) = positive_grid(gk.UnstructuredGrid(points, {"polyhedron": [jumbled]})).cells[
            "polyhedron"
        ]
        rings = [points[face] for face in turned]
        volume = sum(ring[0] @ np.cross(ring, np.roll(ring, -1, 0)).sum(0) for ring in rings) / 6
        assert volume == pytest.approx(3)


@pytest.mark.parametrize("make", [pv.Sphere, lambda: pv.Cube().cast_to_unstructured_grid()])
def test_geometry_is_copied_both_ways(make):
    dataset = make()
    dataset.points = dataset.points.astype(float)
    grid = gk.wrap(dataset)
    points, sizes = grid.points.copy(), grid.cell_sizes()
    for other in (dataset, grid.to_vtk()):
        other.points[:] = 0
        cells = other.GetPolys() if isinstance(other, pv.PolyData) else other.GetCells()
        cells.GetConnectivityArray().Fill(0)
    np.testing.assert_array_equal(grid.points, points)
    np.testing.assert_array_equal(grid.cell_sizes(), sizes)


def test_voxels_extents_and_poly_data():
    image = pv.ImageData(dimensions=(3, 3, 2), spacing=(1, 2, 3), offset=(5, 0, -1))
    np.testing.assert_array_equal(gk.wrap(image).points, image.points)
    voxels = gk.wrap(image.cast_to_unstructured_grid())
    assert voxels.cell_sizes() == pytest.approx(6)
    assert set(voxels.to_vtk().celltypes) == {pv.CellType.VOXEL}
    poly = pv.PolyData(np.eye(4, 3), faces=[3, 0, 1, 2], lines=[3, 0, 1, 3], verts=[1, 2])
    assert gk.wrap(poly).cell_types.tolist() == ["vertex", "poly_line", "triangle"]


def test_nested_blocks():
    tree = gk.HybridGrid({"a": dressed(KINDS["cloud"]), "b": gk.HybridGrid([KINDS["line"]])})
    back = gk.wrap(tree.to_vtk())
    assert_same(back.blocks["a"], tree.blocks["a"])
    assert back.blocks["b"].blocks["block0"].shape == (5,)


def test_sets_survive_a_filter():
    grid = gk.UniformGrid((4, 2), cell_sets={"right": [1, 2], "all": [0, 1, 2]})
    sets = gk.wrap(grid.to_vtk().extract_cells([0, 2])).cell_sets
    assert {name: cells.tolist() for name, cells in sets.items()} == {"right": [1], "all": [0, 1]}


def test_an_unknown_cell_type_is_named():
    cubic = pv.UnstructuredGrid([4, 0, 1, 2, 3], [pv.CellType.CUBIC_LINE], np.eye(4, 3))
    with pytest.raises(gk.GridkitError, match="CUBIC_LINE"):
        gk.wrap(cubic)
