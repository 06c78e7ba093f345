"""A run removes what an earlier one left beside its summary, and nothing of the user's."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import scaleplate
from scaleplate import ScaleplateError
from scaleplate.output.files import staged_folder
from scaleplate.output.stale import MANIFEST

ROOT = Path(__file__).parents[3]
CASE = {
    "substrate": {"length": 9, "width": 10},
    "mesh": {"size": "coarse"},
    "loads": {"increments": 2},
}
USERS = ["notes.txt", "vtk/mine.pvd", "vtk/path/clip.vtu", "vtk/path/frame_099.vtm", "force.csv"]


def names(folder):
    return {f.relative_to(folder).as_posix() for f in folder.rglob("*") if f.is_file()} - {MANIFEST}


def write(folder, files):
    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)


def run(out, *files):
    with staged_folder(out) as folder:
        write(folder, files)


def solve(out, frames):
    case = CASE | {"output": {"frames": frames}}
    scaleplate.solve(case, psi_bar=0.01, omega_bar=0, out=out)


@pytest.mark.parametrize("manifest", [True, False], ids=["this release", "release 0.2.0"])
def test_fewer_frames_leave_no_old_ones_and_all_of_the_users_files(tmp_path, manifest):
    solve(tmp_path, 3)
    write(tmp_path, USERS)
    shutil.copy(tmp_path / "vtk/path.pvd", tmp_path / "vtk/kept.pvd")
    (tmp_path / "vtk/path/scales_002.vtu").write_text("the user's own by now")
    users = {*USERS, "vtk/kept.pvd", "vtk/path/scales_002.vtu"}
    tables = {"summary.json", "curves.csv", "scales.csv"}
    frame = {f"vtk/path/{block}_000.vtu" for block in ("substrate", "scales", "contacts")}
    series = {"vtk/mesh.vtu", "vtk/path.pvd", "vtk/path/frame_000.vtm", *frame}
    if not manifest:
        (tmp_path / MANIFEST).unlink()
    solve(tmp_path, 1)
    assert names(tmp_path) == users | tables | series
    if not manifest:
        (tmp_path / MANIFEST).unlink()
    run(tmp_path, "summary.json")
    assert names(tmp_path) == users | {"summary.json"}


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_verification_by_an_earlier_release_is_cleared(tmp_path, release):
    from scaleplate.comparison.figures.style import new_figure, save

    out = shutil.copytree(ROOT / "tests/frozen" / release / "written", tmp_path / "out")
    before = names(out)
    for name in ("figures", "renders"):
        (out / name).mkdir()
    figure = new_figure()[0]
    save(figure, out / "figures/fig05")
    Image.new("RGB", (1100, 720)).save(out / "renders/closeup.png")
    Image.new("P", (660, 432)).save(out / "renders/animation.gif")
    # The user's own pictures, under our names.
    figure.savefig(out / "force.png", dpi=200)
    figure.savefig(out / "force.pdf")
    Image.fromarray(np.zeros((9, 9), np.uint8)).save(out / "renders/synclastic.png")
    run(out, "summary.json")
    users = {"force.png", "force.pdf", "renders/synclastic.png"}
    assert names(out) == users | {n for n in before if not n.startswith(("vtk/", "curves.csv"))}
    assert not (out / "vtk").exists() and not (out / "figures").exists()


def test_another_command_with_a_summary_replaces_the_whole_run(tmp_path):
    run(tmp_path, "summary.json", "report.html", "renders/a.png", "vtk/a.pvd", "vtk/a/0.vtm")
    run(tmp_path, "summary.json", "force.csv", "vtk/b.pvd")
    left = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}
    assert left == {MANIFEST, "summary.json", "force.csv", "vtk", "vtk/b.pvd"}


def test_commands_without_a_summary_share_a_folder_with_any_run(tmp_path):
    run(tmp_path, "calibration.json")
    run(tmp_path, "summary.json", "curves.csv")
    run(tmp_path, "comparison.json")
    run(tmp_path)
    assert names(tmp_path) == {"calibration.json", "summary.json", "curves.csv", "comparison.json"}


def test_a_failed_move_brings_the_stale_files_back(tmp_path):
    run(tmp_path, "summary.json", "vtk/a.pvd")
    write(tmp_path, ["z/mine"])
    with pytest.raises(ScaleplateError, match="unchanged"):
        run(tmp_path, "summary.json", "z")
    assert names(tmp_path) == {"summary.json", "vtk/a.pvd", "z/mine"}
    run(tmp_path, "summary.json")
    assert names(tmp_path) == {"summary.json", "z/mine"}


def test_a_manifest_reaches_nothing_outside_its_folder(tmp_path):
    run(tmp_path, "summary.json", "outside")
    checksum = json.loads((tmp_path / MANIFEST).read_text())["sha256"]["outside"]
    listed = dict.fromkeys(["../outside", str(tmp_path / "outside"), "", "\0"], checksum)
    (tmp_path / "out").mkdir()
    for text in (json.dumps({"sha256": listed}), '{"sha256": 1}', "[", "[]"):
        (tmp_path / "out" / MANIFEST).write_text(text)
        run(tmp_path / "out", "summary.json")
    assert (tmp_path / "outside").exists()
