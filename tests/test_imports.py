"""The folders depend on one another in one direction, and heavy libraries load only when used."""

import ast
import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import pytest

import scaleplate

ROOT = Path(__file__).parents[1]
LAYERS = ("geometry", "analytical", "fem", "comparison")
DIMENSIONS = ("geometry.design", "geometry.arrays", "geometry.errors")
ALLOWED = {
    "geometry": ("geometry",),
    "analytical": ("analytical", *DIMENSIONS),
    "fem": ("fem", "geometry"),
    "comparison": LAYERS,
}
HEAVY = {"gmsh", "vtk", "vtkmodules", "pyvista", "matplotlib", "dask", "distributed", "openpyxl"}


def forbidden_imports(source, package):
    layer = package.split(".")[0]
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            written = "." * node.level + (node.module or "")
            module = importlib.util.resolve_name(written, f"scaleplate.{package}")
            names += [f"{module}.{alias.name}" for alias in node.names]
    ours = [name for name in names if name.split(".")[0] in ("scaleplate", "pipeline", *LAYERS)]
    allowed = tuple(f"scaleplate.{prefix}." for prefix in ALLOWED[layer])
    return [name for name in ours if not f"{name}.".startswith(allowed)]


def loaded_by(code, folder):
    script = f"import json, sys\n{code}\nprint(json.dumps(list(sys.modules)))"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=folder)
    assert run.returncode == 0, run.stderr
    return {name.split(".")[0] for name in json.loads(run.stdout.splitlines()[-1])}


def offences(root, layer):
    files = [file.relative_to(root) for file in (root / layer).rglob("*.py")]
    assert files
    found = {
        file.as_posix(): forbidden_imports(
            (root / file).read_text("utf-8"), ".".join(file.parts[:-1])
        )
        for file in files
    }
    return {name: imports for name, imports in found.items() if imports}


@pytest.mark.parametrize("layer", LAYERS)
def test_each_folder_imports_only_what_it_may(layer):
    assert offences(ROOT, layer) == {}


def test_an_import_planted_in_a_subfolder_is_caught(tmp_path):
    (tmp_path / "fem" / "solver").mkdir(parents=True)
    (tmp_path / "fem" / "solver" / "cheat.py").write_text("from ...analytical import theory")
    assert offences(tmp_path, "fem") == {"fem/solver/cheat.py": ["scaleplate.analytical.theory"]}


@pytest.mark.parametrize("folder", [*LAYERS, "pipeline"])
def test_every_source_folder_is_a_package_and_so_is_installed(folder):
    folders = {file.parent for file in (ROOT / folder).rglob("*.py")}
    assert [each for each in folders if not (each / "__init__.py").exists()] == []


@pytest.mark.parametrize(
    ("layer", "source"),
    [
        ("fem", "from ..analytical.theory import Theory"),
        ("fem", "def f():\n    from .. import analytical"),
        ("fem", "from analytical import theory"),
        ("geometry", "import scaleplate.fem.substrate.assembly"),
        ("analytical", "from ..geometry import mesh"),
        ("comparison", "from scaleplate.input.case import load_case"),
    ],
)
def test_a_planted_import_is_caught(layer, source):
    assert forbidden_imports(source, layer)


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["init"],
        ["theory", "--psi-bar", "0.02", "--omega-bar", "0.01"],
        ["theory", "--psi-bar", "0.02", "--omega-bar", "0.01", "--refined"],
    ],
    ids=" ".join,
)
def test_quick_commands_load_no_heavy_library(arguments, tmp_path):
    code = f"from scaleplate.cli.app import app\nassert not app({arguments}, standalone_mode=False)"
    assert loaded_by(code, tmp_path) & HEAVY == set()


def test_importing_the_package_loads_no_numerical_library(tmp_path):
    assert loaded_by("import scaleplate", tmp_path) & {"numpy", "scipy", *HEAVY} == set()


@pytest.mark.parametrize("name", scaleplate.__all__)
def test_each_public_name_is_a_documented_function_or_error(name):
    value = getattr(scaleplate, name)
    assert value.__name__ == name and callable(value) and value.__doc__
    assert name in dir(scaleplate)


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(scaleplate, "solver")
