"""Each row of the table keeps what it declares, names what it loses, and refuses bad files."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import gridkit as gk
from gridkit.cells import CELL_TYPES
from gridkit.errors import MissingDependencyError
from gridkit.io.overview import formats_table
from gridkit.io.table import Deferred, formats
from tests.io.samples import TYPES, dressed, mesh_of, write_noting_losses

ROWS = formats()
ROUND_TRIPS = [name for name, row in ROWS.items() if row.read and row.writable]
MESHES = [name for name in ROUND_TRIPS if gk.UnstructuredGrid in ROWS[name].holds.kinds]


def types_of(name):
    held = ROWS[name].holds.cells
    return [cell for cell in TYPES if held is None or cell in held]


def sample_for(name):
    """Return a grid of a kind that the format holds, with two cell types if it has them."""
    if name in MESHES:
        linear = [own for own in types_of(name) if own in ("triangle", "quad")]
        return mesh_of(*(linear or [max(types_of(name), key=lambda t: CELL_TYPES[t].dim)]) * 2)
    if ROWS[name].holds.kinds == (gk.PointCloud,):
        return gk.PointCloud(mesh_of("tetra", "tetra").points)
    return gk.UniformGrid((4, 3), spacing=0.5, origin=(16, 32))


def round_trip(folder, name, content):
    path = folder / f"mé sh{ROWS[name].suffixes[0]}"
    try:
        losses = write_noting_losses(path, content, format=name)
    except MissingDependencyError as error:
        pytest.skip(str(error))
    return path, losses


def matching(ours, theirs):
    """Return for each of our positions the row of the equal one: formats may reorder."""
    distances = np.linalg.norm(ours[:, None] - theirs, axis=2)
    assert distances.min(axis=1).max() < 1e-6
    return distances.argmin(axis=1)


@pytest.mark.parametrize("name", MESHES)
def test_each_cell_type_survives(tmp_path, name):
    held = types_of(name)
    # A format with a list of types may not allow them together.
    for cells in [held] if ROWS[name].holds.cells is None else [[cell] * 2 for cell in held]:
        mesh = mesh_of(*cells, mirrored=CELL_TYPES[cells[-1]].dim == 3)
        path, losses = round_trip(tmp_path, name, mesh)
        back = gk.read(path).to_unstructured()
        matching(mesh.points, back.points)
        if not any(cell in losses for cell in cells):
            order = matching(mesh.cell_centers(), back.cell_centers())
            assert back.cell_types[order].tolist() == cells
            np.testing.assert_allclose(back.cell_sizes()[order], mesh.cell_sizes(), rtol=1e-6)


@pytest.mark.parametrize("name", ROUND_TRIPS)
def test_everything_survives_or_is_named(tmp_path, name, capfd):
    grid = dressed(sample_for(name))
    path, losses = round_trip(tmp_path, name, grid)
    back = gk.read(path)
    for on, places in (("point", lambda own: own.points), ("cell", lambda own: own.cell_centers())):
        for field, values in getattr(grid, f"{on}_data").items():
            if repr(field) not in losses:
                found = getattr(back, f"{on}_data")[field][matching(places(grid), places(back))]
                if values.dtype.kind == "U":
                    assert found.tolist() == values.tolist()
                else:
                    np.testing.assert_allclose(found, values, rtol=1e-6, err_msg=field)
        for group, members in getattr(grid, f"{on}_sets").items():
            if group not in losses:
                expected = matching(places(grid), places(back))[members]
                assert getattr(back, f"{on}_sets")[group].tolist() == sorted(expected)
    assert capfd.readouterr() == ("", "")
    if losses:
        before = sorted(tmp_path.rglob("*"))
        with pytest.raises(gk.GridkitError, match="strict"):
            gk.write(path.with_stem("strict"), grid, format=name, strict=True)
        assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("name", [name for name in ROUND_TRIPS if ROWS[name].write_series])
def test_time_steps_survive(tmp_path, name):
    def load(step):
        grid = sample_for(name)
        grid.point_data["u"] = grid.points[:, 0] * step
        return grid

    path, _ = round_trip(tmp_path, name, gk.Series([0.5, 1.0, 4.0], load))
    series = gk.read_series(path)
    assert series.times.tolist() == [0.5, 1, 4]
    between = series.at(2.5)
    np.testing.assert_allclose(between["u"], 1.5 * between.points[:, 0], rtol=1e-6)


@pytest.mark.parametrize("name", [name for name, row in ROWS.items() if row.read])
def test_files_that_are_something_else_are_refused(tmp_path, name, capfd):
    path = tmp_path / f"bad{(*ROWS[name].suffixes, '.mesh3')[0]}"
    for content in (
        b"",
        b"Dear all,\nthe mesh is attached.\n",
        np.random.default_rng(0).bytes(3000),
    ):
        path.write_bytes(content)
        for format in (None, name):
            with pytest.raises(gk.GridkitError, match=r"bad\.|needs"):
                gk.read(path, format=format)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", MESHES)
def test_a_cut_off_file_is_refused_or_still_whole(tmp_path, name, capfd):
    mesh = sample_for(name)
    path, _ = round_trip(tmp_path, name, mesh)
    content = path.read_bytes()
    for share in (0.1, 0.3, 0.5, 0.7, 0.9):
        cut = int(share * len(content))
        # At the end of a line, a format with no counts and no end mark is a smaller valid file.
        path.write_bytes(re.sub(rb"\s*[-+.\d]*\s*\Z", b"", content[:cut]))
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                back = gk.read(path)
        except gk.GridkitError as error:
            assert path.name in str(error)
        else:
            assert caught or (back.n_points, back.n_cells) == (mesh.n_points, mesh.n_cells), share
    assert capfd.readouterr() == ("", "")


def test_the_docs_show_the_table_that_the_command_prints():
    page = Path(__file__).parents[2] / "docs" / "formats.md"
    assert formats_table() in page.read_text(encoding="utf-8"), "paste in `gridkit formats`"


def test_every_deferred_function_exists():
    deferred = [
        own for row in ROWS.values() for own in vars(row).values() if isinstance(own, Deferred)
    ]
    assert deferred
    assert all(callable(own.load()) for own in deferred)


def _change_sets(grid):
    grid.cell_sets["wet"] = [1]


def _add_field(grid):
    grid.point_data["late"] = np.ones(grid.n_points)


def _narrow_field(grid):
    grid.point_data["v"] = grid["v"][:, :2]


def _change_tags(grid):
    grid.cell_data["gmsh:physical"] = np.array([2, 2])


@pytest.mark.parametrize("change", [_change_sets, _add_field, _narrow_field, _change_tags])
@pytest.mark.parametrize("name", [name for name in MESHES if ROWS[name].write_series])
def test_what_changes_between_steps_survives_or_is_named(tmp_path, name, change):
    def step(number):
        grid = gk.UnstructuredGrid(
            [[0, 0], [1, 0], [1, 1], [0, 1]], {"triangle": [[0, 1, 2], [0, 2, 3]]}
        )
        grid.point_data["v"] = grid.points + number
        grid.cell_data["gmsh:physical"] = np.array([1, 1])
        grid.cell_sets["wet"] = [0]
        if number == 1:
            change(grid)
        return grid

    path, series = tmp_path / f"run{ROWS[name].suffixes[0]}", gk.Series([0, 1, 2], step)
    try:
        gk.write(path, series, format=name, strict=True)
    except gk.GridkitError:
        return
    for found, expected in zip(gk.read_series(path), series, strict=True):
        assert found.cell_sets["wet"].tolist() == expected.cell_sets["wet"].tolist()
        for field in (*expected.point_data, *expected.cell_data):
            np.testing.assert_array_equal(found[field], expected[field])
        if "late" not in expected.point_data:
            assert np.isnan(found.point_data.get("late", np.nan)).all()


@pytest.mark.parametrize("name", [name for name in ROUND_TRIPS if ROWS[name].write_series])
def test_a_series_of_one_step_keeps_its_time(tmp_path, name):
    grid = gk.UniformGrid((3, 2), point_data={"T": np.arange(6.0)})
    path = tmp_path / f"once{ROWS[name].suffixes[0]}"
    with warnings.catch_warnings(action="ignore", category=gk.DataLossWarning):
        gk.write(path, gk.Series([5.0], lambda _: grid), format=name)
    found = gk.read_series(path)
    assert found.times.tolist() == [5]
    np.testing.assert_array_equal(found[0]["T"], grid["T"])


@pytest.mark.parametrize("name", [name for name in ROUND_TRIPS if not ROWS[name].write])
def test_a_format_that_needs_a_time_takes_the_grids_own(tmp_path, name):
    grid = gk.UnstructuredGrid([[0, 0], [1, 0], [0, 1]], {"triangle": [[0, 1, 2]]})
    grid["T"], grid.field_data["TimeValue"] = [1.0, 2, 3], np.array([5.0])
    gk.write(path := tmp_path / f"once{ROWS[name].suffixes[0]}", grid, format=name, strict=True)
    assert gk.read_series(path).times.tolist() == [5]
