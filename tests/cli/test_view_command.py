import typing

import numpy as np
import pytest

import gridkit as gk
from gridkit.cli import main, view_command
from gridkit.view.kinds import KINDS
from tests.view.pictures import colored, pixels, require_opengl


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    require_opengl(tmp_path)
    monkeypatch.chdir(tmp_path)
    gk.write("a.vti", gk.UniformGrid((4, 3), point_data={"f": np.arange(12.0)}))


def test_a_picture_is_saved_in_silence(capfd):
    options = "--field f --cmap Reds --clim -5,5 --size 320,240 --screenshot a.png"
    assert main(["view", "a.vti", *options.split()]) == 0
    picture = pixels("a.png")
    assert picture.shape == (240, 320, 3)
    red, _, blue = picture[colored(picture)].mean(axis=0)
    assert red > 2 * blue
    assert capfd.readouterr() == ("", "")


def test_two_files_are_compared():
    assert main(["view", "a.vti", "a.vti", "--screenshot", "both.png"]) == 0
    source, result, difference = (
        colored(p) for p in np.array_split(pixels("both.png")[:480], 3, 1)
    )
    assert source.sum() == pytest.approx(result.sum(), rel=0.01)
    assert source.mean() > 0.2
    assert not difference.any()


@pytest.mark.parametrize(
    "options", ["--field g", "--kind arrows", "--clim 1", "--size 0,0", "b.vti"]
)
def test_a_mistake_is_one_line(options, capfd):
    assert main(["view", "a.vti", "--screenshot", "a.png", *options.split()]) == 1
    assert len(capfd.readouterr().err.splitlines()) == 1


def test_the_command_offers_every_kind():
    assert typing.get_args(view_command.Kind) == ("auto", *KINDS)
