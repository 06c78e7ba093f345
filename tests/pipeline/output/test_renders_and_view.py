import json
import os
import select
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image, ImageSequence
from typer.testing import CliRunner

import scaleplate
from scaleplate.cli.app import app
from scaleplate.fem.response.bending import bend
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import plate_layout
from scaleplate.geometry.mesh import build_mesh
from scaleplate.output.paraview.frames import read_series
from scaleplate.output.paraview.series import write_series
from scaleplate.output.paraview.surfaces import surfaces_of
from scaleplate.output.renders import PICTURES, render_views
from scaleplate.runtime.side_by_side import side_by_side

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It needs Linux's libraries or X11.")

# Drives the window as a user would, through VTK's own events, and prints each caption.
DRIVE_THE_WINDOW = """
import json, sys
from pathlib import Path
from scaleplate.output.paraview.frames import read_series
from scaleplate.output.paraview.viewer import Viewer, window

plotter, captions = window(), []
Viewer(plotter, {f.stem: read_series(f) for f in sorted(Path(sys.argv[1]).glob("*.pvd"))})
plotter.show(interactive_update=True)
events, (width, height) = plotter.iren.interactor, plotter.window_size

def act(*steps):
    for event, x, key in steps:
        events.SetEventInformation(int(x * width), int(0.91 * height), 0, 0, key[:1], 0, key)
        events.InvokeEvent(event)
    captions.append(plotter.actors["caption"].GetInput())

act()
act(("LeftButtonPressEvent", 0.94, "x"), ("MouseMoveEvent", 0.66, "x"),
    ("LeftButtonReleaseEvent", 0.66, "x"))
act(("KeyPressEvent", 0, "Right"))
act(("KeyPressEvent", 0, "n"))
assert sum(actor.IsA("vtkScalarBarActor") for actor in plotter.renderer.GetViewProps()) == 2
print(json.dumps([*captions, plotter.actors["key"].GetInput()]))
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("résultats 1")
    design = Design().with_values({"substrate.length": 14, "substrate.width": 16})
    condensed = substructure(build_mesh(design, "plate", -0.5), keep_fields=True)
    contact = linear_problem(reduce_model(condensed))
    for name, omega_bar, frames in (("up", 0.02, 1), ("down", -0.03, 3)):
        path = bend(contact, 0.03, omega_bar, "longitudinal", 3)
        loads = {"psi_bar": path.psi_bar, "omega_bar": path.omega_bar}
        write_series(folder / "vtk", name, condensed, path.path, frames=frames, loads=loads)
    return folder


def rendered(series, folder):
    pictures, warnings = render_views(series, folder)
    if any("OpenGL" in warning for warning in warnings):
        pytest.skip("This machine has no OpenGL library.")
    return pictures, warnings


def test_every_picture_is_drawn_beside_a_users_own_modules(run, tmp_path, monkeypatch):
    for name in ("geometry", "fem", "pyvista", "json"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the user\\'s own file')")
    monkeypatch.chdir(tmp_path)
    series = {"synclastic": run / "vtk/up.pvd", "anticlastic": run / "vtk/down.pvd"}
    pictures, warnings = rendered(series, tmp_path / "vues é")
    assert ([picture.name for picture in pictures], warnings) == (list(PICTURES), [])
    assert all(p.stat().st_size < (1e6 if p.suffix == ".gif" else 250e3) for p in pictures)

    images = [Image.open(picture).convert("RGB") for picture in pictures[:4]]
    with Image.open(pictures[4]) as animation:
        images += [frame.convert("RGB") for frame in ImageSequence.Iterator(animation)]
    scenes = [np.array(image.resize((200, 100)), int)[15:85] for image in images]
    assert len({scene.tobytes() for scene in scenes}) == 4 + 3
    for red, green, blue in (scene.transpose(2, 0, 1) for scene in scenes):
        scales, substrate = (red > blue + 10) & (red > green), blue > red + 5
        assert scales.mean() > 0.01 and substrate.mean() > 0.01


def test_a_single_frame_has_no_monoclastic_view_and_says_so(run, tmp_path):
    series = {"synclastic": run / "vtk/up.pvd", "extra": run / "vtk/down.pvd"}
    pictures, warnings = rendered(series, tmp_path)
    assert [p.stem for p in pictures] == ["synclastic", "closeup", "animation", "extra"]
    assert len(warnings) == 1 and "no monoclastic view" in warnings[0]


@pytest.mark.parametrize("quadratic", [False, True])
def test_the_outside_is_drawn_whole_and_found_once(tmp_path, quadratic):
    design = Design().with_values({"substrate.length": 14, "substrate.width": 16})
    condensed = substructure(build_mesh(design, "plate", -2), keep_fields=True)
    path = bend(linear_problem(reduce_model(condensed)), 0.03, 0.0, "longitudinal", 1).path
    rest, bent = read_series(
        write_series(tmp_path, "s", condensed, path, frames=2, quadratic=quadratic)
    )
    outside, layout = surfaces_of(rest), plate_layout(design)
    mouths = (layout.z_max - layout.z_min).sum() * 0.05 / np.sin(design.theta0)
    assert outside.substrate.area == pytest.approx(2 * 14 * 16 + 2 * 5 * 30 - mouths, rel=1e-5)
    anew, again = surfaces_of(bent).substrate, surfaces_of(bent, outside).substrate
    assert np.array_equal(anew.points, again.points) and anew.area == again.area
    assert np.array_equal(anew["von_mises"], again["von_mises"])


@on_linux
def test_without_gl_only_the_pictures_are_lost(run, tmp_path, monkeypatch, capfd):
    for name in ("libEGL.so", "libEGL.so.1", "libOSMesa.so", "libOSMesa.so.6", "libOSMesa.so.8"):
        (tmp_path / name).write_text("not a library")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.delenv("DISPLAY", raising=False)
    pictures, warnings = render_views({"synclastic": run / "vtk/up.pvd"}, tmp_path / "out")
    assert pictures == [] and len(warnings) == 1 and "libosmesa6" in warnings[0]
    assert not (tmp_path / "out").exists() and capfd.readouterr() == ("", "")


def test_another_failure_is_not_blamed_on_gl(tmp_path):
    pictures, warnings = rendered({"synclastic": tmp_path / "gone.pvd"}, tmp_path)
    assert pictures == [] and "gone.pvd is missing" in warnings[0]


@on_linux
@pytest.mark.parametrize("place", ["", "vtk", "vtk/up.pvd"])
def test_view_without_a_screen_gives_one_message(run, place, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    result = CliRunner().invoke(app, ["view", str(run / place)])
    assert result.exit_code == 1
    assert result.output.count("\n") == 1 and "no screen" in result.output


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda vtk: shutil.rmtree(vtk.parent), "does not exist"),
        (shutil.rmtree, "no PVD file"),
        (lambda vtk: shutil.rmtree(vtk / "up"), "Keep up.pvd and the folder up together"),
        (lambda vtk: (vtk / "up/scales_000.vtu").unlink(), "scales_000.vtu is missing"),
        (lambda vtk: (vtk / "up.pvd").write_bytes(b"\xff<"), "up.pvd is damaged"),
        (lambda vtk: (vtk / "up/frame_000.vtm").write_text("<a/>"), "not a series"),
    ],
)
def test_view_names_what_is_wrong_with_a_folder(run, tmp_path, damage, message):
    copy = shutil.copytree(run, tmp_path / "copy")
    damage(copy / "vtk")
    with pytest.raises(scaleplate.InputError, match=message):
        scaleplate.view(copy)


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="Xvfb is not installed.")
def test_the_slider_and_the_keys_set_the_load(run):
    command = ["xvfb-run", "-a", "-s", "-screen 0 1280x900x24", sys.executable, "-P", "-c"]
    child = subprocess.run([*command, DRIVE_THE_WINDOW, run / "vtk"], capture_output=True)
    assert child.returncode == 0, child.stderr.decode()
    assert json.loads(child.stdout.splitlines()[-1]) == [
        "down:  ψ/π = 0.03,  ω/π = -0.03",
        "down:  ψ/π = 0,  ω/π = 0",
        "down:  ψ/π = 0.03,  ω/π = 0",
        "up:  ψ/π = 0.03,  ω/π = 0.02",
        "Display shape of a linear solution. Dots mark contacts.",
    ]


@on_linux
def test_ending_a_run_ends_its_drawing_at_once(tmp_path):
    """The series is a pipe that nobody writes to, so this drawing would never finish."""
    os.mkfifo(index := tmp_path / "endless.pvd")
    with pytest.raises(KeyboardInterrupt), side_by_side(1) as jobs:
        job = jobs.add(render_views, {"synclastic": index}, tmp_path / "renders")
        while (pipe := open_once_read(index)) is None:
            if job.future.done():
                pytest.skip("This machine has no OpenGL library.")
        raise KeyboardInterrupt
    closed = select.poll()
    closed.register(pipe, select.POLLERR)
    assert closed.poll(60_000), "The drawing process is still reading."
    os.close(pipe)


def open_once_read(pipe):
    try:
        return os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)
    except OSError:
        return time.sleep(0.05)
