import meshio
import numpy as np
import pytest

import gridkit as gk
from gridkit.cells import CELL_TYPES
from tests.io.samples import TYPES, assert_same, dressed, mesh_of

KNOWN = [name for name in TYPES if not CELL_TYPES[name].is_ragged] + ["polygon", "polyhedron"]


def test_wrap_inverts_to_meshio():
    mesh = dressed(mesh_of(*KNOWN, "line", "line", "tetra"))
    theirs = mesh.to_meshio()
    assert [len(block) for block in theirs.cells[-2:]] == [2, 1]
    assert_same(gk.wrap(theirs), mesh)


@pytest.mark.parametrize(("name", "above"), [("tetra", 3), ("wedge", 3), ("hexahedron", 4)])
def test_solids_come_out_positive(name, above):
    theirs = mesh_of(name, mirrored=True).to_meshio()
    nodes = theirs.points[theirs.cells[0].data[0]]
    assert np.linalg.det(nodes[[1, 2, above]] - nodes[0]) > 0


def test_sets_and_fields_are_joined_over_blocks():
    theirs = meshio.Mesh(
        np.eye(4, 2),
        [("triangle", [[0, 1, 2]]), ("line", [[0, 1], [1, 2]]), ("triangle", [[1, 2, 3]])],
        cell_data={"id": [[1], [2, 3], [4]]},
        cell_sets={"some": [None, [1], [0]]},
    )
    mesh = gk.wrap(theirs)
    assert mesh.cell_types.tolist() == ["triangle", "line", "line", "triangle"]
    assert mesh["id"][mesh.cell_sets["some"]].tolist() == [3, 4]
    theirs.cell_data["wide"] = [np.ones((1, 2)), np.ones((2, 3)), np.ones((1, 2))]
    with pytest.warns(gk.DataLossWarning, match="'wide'"):
        gk.wrap(theirs)


def test_other_kinds():
    assert isinstance(gk.wrap(meshio.Mesh(np.eye(3), [])), gk.PointCloud)
    assert gk.UniformGrid((3, 3)).to_meshio().cells_dict["quad"].shape == (4, 4)
    with pytest.raises(gk.GridkitError, match="no poly_line"):
        mesh_of("poly_line").to_meshio()
