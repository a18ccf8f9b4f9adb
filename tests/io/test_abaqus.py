import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridkit as gk
from gridkit.errors import FormatError, MissingFileError
from gridkit.io.formats.abaqus.elements import shape_of
from gridkit.io.support.decks import narrow

TRIANGLE = (
    "*Node\n10, 0., 0.\n30, 1., 0.\n20, 0., 2.\n*Element, type=CPS3, elset=Plate\n7, 10, 30, 20\n"
)
ASSEMBLY = f"""*Heading
 a title, with *stars*
*Part, name="My part"
{TRIANGLE}*Nset, nset=Tip
20,
*End Part
*Part, name=Unused
{TRIANGLE}*End Part
*Assembly, name=Assembly
*Instance, name=A, part="MY PART"
*End Instance
*Instance, name=B, part="My part"
  5., 0., 0.
  5., 0., 0., 5., 0., 1., 90.
*End Instance
*Node
1, 9., 9., 9.
*Element, type=CONN3D2
1, A.20, B.20
2, , 1
*Nset, nset=Both, instance=A
10
*Nset, nset=BOTH, instance=b, generate
10, 999999999, 20
*Nset, nset=Tips
A.Tip, B.tip
*Nset, nset=Of plate, elset=B.Plate
*End Assembly
*Step
*Node Output
U
*End Step
"""


def read(tmp_path, text):
    (tmp_path / "a.inp").write_text(text)
    return gk.read(tmp_path / "a.inp")


def test_instances_are_moved_then_turned(tmp_path):
    grid = read(tmp_path, ASSEMBLY)
    np.testing.assert_allclose(
        grid.points[3:], [[5, 0, 0], [5, 1, 0], [3, 0, 0], [9, 9, 9]], atol=1e-15
    )
    assert {name: own.tolist() for name, own in grid.cells.items()} == {
        "triangle": [[0, 1, 2], [3, 4, 5]],
        "line": [[2, 5]],
        "vertex": [[6]],
    }
    assert {name: own.tolist() for name, own in grid.point_sets.items()} == {
        "A.Tip": [2],
        "B.Tip": [5],
        "Both": [0, 3, 4],
        "Tips": [2, 5],
        "Of plate": [3, 4, 5],
    }
    assert set(grid.cell_sets) == {"A.Plate", "B.Plate", "A", "B"}


def test_loose_syntax(tmp_path):
    grid = read(
        tmp_path,
        "*NODE,\n NSET=all\n1\n** comment\n2, 9, 9\n\n3,,1.D0,\n2,\t1.5e0\n"
        "*element , TYPE = B31\n1, 1, 2, 3\n2, 2, 3\n*ELSET, ELSET=e,\n1, 2, 99",
    )
    assert grid.points.tolist() == [[0, 0, 0], [0, 1, 0], [1.5, 0, 0]]
    assert grid.cells["line"].tolist() == [[0, 2], [2, 1]]
    assert (len(grid.point_sets["all"]), len(grid.cell_sets["e"])) == (3, 2)


def test_local_and_cylindrical_systems(tmp_path):
    text = "*SYSTEM\n1, 0, 0, 1, 1, 0\n*NODE, SYSTEM=C\n1, 2, 90, 3\n*SYSTEM\n*NODE\n2, 1, 1, 1\n"
    grid = read(tmp_path, text + "*ELEMENT, TYPE=T3D2\n1, 1, 2\n")
    np.testing.assert_allclose(grid.points, [[-1, 0, 3], [1, 1, 1]], atol=1e-15)


def test_includes_hold_keywords_or_bare_data(tmp_path):
    (tmp_path / "Mesh files").mkdir()
    (tmp_path / "Mesh files/nodes.txt").write_text("1, 0, 0\n2, 1, 0")
    (tmp_path / "Mesh files/cells.inp").write_text("*ELEMENT, TYPE=T2D2, INPUT=rows.txt")
    (tmp_path / "Mesh files/rows.txt").write_text("1, 1, 3")
    text = '*NODE\n*INCLUDE, INPUT="Mesh files\\NODES.txt"\n3, 4, 0\n'
    text += "*INCLUDE, INPUT=Mesh files/cells.inp"
    assert read(tmp_path, text).cell_sizes().tolist() == [4]


@pytest.mark.parametrize(
    ("text", "error", "words"),
    [
        ("*INCLUDE, INPUT=a.inp", FormatError, "cycle: a.inp -> a.inp"),
        ("*INCLUDE, INPUT=b.inp", MissingFileError, "'b.inp', which does not exist"),
        (ASSEMBLY[: ASSEMBLY.index("*End Assembly")], FormatError, "ASSEMBLY is never closed"),
        (TRIANGLE + "8, 10, 30, 40", FormatError, "element 8 refers to node 40"),
        (TRIANGLE + "8, 10, 30", FormatError, "needs 4"),
        (TRIANGLE + "7, 10, 30, 20", FormatError, "element 7 is defined twice"),
        (TRIANGLE + "*ELCOPY\n7, 3", FormatError, "ELCOPY generates"),
        (TRIANGLE + "*ELGEN\n8, 3", FormatError, "ELGEN refers to element 8"),
        (TRIANGLE + "*NGEN\n10, 30, 7", FormatError, "from node 10 to 30 in steps of 7"),
        (TRIANGLE + "*NFILL\na, b, 2", FormatError, "NSET 'a'"),
        (TRIANGLE[:20], FormatError, "no .ELEMENT"),
    ],
)
def test_faults_are_named(tmp_path, text, error, words):
    with pytest.raises(error, match=words):
        read(tmp_path, text)


