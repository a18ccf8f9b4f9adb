"""The Python blocks of the README and the manual run, each page in a namespace of its own."""

import re
import shutil
import textwrap
from pathlib import Path

import pytest

import gridkit.pyvista_plugin  # noqa: F401  (a checkout that is not installed has no entry points)
from tests.view.pictures import require_opengl

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^( *)```python\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def name_of(page):
    return page.name


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=name_of
)
def test_the_code_runs(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    if re.search(r"gk\.(plot|compare)\(", text):
        require_opengl(tmp_path)
        monkeypatch.setattr("pyvista.OFF_SCREEN", True)
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        padding = "\n" * text.count("\n", 0, block.start(2))  # a traceback names the page's line
        exec(compile(padding + textwrap.dedent(block[2]), page, "exec"), namespace)


def test_the_links_of_the_readme_lead_to_files():  # MkDocs checks those of the manual
    prose = re.sub(r"(?s)```.*?```|`.*?`", "", (ROOT / "README.md").read_text("utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [target for target in targets if not (ROOT / target).exists()] == []
