"""Every example runs, draws its picture, and is in the gallery."""

import runpy
from pathlib import Path

import pytest

from tests.view.pictures import colored, pixels, require_opengl

ROOT = Path(__file__).parents[1]
EXAMPLES = sorted(ROOT.glob("examples/*.py"))


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda script: script.stem)
def test_an_example_draws_its_picture(script, tmp_path, monkeypatch):
    require_opengl(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    [picture] = tmp_path.glob("*.png")
    assert colored(pixels(picture)).mean() > 0.01
    gallery = (ROOT / "docs" / "examples.md").read_text("utf-8")
    assert f"examples/{script.name}" in gallery
    assert f"images/{picture.name}" in gallery
