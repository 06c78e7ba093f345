import os
import platform
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import gmsh
import numpy as np
import psutil
import pytest
from packaging.requirements import Requirement

from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import MeshError
from scaleplate.geometry.section import mesh_section

CHILD = "scaleplate.geometry.child_process"
MESH_IN_A_HOST = """
import locale, os, resource, signal, subprocess, sys
from scaleplate.geometry.design import Design
from scaleplate.geometry.section import mesh_section

def state():
    environment = subprocess.check_output("env")  # os.environ is only Python's copy.
    return environment, locale.setlocale(locale.LC_ALL), resource.getrlimit(resource.RLIMIT_STACK)

signal.signal(signal.SIGHUP, signal.SIG_IGN)  # As nohup does.
signal.signal(signal.SIGTERM, lambda *_: print("handled"))
before = state()
mesh_section(Design(), 0)
print([new == old for new, old in zip(state(), before)], flush=True)
for number in (signal.SIGHUP, signal.SIGPIPE, signal.SIGTERM):
    signal.raise_signal(number)
"""


@pytest.fixture
def users_session():
    """Its flags keep Gmsh from changing the process that runs the other tests."""
    flags = ["gmsh", "-v", "0", "-no_signal_handler", "-noenv", "-nolocale"]
    yield lambda: gmsh.initialize(flags, interruptible=False)
    gmsh.finalize()
    mesh_section(Design(), 0)
    assert not [child for child in psutil.Process().children() if CHILD in child.cmdline()]


@pytest.mark.skipif(os.name == "nt", reason="Windows has none of these signals and limits.")
def test_meshing_keeps_the_environment_locale_stack_limit_and_signal_handlers():
    environment = os.environ | {"LANG": "C.UTF-8"}
    command = [sys.executable, "-c", MESH_IN_A_HOST]
    run = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert (run.stdout, run.stderr, run.returncode) == ("[True, True, True]\nhandled\n", "", 0)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("Geometry.ScalingFactor", 3),
        ("Mesh.ToleranceEdgeLength", 0.3),
        ("Mesh.SmoothRatio", 1.01),
        ("Mesh.LcIntegrationPrecision", 0.1),
        ("Mesh.RecombineAll", 1),
    ],
)
def test_a_users_session_and_our_mesh_do_not_affect_each_other(users_session, name, value):
    alone = mesh_section(Design(), 1)
    users_session()
    gmsh.model.add("mine")
    gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
    gmsh.model.occ.synchronize()
    gmsh.option.setNumber(name, value)
    beside = mesh_section(Design(), 1)
    assert (gmsh.model.getCurrent(), gmsh.model.getEntities(3)) == ("mine", [(3, 1)])
    assert gmsh.option.getNumber(name) == value
    assert np.array_equal(alone.points, beside.points)


@pytest.mark.parametrize("found", [None, "4.8.4"])
def test_on_arm_a_missing_or_old_gmsh_names_what_to_install(monkeypatch, found):
    old = SimpleNamespace(
        GMSH_API_VERSION=found, GMSH_API_VERSION_MAJOR=4, GMSH_API_VERSION_MINOR=8
    )
    monkeypatch.setitem(sys.modules, "gmsh", found and old)
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    with pytest.raises(MeshError, match=r"Linux on aarch64.*conda-forge python-gmsh"):
        mesh_section(Design(), 0)


def test_a_gmsh_without_its_system_libraries_names_them(monkeypatch, tmp_path):
    (tmp_path / "gmsh.py").write_text("raise OSError('libGLU.so.1: cannot open')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "gmsh")
    with pytest.raises(MeshError, match="libglu1-mesa"):
        mesh_section(Design(), 0)


@pytest.mark.parametrize(
    ("system", "machine", "has_wheel"),
    [
        ("linux", "aarch64", False),
        ("linux", "x86_64", True),
        ("darwin", "arm64", True),
        ("win32", "AMD64", True),
    ],
)
def test_pip_asks_for_gmsh_only_where_it_has_a_wheel(system, machine, has_wheel):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    requirements = map(Requirement, project["project"]["dependencies"])
    [marker] = [each.marker for each in requirements if each.name == "gmsh"]
    assert marker.evaluate({"sys_platform": system, "platform_machine": machine}) == has_wheel
