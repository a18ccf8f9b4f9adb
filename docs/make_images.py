"""Draw the manual's pictures again: all of them, or those of the examples that are named."""

import contextlib
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

import gridkit as gk

ROOT = Path(__file__).resolve().parents[1]


def keep(picture, name):
    """Save a small copy."""
    picture = picture.convert("RGB")
    picture.thumbnail((1000, 560), Image.Resampling.LANCZOS)
    picture.save(ROOT / "docs/images" / name, optimize=True)


def run(script):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        subprocess.run([sys.executable, script], check=True)
        [picture] = Path().glob("*.png")
        keep(Image.open(picture), picture.name)


def views():
    sink, sheet = gk.read(ROOT / "data/heat_sink.vtu"), Image.new("RGB", (1600, 1200))
    for number, kind in enumerate(("surface", "clip", "isosurfaces", "arrows")):
        gk.plot(sink, kind=kind, screenshot="view.png", window_size=(800, 600))
        sheet.paste(Image.open("view.png"), (number % 2 * 800, number // 2 * 600))
    return sheet


if __name__ == "__main__":
    for name in sys.argv[1:] or [script.stem for script in ROOT.glob("examples/*.py")]:
        run(ROOT / "examples" / f"{name}.py")
    if not sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            keep(views(), "views.png")
