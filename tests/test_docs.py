"""The manual's and docstrings' examples run. `make docs` runs the notebook and checks links."""

import doctest
import importlib
import json
import os
import pkgutil
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

import scaleplate
from scaleplate.cli.app import app
from scaleplate.input.case import load_case

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.M | re.S)
WITH_EXAMPLES = [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))]


@pytest.mark.skipif(not shutil.which("bash"), reason="The examples are written for a POSIX shell.")
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run_in_order(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "toml":
            assert load_case(tomllib.loads(code))
            continue
        shell = ["bash", "-e", "-o", "pipefail"] if language == "sh" else [sys.executable]
        run = subprocess.run(
            [*shell, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert run.returncode == 0, f"{code}\n{run.stderr}"


def test_the_commands_that_are_too_slow_to_run_have_real_options_and_files():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    blocks = "".join(re.findall(r"^```console\n(.*?)^```", text, re.M | re.S))
    lines = re.findall(r"^scaleplate (.*)", blocks, re.M)
    assert lines
    for name, *arguments in (shlex.split(line, comments=True) for line in lines):
        get_command(app).commands[name].make_context(name, arguments)
    assert [
        name for name in re.findall(r"examples/\S+", blocks) if not (ROOT / name).exists()
    ] == []


def test_the_site_fails_on_each_broken_link_and_takes_files_from_outside_docs(tmp_path):
    pytest.importorskip("mkdocs")
    shutil.copytree(ROOT / "docs" / "site", tmp_path / "docs" / "site")
    shutil.copy(ROOT / "mkdocs.yml", tmp_path / "real.yml")
    files = {
        "mkdocs.yml": "INHERIT: real.yml\nnav: [README.md, docs/page.md]\nplugins: []",
        "README.md": "[a](docs/page.md#here) [b](docs/page.md#nowhere) ![c](results/lost.png)",
        "docs/page.md": "# Here\n[d](../kept.csv)\n\n$$\\frac{a}{b}$$",
        "kept.csv": "1",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    command = [sys.executable, "-m", "mkdocs", "build"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 1
    broken = re.findall(r"contains a link '(.*?)'", run.stderr)
    assert sorted(broken) == ["docs/page.md#nowhere", "results/lost.png"]
    assert (tmp_path / "site" / "kept.csv").exists()
    assert "<mfrac>" in (tmp_path / "site" / "docs" / "page.html").read_text("utf-8")


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert set(re.findall(r"^::: scaleplate\.(\w+)$", page, re.M)) == set(scaleplate.__all__)


def test_the_notebook_is_stored_without_outputs():
    cells = json.loads((ROOT / "examples" / "explore.ipynb").read_text("utf-8"))["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


def test_the_drawing_script_runs(tmp_path):
    runpy.run_path(shutil.copy(ROOT / "docs" / "images" / "drawing.py", tmp_path))
    assert (tmp_path / "drawing.png").stat().st_size > 10_000


def test_the_examples_in_docstrings_run():
    names = [module.name for module in pkgutil.walk_packages(scaleplate.__path__, "scaleplate.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.attempted for result in results) > 10
    assert sum(result.failed for result in results) == 0
