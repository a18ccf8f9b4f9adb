"""Jobs on a real cluster of two processes."""

import os
import signal
import socket

import dask.array
import numpy as np
import psutil
import pytest

import gridkit as gk
from gridkit.cli import main
from gridkit.jobs import resample_to_file
from gridkit.jobs.cluster import local_client
from tests.jobs.cases import assert_same, assert_same_steps, box, cube, slabs, write_pvtu


@pytest.fixture(scope="module")
def client():
    with local_client(2) as client:
        yield client


@pytest.fixture(autouse=True)
def _in_a_new_folder(monkeypatch, tmp_path, client):
    monkeypatch.chdir(tmp_path)  # the workers stay where they were


def test_a_local_cluster_listens_on_loopback_alone(client):
    processes = [psutil.Process(), *map(psutil.Process, client.run(os.getpid).values())]
    sockets = [own for process in processes for own in process.net_connections()]
    assert {own.laddr.ip for own in sockets if own.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize("target", [box(), box(5).to_unstructured()], ids=["tiles", "clusters"])
@pytest.mark.parametrize("options", [{}, {"method": "conservative", "fields": ["rho", "zone"]}])
def test_a_client_changes_nothing(client, target, options):
    expected = gk.resample(cube(), target, **options)  # first, so that no worker has to compile
    assert_same(gk.resample(cube(), target, client=client, **options), expected)


def test_errors_and_warnings_come_home(client):
    with pytest.raises(gk.GridkitError, match="solid cells and the target has surface"):
        gk.resample(
            cube(), gk.UniformGrid((5, 5)), fields="rho", method="conservative", client=client
        )
    with pytest.warns(gk.GridkitWarning, match="not conserved") as caught:
        gk.resample(cube(), box(), method="conservative", client=client)
    assert len(caught) == 1
    with pytest.raises(gk.GridkitError, match=r"must be a dask\.distributed\.Client"):
        gk.resample(cube(), box(), client="tcp://127.0.0.1:1")


def test_workers_load_their_own_steps_and_never_search(client, tmp_path):
    driver = os.getpid()

    class Once(gk.Linear):
        def _sampler(self, request):
            assert os.getpid() == driver
            return super()._sampler(request)

    def load(step):
        (tmp_path / f"{step}.pid").write_text(str(os.getpid()))
        return cube(step)

    found = list(gk.resample(gk.Series(range(6), load), box(), method=Once(), client=client))
    loaders = [int((tmp_path / f"{step}.pid").read_text()) for step in range(6)]
    assert loaders.count(driver) == 1
    for step, result in enumerate(found):
        assert_same(result, gk.resample(cube(step), box()))
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not [name for names in plugins.values() for name in names if "gridkit" in name]


def test_the_weights_of_scattered_data_travel_too(client, rng):
    sites, values, target = rng.random((40, 2)), rng.random((3, 40)), gk.UniformGrid((5, 5), 0.25)
    series = gk.Series(range(3), lambda step: gk.PointCloud(sites, point_data={"f": values[step]}))
    expected = gk.Series(range(3), list(gk.resample(series, target, method="shepard")).__getitem__)
    assert_same_steps(gk.resample(series, target, method="shepard", client=client), expected)


def test_a_series_that_cannot_travel_is_loaded_here(client):
    with socket.socket() as unpicklable:
        series = gk.Series(range(3), lambda step: unpicklable and cube(step))
        assert_same_steps(gk.resample(series, box(), client=client), gk.resample(series, box()))


def test_the_command_joins_a_cluster_for_all_three_jobs(client, tmp_path, capsys):
    def run(line):
        assert main([*line.split(), "--scheduler", client.scheduler.address]) == 0
        return capsys.readouterr().out

    gk.write("box.vti", box())
    gk.write("flow.pvd", series := gk.Series([0, 1, 2.5], cube))
    assert "over 3 time steps" in run("resample flow.pvd --onto box.vti -o out.pvd")
    assert_same_steps(gk.read_series("out.pvd"), gk.resample(series, box()))
    write_pvtu(tmp_path / "all.pvtu", slabs(cube()))
    for output in ("out.zarr", "out.vti"):
        assert "271 of 1,000 points" in run(f"resample all.pvtu --onto box.vti -o {output}")
        assert_same(gk.read(output), gk.resample(gk.read("all.pvtu"), box()))
    said = run("resample all.pvtu --shape 7 -m conservative -f rho -o out.zarr")
    total = f"{cube()['rho'] @ cube().cell_sizes():.12g}"
    assert f"integral {total} before, {total} after" in said


def test_weights_apply_on_the_workers(client, rng):
    weights, values = gk.weights(cube(), box()), rng.random((cube().n_points, 6))
    lazy = weights(dask.array.from_array(values, chunks=(50, 2)))
    np.testing.assert_array_equal(client.compute(lazy).result(), weights(values))


def test_a_killed_worker_costs_only_a_retry(client, tmp_path):
    def load(step):
        if step == 3 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").write_text(str(os.getpid()))
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return cube(step)

    workers = client.run(os.getpid).values()
    resample_to_file(gk.Series(range(8), load), box(), "out.zarr", client=client)
    assert int((tmp_path / "killed").read_text()) in workers
    assert_same_steps(gk.read_series("out.zarr"), gk.resample(gk.Series(range(8), cube), box()))
    client.wait_for_workers(2)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [("--workers 0", "1 or more"), ("--workers 2 --scheduler tcp://127.0.0.1:1", "not both")],
)
def test_bad_options_are_one_line(options, complaint, capsys):
    gk.write("cube.vtu", cube())
    assert main(f"resample cube.vtu --shape 3 -o out.vti {options}".split()) == 1
    assert complaint in capsys.readouterr().err


def test_a_scheduler_that_does_not_answer_is_one_line(capsys):
    gk.write("cube.vtu", cube())
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert main(f"resample cube.vtu --shape 3 -o out.vti --scheduler {address}".split()) == 1
    assert "cannot reach a Dask scheduler" in capsys.readouterr().err
