"""Jobs in one process: tiles, pieces, interruptions and resuming."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import gridkit as gk
from gridkit.jobs import pieces, resample_to_file, tiling
from gridkit.jobs.feed import Feed
from gridkit.jobs.running import FileJob
from gridkit.transfer import portions
from tests.jobs.cases import assert_same, assert_same_steps, box, cube, slabs, write_pvtu
from tests.samples import rotation


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch, tmp_path):
    monkeypatch.setattr(portions, "PORTION_SIZE", 300)
    monkeypatch.chdir(tmp_path)


TARGETS = {
    "uniform": box(),
    "inside": box(7, 1),
    "descending": gk.RectilinearGrid(
        np.linspace(1.1, 0, 12) ** 2, [0, 0.3, 1], np.linspace(0, 1, 11)
    ),
    "turned": gk.UniformGrid((9, 8, 7), 0.1, 0.3, rotation(1)),
    "slice": gk.UniformGrid((30, 20), 0.04, (0, 0, 0.3)),
}


@pytest.mark.parametrize("name", TARGETS)
def test_tiles_give_the_result_of_one_piece(name):
    target = TARGETS[name].copy()
    target.point_data.update(own=np.arange(target.n_points), u=np.zeros(target.n_points))
    target.cell_sets["corner"] = [0]
    resample_to_file(cube(), target, "out.zarr")
    assert_same(gk.read("out.zarr"), gk.resample(cube(), target))
    assert xr.open_zarr("out.zarr")["u"].data.npartitions > 1


@pytest.mark.parametrize(
    "options",
    [
        {"method": "conservative", "fields": ["rho", "zone"]},
        {"at": "points", "outside": -1.0},
        {"outside": "nearest", "fields": "u"},
        {"method": "nearest", "tolerance": 0.2, "fields": "u"},
    ],
)
@pytest.mark.parametrize("name", ["all.pvtu", "all.vtm"])
def test_pieces_leave_no_seams(name, options, tmp_path):
    if name == "all.vtm":
        gk.write(name, gk.HybridGrid(slabs(cube())))
    else:
        write_pvtu(tmp_path / name, slabs(cube()))
    resample_to_file(name, box(), "out.zarr", **options)
    assert_same(gk.read("out.zarr"), gk.resample(gk.read(name), box(), **options))


def test_a_tile_loads_only_the_pieces_that_it_touches(tmp_path, monkeypatch):
    loaded, part = [], pieces.Pieces.part
    monkeypatch.setattr(
        pieces.Pieces, "part", lambda *given: loaded.append(given[2]) or part(*given)
    )
    write_pvtu(tmp_path / "all.pvtu", slabs(cube()))
    resample_to_file("all.pvtu", box(15, 1), "out.zarr", fields="u")
    assert max(map(len, loaded)) < 4
    assert set().union(*loaded) == {0, 1, 2, 3}


def test_blocks_may_differ_in_fields_and_dimension():
    left = gk.UniformGrid((3, 3, 3), 0.25, point_data={"a": np.arange(27, dtype=np.float32)})
    right = gk.UniformGrid((3, 3, 3), 0.25, 0.5, point_data={"a": np.arange(27.0), "b": range(27)})
    wall = gk.UniformGrid((2, 2), point_data={"a": [9.0] * 4, "shear": [1.0] * 4})
    gk.write("all.vtm", gk.HybridGrid({"wall": wall, "inner": gk.HybridGrid([left, right])}))
    resample_to_file("all.vtm", box(), "out.zarr")
    assert_same(gk.read("out.zarr"), gk.resample(gk.read("all.vtm"), box()))


def test_misses_are_judged_over_all_tiles(tmp_path):
    with pytest.raises(gk.GridkitError, match=r"271 of 1,000 points .* first being number 9"):
        resample_to_file(cube(), box(), "out.zarr", outside="error", fields="u")
    assert not list(tmp_path.iterdir())
    with pytest.warns(gk.GridkitWarning, match="all 1,000 points were missed") as caught:
        resample_to_file(cube(), gk.UniformGrid((10,) * 3, origin=5), "out.zarr", fields="u")
    assert len(caught) == 1


class Flaky:
    """A series that is interrupted at one step, and lists the steps that were loaded."""

    def __init__(self):
        self.stop_at, self.loaded = None, []
        self.series = gk.Series([0, 0.5, 1, 1.5, 2], self.load)

    def load(self, step):
        if step == self.stop_at:
            raise KeyboardInterrupt
        self.loaded.append(step)
        return cube(step)

    def interrupt(self, output, **options):
        self.stop_at = 2
        with pytest.raises(KeyboardInterrupt):
            resample_to_file(self.series, box(), output, resume=True, **options)
        self.stop_at, self.loaded = None, []


@pytest.mark.parametrize("output", ["out.pvd", "out.zarr", "out.vtkhdf", "tiled.zarr"])
def test_an_interrupted_series_is_no_output_and_resumes(output, tmp_path, monkeypatch):
    if output == "tiled.zarr":
        monkeypatch.setattr(tiling, "_MOST_PLACES_FOR_WEIGHTS", 0)
    flaky = Flaky()
    flaky.interrupt(output)
    assert [own.name for own in tmp_path.iterdir()] == [f"{output}.partial"]
    resample_to_file(flaky.series, box(), output, resume=True)
    assert set(flaky.loaded) == {2, 3, 4}  # the last step tells what the source is
    assert not list(tmp_path.glob("*.partial"))
    assert_same_steps(gk.read_series(output), gk.resample(flaky.series, box()))


def test_an_interrupted_store_keeps_the_old_one_and_its_own_tiles(monkeypatch):
    gk.write("cube.vtu", cube())
    gk.write("out.zarr", old := gk.UniformGrid(2, point_data={"old": [1.0, 2]}))
    calls, fill = [], tiling.Tiling.__call__

    def stop_once(job, unit):
        calls.append(unit)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return fill(job, unit)

    monkeypatch.setattr(tiling.Tiling, "__call__", stop_once)
    with pytest.raises(KeyboardInterrupt):
        resample_to_file("cube.vtu", box(), "out.zarr")
    assert_same(gk.read("out.zarr"), old)
    with pytest.raises(gk.GridkitError):
        gk.read("out.zarr.partial")
    resample_to_file("cube.vtu", box(), "out.zarr", resume=True)
    assert len(calls) == len(set(calls)) + 1
    assert_same(gk.read("out.zarr"), gk.resample(cube(), box()))


def test_another_job_is_not_resumed(tmp_path):
    flaky = Flaky()
    flaky.interrupt("out.pvd", outside=0)
    with pytest.raises(gk.GridkitError, match="cannot resume"):
        resample_to_file(flaky.series, box(), "out.pvd", resume=True)
    resample_to_file(flaky.series, box(), "out.pvd")
    assert_same(gk.read("out.pvd", time=0), gk.resample(cube(), box()))
    assert not list(tmp_path.glob("*.partial"))


def test_a_folder_of_the_users_is_never_taken_for_unfinished_work(tmp_path):
    (tmp_path / "out.zarr.partial").mkdir()
    (notes := tmp_path / "out.zarr.partial" / "notes.txt").write_text("mine")
    with pytest.raises(gk.GridkitError, match="in the way"):
        resample_to_file(cube(), box(), "out.zarr")
    assert notes.read_text() == "mine"


def test_a_store_needs_a_lattice(tmp_path):
    with pytest.raises(gk.GridkitError, match=r"out\.zarr.*UniformGrid"):
        resample_to_file(cube(), cube(), "out.zarr")
    assert not list(tmp_path.iterdir())


def test_a_field_that_the_last_step_lacks_is_named():
    steps = [cube(), cube()]
    steps[0].point_data["early"] = np.zeros(steps[0].n_points)
    series = gk.Series([0, 1], steps.__getitem__)
    with pytest.raises(gk.GridkitError, match=r"strict.*'early'"):
        resample_to_file(series, box(), "out.zarr", strict=True)
    with pytest.warns(gk.DataLossWarning, match="'early'"):
        resample_to_file(series, box(), "out.zarr")


def test_the_integral_of_pieces_counts_overlapping_blocks_once():
    coarse = gk.UniformGrid((5, 5), cell_data={"q": np.ones(16), "own": np.ones(16)})
    fine = gk.UniformGrid((5, 5), 0.5, cell_data={"q": np.full(16, 3.0)})
    gk.write("levels.vtm", gk.HybridGrid([coarse, fine, fine.copy()]))
    job = FileJob(Feed.of("levels.vtm"), Path("out.zarr"), None, resume=False, strict=False)
    assert job.last.n_pieces == 3
    assert job.source_integrals() == {"q": 12 + 4 * 3, "own": 16}


@pytest.mark.parametrize("suffix", ["pvd", "zarr", "exo", "vtkhdf"])
def test_a_lone_step_keeps_its_time(suffix):
    gk.write("once.pvd", gk.Series([5.0], cube))
    resample_to_file("once.pvd", box(3, 1), f"out.{suffix}", fields="rho")
    found = gk.read_series(f"out.{suffix}")
    assert found.times.tolist() == [5]
    np.testing.assert_array_equal(found[0]["rho"], gk.resample(cube(), box(3, 1))["rho"])