def test_user_elements_are_reported(tmp_path):
    with pytest.warns(gk.DataLossWarning, match="type U1 are left out"):
        assert read(tmp_path, TRIANGLE + "*ELEMENT, TYPE=U1\n9, 10, 20").n_cells == 1


@pytest.mark.parametrize(
    ("shape", "elements"),
    [
        ("line", "B21 B33H SAX1 T3D2T DC1D2 R2D2 SPRINGA PIPE31"),
        ("line3", "B32 B22H SAX2 T2D3"),
        ("triangle", "S3R STRI3 CPE3H CAX3 R3D3 DC2D3 DS3"),
        ("quad", "S4R5 CPEG4R CGAX4 COH2D4 M3D4R CPE4PH SFM3D4"),
        ("quad8", "S8R5 CAX8RH CPS8 DCAX8"),
        ("tetra10", "C3D10M C3D10HS DC3D10 AC3D10"),
        ("hexahedron", "C3D8I SC8R COH3D8 EC3D8R c3d8rt"),
    ],
)
def test_families_of_elements(shape, elements):
    assert {shape_of(element).name for element in elements.split()} == {shape}


@given(st.floats(-1e300, 1e300, allow_subnormal=False), st.sampled_from([16, 20]))
def test_numbers_fit_their_columns(value, width):
    text = narrow(value, width)
    assert len(text) <= width and "." in text
    assert float(text) == pytest.approx(value, rel=10.0 ** (8 - width), abs=0)


def test_real_sets(meshes):
    sets = gk.read(meshes / "abaqus/compact_tension.inp").cell_sets
    assert {name: len(own) for name, own in sets.items()} == {
        "Symmetry": 53,
        "Hole": 38,
        "CrackZone": 631,
    }
    two = gk.read(meshes / "abaqus/twoinstances.inp")
    assert len(np.unique(two.cells["hexahedron"])) == 352


def test_a_generated_quarter_ring(tmp_path):
    grid = read(
        tmp_path,
        "*NODE\n1, 1.\n5, 0., 1.\n21, 4.\n25, 0., 4.\n"
        "*NGEN, LINE=C, NSET=inner\n1, 5, 1, , 0., 0., 0.\n*NGEN, LINE=C, NSET=outer\n21, 25\n"
        "*NFILL, BIAS=0.5, NSET=all\ninner, outer, 2, 10\n"
        "*ELEMENT, TYPE=CPE4\n1, 1, 11, 12, 2\n*ELGEN, ELSET=ring\n1, 4, 1, 1, 2, 10, 10\n",
    )
    radii = np.sort(np.linalg.norm(grid.points, axis=1))
    np.testing.assert_allclose(radii, np.repeat([1, 2, 4], 5))
    areas = np.repeat([2**2 - 1, 4**2 - 2**2], 4) * np.sin(np.pi / 8) / 2
    np.testing.assert_allclose(grid.cell_sizes(), areas)
    assert (len(grid.point_sets["all"]), len(grid.cell_sets["ring"])) == (15, 8)


CUBE = (
    "*NODE\n1, 0, 0, 0\n3, 2, 0, 0\n4, 0, 1, 0\n6, 2, 1, 0\n"
    "11, 0, 0, 1\n13, 2, 0, 1\n14, 0, 1, 1\n16, 2, 1, 1\n*NGEN\n1, 3\n4, 6\n11, 13\n14, 16\n"
    "*ELEMENT, TYPE=C3D8\n1, 1, 2, 5, 4, 11, 12, 15, 14\n"
)


@pytest.mark.parametrize(
    ("face", "axis", "value"),
    [("S1", 2, 0), ("S2", 2, 1), ("S3", 1, 0), ("S4", 0, 1), ("S5", 1, 1), ("S6", 0, 0)],
)
def test_a_surface_gives_its_cells_and_points(tmp_path, face, axis, value):
    grid = read(tmp_path, CUBE + f"*SURFACE, NAME=top\nlater, {face}\n*ELSET, ELSET=later\n1\n")
    assert grid.cell_sets[f"top:{face}"].tolist() == [0]
    assert grid.points[grid.point_sets["top"], axis].tolist() == [value] * 4


def test_surfaces_of_instances_and_those_that_are_no_sets(tmp_path):
    surfaces = (
        "*Surface, name=rim\nB.Plate, S2\n*Surface, name=ends, type=NODE\nA.Tip, 1.\n"
        "*Surface, name=die, type=SEGMENTS\nSTART, 0., 0.\n*End Assembly"
    )
    with pytest.warns(gk.DataLossWarning, match="surface 'die' is left out"):
        grid = read(tmp_path, ASSEMBLY.replace("*End Assembly", surfaces))
    assert (grid.point_sets["rim"].tolist(), grid.point_sets["ends"].tolist()) == ([4, 5], [2])
