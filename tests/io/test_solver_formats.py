"""What all formats of finite element and finite volume solvers must do."""

import csv
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridkit as gk
from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError, InputError
from gridkit.grids.parts import integrate_part, parts_of
from gridkit.io.table import formats_for
from tests.io.samples import AWKWARD, UTM, assert_same, dressed, mesh_of, write_noting_losses

RICH = [".exo", ".med", ".xdmf"]
TEXT = [".inp", ".bdf", ".su2", ".mesh", ".off", ".avs", ".vol", ".f3grid", ".ugrid", ".wkt"]
ALL = [*RICH, *TEXT, ".meshb", ".lb8.ugrid", ".node"]


def held(suffix):
    cells = next(row for row in formats_for(suffix) if row.writable).holds.cells
    return sorted(cells)


def signed_sizes(grid):
    return np.concatenate([integrate_part(part, False)[:, 0] for part in parts_of(grid)])


def sample(suffix):
    names = [name for name in ("tetra", "hexahedron", "triangle", "quad") if name in held(suffix)]
    return mesh_of(*names[: 1 if suffix == ".node" else None] * 3)


@pytest.mark.parametrize(("suffix", "name"), [(s, name) for s in ALL for name in held(s)])
def test_each_cell_type_comes_back(tmp_path, suffix, name):
    mesh = mesh_of(name, name)
    gk.write(tmp_path / f"é 水{suffix}", mesh, strict=True)
    back = gk.read(tmp_path / f"é 水{suffix}")
    assert back.cell_types.tolist() == [name, name]
    for ours, theirs in zip(back.cells[name], mesh.cells[name], strict=True):
        ours, theirs = np.hstack(ours), np.hstack(theirs)
        np.testing.assert_array_equal(back.points[ours], mesh.points[theirs])


@pytest.mark.parametrize("suffix", [s for s in ALL if "tetra" in held(s)])
def test_solids_are_turned_right_side_out(tmp_path, suffix):
    mesh = mesh_of(*(n for n in held(suffix) if CELL_TYPES[n].dim == 3), mirrored=True)
    gk.write(tmp_path / f"a{suffix}", mesh, strict=True)
    sizes = signed_sizes(gk.read(tmp_path / f"a{suffix}"))
    np.testing.assert_allclose(np.sort(sizes), np.sort(mesh.cell_sizes()))


@pytest.mark.parametrize("suffix", RICH)
def test_fields_and_sets_come_back_in_the_order_of_the_cells(tmp_path, suffix):
    mesh = dressed(mesh_of("tetra", "quad", "wedge", "tetra", "line", "vertex", "hexahedron20"))
    mesh.cell_sets.update({"steel": [0, 3], "none": [], AWKWARD: [1, 3]})
    losses = write_noting_losses(tmp_path / f"a{suffix}", mesh)
    assert "'cell text' is left out" in losses
    back = gk.read(tmp_path / f"a{suffix}")
    for on in ("point", "cell"):
        ours, theirs = getattr(back, f"{on}_data"), getattr(mesh, f"{on}_data")
        del theirs[f"{on} text"]
        ours[f"{on} wave"] = ours.pop(f"{on} wave_real") + 1j * ours.pop(f"{on} wave_imag")
    assert_same(back, mesh)


@pytest.mark.parametrize("suffix", [".inp", ".bdf"])
def test_decks_keep_overlapping_sets_and_name_the_fields_they_drop(tmp_path, suffix):
    mesh = mesh_of(*["tetra", "quad", "wedge", "vertex"] * 9)
    mesh.cell_sets.update({"steel": [0], "all": range(36), "é, a=b $x": [1, 5], "none": []})
    mesh.point_sets.update({"Fixed end": range(40), "steel": [3]})
    gk.write(tmp_path / f"a{suffix}", mesh, strict=True)
    assert_same(gk.read(tmp_path / f"a{suffix}"), mesh)
    mesh["T"] = np.zeros(mesh.n_points)
    with pytest.warns(gk.DataLossWarning, match="point field 'T' is left out"):
        gk.write(tmp_path / f"a{suffix}", mesh)


@pytest.mark.parametrize("suffix", [s for s in ALL if s not in (".wkt", ".f3grid")])
def test_large_coordinates_keep_their_digits(tmp_path, suffix):
    mesh = sample(suffix)
    mesh = gk.UnstructuredGrid(mesh.points / 7 - UTM, mesh.cells)
    gk.write(tmp_path / f"a{suffix}", mesh)
    tolerance = 1e-14 if suffix == ".bdf" else 0
    np.testing.assert_allclose(gk.read(tmp_path / f"a{suffix}").points, mesh.points, tolerance)


