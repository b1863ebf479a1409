"""The project's files agree with each other, and its imports run one way."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import jupytext
import papermill
import pytest
import yaml

from rtlib.reading.options import ReadingOptions
from rtlib.serial_intervals import PRESETS
from rtlib.workbook import parameters, sources

ROOT = Path(__file__).parents[2]
CHAPTERS = sources.Workbook(ROOT).chapters()
# A module may import from its own layer and those before it. Unlisted modules are estimators.
LAYERS = [
    ["estimators", "simulate"],
    ["reading"],
    ["estimation"],
    ["forecast"],
    ["summary", "data"],
    ["papers", "charts"],
    ["workbook"],
    ["chapters", "cli", "__main__"],
]


def test_environment_yml_lists_the_packages_dependencies():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert {*conda, *pip["pip"]} == {
        *project["dependencies"],
        "python" + project["requires-python"],
        "pip",
        "-e .",
    }
    pinned = re.findall(r"^([\w-]+)==", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    assert {re.split("[<>]", name)[0] for name in project["dependencies"]} <= set(pinned)


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_notebook_agrees_with_its_pair(name):
    text, paired = (
        jupytext.read(CHAPTERS[name].with_suffix(suffix)) for suffix in (".py", ".ipynb")
    )
    cells = [
        [(c.cell_type, c.source, c.metadata.get("tags")) for c in n.cells] for n in (text, paired)
    ]
    assert cells[0] == cells[1], "Run `make pairs`."
    assert not any(cell.get("outputs") for cell in paired.cells)


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_its_shape(name):
    notebook = sources.read_notebook(CHAPTERS[name])
    declared = parameters.declared(notebook)
    assert "seed" in declared
    assert list(papermill.inspect_notebook(CHAPTERS[name].with_suffix(".ipynb"))) == list(declared)
    assert all(parameter.meaning for parameter in declared.values())
    assert len(parameters.tagged(notebook, "solution")) >= 3
    assert len(parameters.tagged(notebook, "headline")) == 1


def test_imports_run_one_way():
    rank = {name: n for n, names in enumerate(LAYERS) for name in names}
    for path in (ROOT / "rtlib").rglob("*.py"):
        own = path.relative_to(ROOT / "rtlib").parts[0].removesuffix(".py")
        for node in (
            ast.parse(path.read_text()).body if own not in ("__init__", "_released") else []
        ):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("rtlib"):
                for name in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert rank.get(name, 0) <= rank.get(own, 0), f"{path} imports {name}"


def test_importing_rtlib_loads_nothing_heavy():
    code = "import sys, rtlib; print({'altair', 'sphinx', 'numba', 'papermill'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_guides_list_every_option_and_preset():
    reading, estimating = (
        (ROOT / "book" / name).read_text() for name in ("reading-files.md", "estimating.md")
    )
    assert [
        name for name in ReadingOptions.names() if f"`--{name.replace('_', '-')}`" not in reading
    ] == []
    assert [
        name for name, p in PRESETS.items() if f"`{name}` | {p.mean} | {p.sd} " not in estimating
    ] == []
