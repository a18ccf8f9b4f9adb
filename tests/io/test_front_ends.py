"""What `read` and `write` promise whatever the format: choice, errors, losses, atomic writes."""

import gzip
import os
import subprocess
import sys

import numpy as np
import pytest

import gridkit as gk
from gridkit.io import table
from gridkit.io.losses import collecting_losses, report_loss
from gridkit.io.support.isolation import isolated
from tests.io.samples import assert_same, dressed, mesh_of, write_noting_losses


@pytest.fixture
def mesh():
    return dressed(mesh_of("triangle", "quad"))


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("name", ["a.VTU", "a.b.vtu.gz", "水 é.vtk.xz", "a.vtu.bz2", "a.vtm.gz"])
def test_names_and_compression(tmp_path, mesh, name):
    gk.write(tmp_path / name, mesh)
    back = gk.read(str(tmp_path / name))
    assert_same(back.blocks["block0"] if "vtm" in name else back, mesh)
    if name.endswith(".gz"):
        assert b"<VTKFile" in gzip.decompress((tmp_path / name).read_bytes())


def test_a_packed_series_outlives_the_call_that_opened_it(tmp_path):
    steps = gk.Series([1, 2], lambda i: gk.UniformGrid(2, point_data={"u": [i, i]}))
    gk.write(tmp_path / "a.vtkhdf.gz", steps)
    assert gk.read_series(tmp_path / "a.vtkhdf.gz")[1]["u"].tolist() == [1, 1]


def test_content_or_name_stands_in_for_a_suffix(tmp_path):
    mesh = mesh_of("quad")
    for format in ("gmsh", "vtu", ".vtk", "MSH"):
        gk.write(tmp_path / "mesh", mesh, format=format)
        assert_same(gk.read(tmp_path / "mesh"), mesh)
        assert_same(gk.read(tmp_path / "mesh", format=format), mesh)
    with pytest.raises(ValueError, match="did you mean 'gmsh'"):
        gk.read(tmp_path / "mesh", format="gmhs")


def test_a_mislabelled_file_is_told_what_it_is(tmp_path):
    gk.write(tmp_path / "a.vtu", mesh_of("quad"), format="gmsh")
    with pytest.raises(gk.GridkitError, match=r"a\.vtu.*looks like Gmsh"):
        gk.read(tmp_path / "a.vtu")
    (tmp_path / "a.vtu").write_text("version https://git-lfs.github.com/spec/v1\n")
    with pytest.raises(gk.GridkitError, match="git lfs pull"):
        gk.read(tmp_path / "a.vtu")


def test_paths_that_cannot_work(tmp_path, mesh):
    gk.write(tmp_path / "wing.vtu", mesh)
    (tmp_path / "folder.vtu").mkdir()
    with pytest.raises(FileNotFoundError, match=r"did you mean wing\.vtu"):
        gk.read(tmp_path / "wign.vtu")
    for call, cause in [
        (lambda: gk.read(tmp_path / "folder.vtu"), "is a folder"),
        (lambda: gk.read(mesh), "expected the path"),
        (lambda: gk.read(tmp_path / "wing.vtu", coords=["x"]), "coords does not apply"),
        (lambda: gk.read(tmp_path / "wing.vtu", time=3), "no time 3"),
        (lambda: gk.read_series(tmp_path / "none*.vtu"), "no file matches"),
        (lambda: gk.read_series([]), "empty"),
        (lambda: gk.write(tmp_path / "folder.vtu", mesh), "is a folder"),
        (lambda: gk.write(tmp_path / "no/a.vtu", mesh), "no folder"),
        (lambda: gk.write(tmp_path / "a.doc", mesh), "no known suffix"),
        (lambda: gk.write(tmp_path / "a.cgns", mesh), "can only be read"),
        (lambda: gk.write(mesh, tmp_path / "a.vtu"), "expected the path"),
    ]:
        with pytest.raises(gk.GridkitError, match=cause):
            call()


@pytest.mark.parametrize(
    "stems",
    [
        ["s2", "s9", "s10", "s100"],
        ["t0.05", "t0.25", "t0.5", "t1", "t10.5"],
        ["run1.2", "run1.9", "run1.10", "run1.11"],
        ["t1e-05", "t0.001", "t2"],
    ],
)
def test_patterns_match_in_natural_order(tmp_path, stems):
    folder = tmp_path / "case [1]"
    folder.mkdir()
    for number, stem in enumerate(stems):
        gk.write(folder / f"{stem}.vti", gk.UniformGrid(2, point_data={"n": [number] * 2}))
    series = gk.read_series(folder / "*.vti")
    assert [grid["n"][0] for grid in series] == series.times.tolist() == list(range(len(stems)))


