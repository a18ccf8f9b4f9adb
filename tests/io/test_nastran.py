import numpy as np
import pytest

import gridkit as gk
from gridkit.errors import FormatError

NODES = "GRID,1\nGRID,2,,1.\nGRID,3,,1.,1.\nGRID,4,,0.,1.\n" + "".join(
    f"GRID,{5 + i},,{x}.,{y}.,1.\n" for i, (x, y) in enumerate([(0, 0), (1, 0), (1, 1), (0, 1)])
)


def read(tmp_path, text, name="a.bdf"):
    (tmp_path / name).write_text(text)
    return gk.read(tmp_path / name)


@pytest.mark.parametrize(
    "card",
    [
        "CHEXA          1       2       1       2       3       4       5       6+A\n"
        "+A             7       8",
        "chexa   1       2       1       2       3       4       5       6\n"
        "$ note\n\n        7       8 $ end",
        "CHEXA\t1\t2\t1\t2\t3\t4\t5\t6\n\t7\t8",
        "CHEXA,1,2,1,2,3,4,5,6,+A\n+A,7,8",
        "CHEXA, 1, 2, 1, 2, 3, 4, 5, 6\n, 7, 8",
        "CHEXA,1,2,1,2,3,4,5,6,7,8",
        "CHEXA*,1,2,1,2\n*,3,4,5,6\n+       7       8",
        "CHEXA*  {:16}{:16}{:16}{:16}*A\n*A      {:16}{:16}{:16}{:16}\n*       {:16}{:16}".format(
            1, 2, *range(1, 9)
        ),
    ],
)
def test_every_layout_of_a_card(tmp_path, card):
    grid = read(tmp_path, NODES + card)
    assert grid.cells["hexahedron"].tolist() == [list(range(8))]
    assert grid.cell_sizes() == pytest.approx(1)
    assert list(grid.cell_sets) == ["property_2"]


def test_numbers_without_e_and_without_gaps(tmp_path):
    text = (
        "GRID    1               -1.234-3+1.500+2.1234567\nGRID,2,,1.D1,-.5e-1,7.+0\nCROD,1,1,1,2"
    )
    assert read(tmp_path, text).points.tolist() == [[-1.234e-3, 150, 0.1234567], [10, -0.05, 7]]


def test_coordinate_systems_build_on_each_other(tmp_path):
    grid = read(
        tmp_path,
        "CORD2C,2,1,0.,0.,1.,0.,0.,2.\n,1.,0.,1.\n"
        "CORD2R,1,,10.,0.,0.,10.,0.,1.\n,10.,1.,0.\n"
        "CORD2S,3,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\nCORD1R,4,1,2,3\nGRDSET,,1\n"
        "GRID,1,0\nGRID,2,0,1.\nGRID,3,0,0.,1.\n"
        "GRID,4,,1.,2.,3.\nGRID,5,2,2.,90.,1.\nGRID,6,3,2.,90.,90.\nGRID,7,4,1.,2.,3.\nCROD,1,1,1,2",
    )
    expected = [[8, 1, 3], [8, 0, 2], [0, 2, 0], [3, 1, 2]]
    np.testing.assert_allclose(grid.points[3:], expected, atol=1e-14)


def test_includes_sets_and_names(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/nodes.inc").write_text(NODES + "GRID,1\ninclude more.inc")
    (tmp_path / "sub/more.inc").write_text("CTRIA3,5,7,1,2,3\nCQUAD4,9,7,1,2,3,4,30.\n")
    text = (
        "SOL 101\nCEND\nSET 1 = 1,2\nBEGIN BULK\nINCLUDE 'sub/\n   nodes.inc'\n"
        "$ Femap Property 7 : Wing skin\nSET3,1,GRID,1,3,THRU,5\nSET3,2,ELEM,9\nENDDATA\nGRID,99"
    )
    grid = read(tmp_path, text, "a.dat")
    assert (grid.n_points, grid.cell_types.tolist()) == (8, ["triangle", "quad"])
    assert grid.point_sets["set_1"].tolist() == [0, 2, 3, 4]
    assert {n: own.tolist() for n, own in grid.cell_sets.items()} == {
        "Wing skin": [0, 1],
        "set_2": [1],
    }


def test_patrans_names_belong_to_the_card_below_them(tmp_path):
    region = "$ Elements and Element Properties for region : "
    text = f"{region}stale\n$\nPBAR,1\n{region}skin\nPSHELL   2\nCBAR,1,1,1,2\nCTRIA3,2,2,1,2,3"
    assert list(read(tmp_path, NODES + text).cell_sets) == ["property_1", "skin"]


def test_what_has_no_shape_is_reported(tmp_path):
    with pytest.warns(gk.DataLossWarning, match="lack some mid-side nodes.*1 RBE2 elements"):
        grid = read(tmp_path, NODES + "CTETRA,1,1,1,2,3,5,,6\nRBE2,2,1,123,2")
    assert grid.cell_types.tolist() == ["tetra"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("INCLUDE 'a.bdf'", "cycle"),
        (f"BEGIN BULK\n{NODES}CROD,1,1,1,2\n", "not closed by ENDDATA"),
        (NODES, "no elements"),
        (NODES + "CTRIA3,6,1,1,2", "CTRIA3 6 has fewer than 3 nodes"),
        (NODES + "CROD,1,1,1,77", "GRID 77, which is not defined"),
        (NODES + "GRID,1,,5.\nCROD,1,1,1,2", "GRID 1 is defined twice"),
        (NODES + "GRID,9,,x.\nCROD,1,1,1,2", "GRID 9 has 'X.' where a number"),
        (NODES + "GRID,9,5\nCROD,1,1,1,2", "system 5, which is not defined"),
        ("GRID,1,5\nCORD2R,5,5,0.,0.,0.,0.,0.,1.\n,1.", "in terms of itself"),
        (NODES + "=,*1,=,*1.", "replicates"),
    ],
)
def test_faults_are_named(tmp_path, text, words):
    with pytest.raises(FormatError, match=words):
        read(tmp_path, text)


def test_sets_are_read_or_reported(tmp_path):
    deck = (
        'CEND\nSET 9 = 1 THRU 3\n$HMSET 9 1 "tip"\nBEGIN BULK\n'
        + NODES
        + "CQUAD4,1,1,1,2,3,4\nCQUAD4,20,1,5,6,7,8\n"
        'SET1,1,1,3,THRU,5\nSET1,2,1,20\n$HMSET 3 2 "floor"\nSET1,3,1\n'
        "SET,4,ELEM,LIST\n,20\nSET3,5,PROP,1\nSET1,6,SKIN\nENDDATA\n"
    )
    with pytest.warns(
        gk.DataLossWarning, match="control set 'tip'.*sets 'set_6', 'set_5' are left"
    ):
        grid = read(tmp_path, deck)
    assert grid.point_sets["set_1"].tolist() == [0, 2, 3, 4]
    cells = [grid.cell_sets[name].tolist() for name in ("set_2", "floor", "set_4")]
    assert cells == [[0, 1], [0], [1]]
