"""The folders depend on one another in one direction, and heavy libraries load only when used."""

import ast
import importlib.util
import json
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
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


def imports(source, package):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            written = "." * node.level + (node.module or "")
            module = importlib.util.resolve_name(written, f"scaleplate.{package}")
            names += [f"{module}.{alias.name}" for alias in node.names]
    return names


def forbidden_imports(source, package):
    layer, names = package.split(".")[0], imports(source, package)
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


FEM_ORDER = (
    *("linalg", "materials", "scales", "loads", "substrate"),
    *("adaptivity", "contact", "solver", "response"),
)


def fem_imports(root):
    """For each module of fem/, the modules of fem/ that it imports, anywhere in its source."""
    files = {
        ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): file
        for file in (root / "fem").rglob("*.py")
    }
    graph = {}
    for module, file in files.items():
        package = ".".join(file.relative_to(root).parts[:-1])
        names = (
            name.removeprefix("scaleplate.") for name in imports(file.read_text("utf-8"), package)
        )
        graph[module] = {n if n in files else n.rpartition(".")[0] for n in names} & set(files)
    return graph


def imports_against_the_order(graph):
    def rank(module):
        return FEM_ORDER.index(module.split(".")[1])

    return [(a, b) for a, imported in graph.items() for b in imported if rank(b) > rank(a)]


def test_the_folders_of_fem_import_in_one_direction_and_its_files_form_no_cycle():
    graph = fem_imports(ROOT)
    assert {module.split(".")[1] for module in graph if module != "fem"} == set(FEM_ORDER)
    assert imports_against_the_order(graph) == []
    TopologicalSorter(graph).prepare()


def test_a_planted_cycle_in_fem_is_caught(tmp_path):
    for folder, other in (("loads", "solver"), ("solver", "loads")):
        (tmp_path / "fem" / folder).mkdir(parents=True)
        (tmp_path / "fem" / folder / "a.py").write_text(f"def f():\n    from ..{other}.a import f")
    assert imports_against_the_order(fem_imports(tmp_path)) == [("fem.loads.a", "fem.solver.a")]
    with pytest.raises(CycleError):
        TopologicalSorter(fem_imports(tmp_path)).prepare()