@pytest.mark.parametrize("suffix", RICH)
def test_series_come_back_and_share_their_mesh(tmp_path, suffix):
    mesh = mesh_of("tetra", "quad", "tetra")

    def load(step):
        grid = mesh.copy()
        grid.point_data["u"] = mesh.points * step
        grid.cell_data["u"] = np.arange(9.0).reshape(3, 3) + step
        return grid

    gk.write(tmp_path / f"a{suffix}", gk.Series([0, 0.1, 0.1, 7], load), strict=True)
    series = gk.read_series(tmp_path / f"a{suffix}")
    assert series.times.tolist() == [0, 0.1, 0.1, 7]
    for step in range(4):
        assert_same(series[step], load(step))
    assert np.shares_memory(series[0].points, series[3].points)


@pytest.mark.parametrize("suffix", [".exo", ".med"])
def test_a_changing_mesh_is_refused_where_there_is_only_one(tmp_path, suffix):
    series = gk.Series([0, 1], lambda step: mesh_of(*["tetra"] * (step + 1)))
    with pytest.raises(FormatError, match="mesh changes at time 1"):
        gk.write(tmp_path / f"a{suffix}", series)
    assert not list(tmp_path.iterdir())


# FLAC3D's groups come last and have neither counts nor an end mark, so a late cut goes unnoticed.
CUTS = dict.fromkeys(ALL, (0, 0.1, 0.3, 0.5, 0.7, 0.85)) | {
    ".f3grid": (0, 0.1, 0.3, 0.4, 0.5, 0.55)
}


@pytest.mark.parametrize(("suffix", "share"), [(own, cut) for own in CUTS for cut in CUTS[own]])
def test_a_cut_off_file_is_refused(tmp_path, suffix, share, capfd):
    path = tmp_path / f"a{suffix}"
    gk.write(path, sample(suffix))
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(FormatError, match=path.name):
        gk.read(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", [*ALL, ".mdpa", ".post", ".h5m", ".hmf", ".cas", ".xml"])
def test_prose_under_any_suffix_is_refused(tmp_path, suffix, capfd):
    (tmp_path / f"a{suffix}").write_text("Dear reader,\nthis is not a mesh.\n" * 9)
    with pytest.raises(FormatError, match=rf"a\{suffix}"):
        gk.read(tmp_path / f"a{suffix}")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", [*TEXT, ".xdmf", ".meshb", ".node"])
def test_a_mutated_file_gives_a_grid_or_our_error(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    gk.write(path, sample(suffix))
    whole = path.read_bytes()
    insertions = st.sampled_from([b"", b"-", b"\n", b"*", b",", b"9" * 11, b"nan"]) | st.binary(
        max_size=3
    )

    @given(st.integers(0, len(whole)), st.integers(0, 30), insertions)
    def check(at, removed, inserted):
        path.write_bytes(whole[:at] + inserted + whole[at + removed :])
        try:
            with warnings.catch_warnings(action="ignore"):
                grid = gk.read(path)
        except gk.GridkitError as error:
            assert path.name in str(error) and not isinstance(error, InputError)
        else:
            assert grid.n_points and np.isfinite(grid.points).all()

    check()


@pytest.mark.parametrize("suffix", [s for s in TEXT if s not in (".ugrid", ".f3grid")])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_saved_on_windows(tmp_path, suffix, encoding):
    path = tmp_path / f"a{suffix}"
    gk.write(path, sample(suffix))
    expected = gk.read(path)
    path.write_text(path.read_text() + "\n", encoding, newline="\r\n")
    assert_same(gk.read(path), expected)


@pytest.mark.parametrize("folder", ["abaqus", "nastran", "exodus", "xdmf_", "med/", "medit"])
def test_real_files_hold_what_the_manifest_says(meshes, folder):
    with (meshes / "manifest.tsv").open() as file:
        rows = [
            row for row in csv.DictReader(file, delimiter="\t") if row["path"].startswith(folder)
        ]
    assert rows
    for row in rows:
        grid = gk.read(meshes / row["path"])
        assert (grid.n_points, grid.n_cells) == (int(row["points"]), int(row["cells"]))
        names, counts = np.unique(grid.cell_types, return_counts=True)
        assert {f"{a}:{b}" for a, b in zip(names, counts, strict=True)} == {
            *row["cell_types"].split(",")
        }
        for on in ("point", "cell"):
            listed = {name.split(" (")[0] for name in row[f"{on}_fields"].split(";") if name}
            assert listed <= set(getattr(grid, f"{on}_data"))
        assert len(gk.read_series(meshes / row["path"])) == max(int(row["time_steps"]), 1)
        if row["size"]:
            solids = [CELL_TYPES[name].dim == 3 for name in grid.cell_types]
            assert grid.cell_sizes()[solids].sum() == pytest.approx(float(row["size"]))
            assert signed_sizes(grid).min() > 0