def test_a_list_of_files_is_lazy_and_joins_their_steps(tmp_path):
    for name, times in (("a", [0, 1]), ("b", [2, 3])):
        gk.write(tmp_path / f"{name}.pvd", gk.Series(times, lambda _: mesh_of("quad")))
    assert gk.read_series(tmp_path / "*.pvd").times.tolist() == [0, 1, 2, 3]
    gk.write(tmp_path / "good.vtu", mesh_of("quad"))
    (tmp_path / "bad.vtu").write_text("not yet written")
    series = gk.read_series([tmp_path / "good.vtu", tmp_path / "bad.vtu"])
    assert series[0].n_cells == 1
    with pytest.raises(gk.GridkitError, match=r"bad\.vtu"):
        series[1]


def test_a_series_gives_its_last_step_to_a_format_without_time(tmp_path):
    series = gk.Series([0, 1], lambda i: gk.UniformGrid(2, point_data={"u": [i, i]}))
    assert "only the last" in write_noting_losses(tmp_path / "a.vti", series)
    assert gk.read(tmp_path / "a.vti")["u"].tolist() == [1, 1]


def test_strict_writes_nothing(tmp_path, mesh):
    with pytest.raises(gk.GridkitError, match="'point text'"):
        gk.write(tmp_path / "a.msh", mesh, strict=True)
    assert not snapshot(tmp_path)


@pytest.mark.parametrize("suffix", ["pvd", "vtkhdf", "msh"])
@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failed_write_leaves_the_old_files_whole(tmp_path, suffix, failure):
    def load(step):
        if step == 2:
            raise failure
        return mesh_of("tetra")

    gk.write(tmp_path / f"a.{suffix}", gk.Series(range(3), lambda _: mesh_of("quad")))
    before = snapshot(tmp_path)
    with pytest.raises(failure):
        gk.write(tmp_path / f"a.{suffix}", gk.Series(range(3), load))
    assert snapshot(tmp_path) == before


def test_pieces_are_put_back_if_one_cannot_be_replaced(tmp_path):
    gk.write(tmp_path / "a.pvd", gk.Series(range(5), lambda _: mesh_of("quad")))
    blocked = tmp_path / "a_pvd/a_0002.vtu"
    blocked.unlink()
    (blocked / "precious").mkdir(parents=True)
    before = snapshot(tmp_path)
    with pytest.raises(gk.GridkitError, match="cannot write"):
        gk.write(tmp_path / "a.pvd", gk.Series(range(5), lambda _: mesh_of("line")))
    assert snapshot(tmp_path) == before


def test_a_series_can_replace_the_files_that_it_reads(tmp_path):
    gk.write(tmp_path / "a.pvd", gk.Series(range(3), lambda i: mesh_of(*["quad"] * (i + 1))))
    gk.write(tmp_path / "a.pvd", gk.read_series(tmp_path / "a.pvd")[::-1])
    assert [grid.n_cells for grid in gk.read_series(tmp_path / "a.pvd")] == [1, 2, 3]


@pytest.mark.skipif(os.name != "posix", reason="links and modes are POSIX's")
def test_links_and_permissions_stay(tmp_path, mesh):
    (tmp_path / "real.vtu").touch(0o600)
    (tmp_path / "link.vtu").symlink_to("real.vtu")
    gk.write(tmp_path / "link.vtu", mesh)
    assert (tmp_path / "link.vtu").is_symlink()
    assert (tmp_path / "real.vtu").stat().st_mode & 0o777 == 0o600
    assert_same(gk.read(tmp_path / "real.vtu"), mesh)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux isolates readers")
def test_an_isolated_reader_cannot_crash_hang_or_print(capfd):
    def spin():
        while True:
            pass

    def talk():
        os.write(2, b"noise")
        report_loss("something")
        return np.arange(3)

    for job in (os.abort, spin):
        with pytest.raises(gk.GridkitError, match="reader failed"):
            isolated(job, seconds=0.05)
    with pytest.raises(MemoryError):
        isolated(lambda: np.empty(1 << 28).size, nbytes=1 << 26)
    with collecting_losses() as losses:
        assert isolated(talk).tolist() == [0, 1, 2]
    assert losses == ["something"]
    assert capfd.readouterr() == ("", "")


def test_vtk_files_need_no_other_heavy_library(tmp_path):
    code = (
        "import sys, gridkit as gk;"
        "gk.write(sys.argv[1], gk.UniformGrid((3, 3, 3))); gk.read(sys.argv[1]);"
        "print(*{'h5py', 'netCDF4', 'meshio', 'numba', 'scipy', 'pyarrow'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", code, tmp_path / "a.vtu"]).split()


def test_formats_that_share_a_suffix_can_be_told_apart():
    readers = [row for row in table.formats().values() if row.read]
    for suffix in {suffix for row in readers for suffix in row.suffixes}:
        blind = [row.name for row in readers if suffix in row.suffixes and not row.sniff]
        assert len(blind) <= 1, suffix
