"""Finds the files of an earlier run that a new ``summary.json`` makes stale.

A summary describes the files beside it. When a run replaces the summary, whatever the earlier run
wrote and the new one does not would pass for a new result, so it has to go. A file of the user's
must stay, even if it has one of our names.

Each run with a summary therefore leaves a manifest: a hidden list of its files and their SHA-256
checksums. A file is ours if it still has the checksum in that list. Releases 0.1.0 and 0.2.0 left
no manifest, so their files are recognised by name and by their first bytes.
"""

import hashlib
import json
import os
import re
from pathlib import Path, PurePath
from typing import Any

SUMMARY = "summary.json"
MANIFEST = ".written-by-scaleplate.json"

_HEAD_BYTES = 4096
_SERIES = (
    r"vtk/(path|longitudinal|transverse"
    r"|(finite_strain_)?(omega_[-+.e\d]+|psi_[-+.e\d]+_omega_(up|down)))"
)
_FIGURE = r"(force|figures/(fig(05|06|11|13|14)|convergence|ladder|rows|finite_strain))"
_WITHOUT_MANIFEST = {
    r"curves\.csv": rb"^(source,path,)?step,psi_bar,omega_bar,",
    r"scales\.csv": rb"^increment,psi_bar,omega_bar,row,",
    r"errors\.csv": rb"^model,theory,path,quantity,",
    r"ladder\.csv": rb"^path,psi_bar,omega_bar,paper,",
    r"finite_strain\.csv": rb"^model,path,step,psi_bar,",
    r"force\.csv": rb"^direction,displacement,force,engaged",
    r"report\.html": rb": verification</title>",
    _FIGURE + r"\.png": rb"^\x89PNG.{33}pHYs\0\0\x1e\xc2",  # 200 dpi, and no text before it.
    _FIGURE + r"\.pdf": rb"^%PDF-1.4\n%\xac\xdc",  # Matplotlib's mark.
    r"renders/((mono|syn|anti|finite_anti)clastic|closeup)\.png": rb"IHDR\0\0\x04\x4c\0\0\x02\xd0",
    r"renders/animation\.gif": rb"^GIF8.a\x94\x02\xb0\x01",  # Renders are known by their size.
    r"vtk/mesh\.vtu": rb"created by meshio",
    _SERIES + r"\.pvd": rb'<DataSet timestep="\d+" file="[^"]+/frame_000\.vtm" />',
    _SERIES + r"/frame_\d{3,}\.vtm": rb'Name="display_stretch"',
    _SERIES + r"/(substrate|scales|contacts|rig|rig_contacts)_\d{3,}\.vtu": b'"display_stretch"',
}
"""A pattern for the name of each file that those releases wrote, and one for its first bytes.

The table is closed: files of later releases are in the manifest.
"""


def write_manifest(folder: Path) -> None:
    """List every file under `folder`, with its checksum, in a manifest in that folder."""
    files = sorted(file for file in folder.rglob("*") if file.is_file())
    checksums = {file.relative_to(folder).as_posix(): _checksum(file) for file in files}
    text = json.dumps({"format_version": 1, "sha256": checksums}, indent=2)
    (folder / MANIFEST).write_text(text + "\n", encoding="utf-8", newline="\n")


def stale_files(earlier: Path, new: Path) -> list[Path]:
    """The files that we wrote into one folder and that a new run does not write again.

    Args:
        earlier: The output folder, with the results of any earlier run.
        new: The folder that holds the new run's files until they move there.

    Returns:
        Paths under `earlier`. Links, and files that have changed since we wrote them, are left out.
    """
    listed = _read_object(earlier / MANIFEST).get("sha256")
    listed = listed if isinstance(listed, dict) else {}
    ours = {
        name
        for name, checksum in listed.items()
        if _stays_inside(name) and not (new / name).exists()
        if _readable(earlier / name) and _checksum(earlier / name) == checksum
    }
    summary = _read_object(earlier / SUMMARY)
    has_our_summary = all(key in summary for key in ("format_version", "inputs", "versions"))
    if has_our_summary and _checksum(earlier / SUMMARY) != listed.get(SUMMARY):
        ours |= {name for name in _recognised(earlier) - set(listed) if not (new / name).exists()}
    return [earlier / name for name in sorted(ours) if not (earlier / name).is_symlink()]


def _recognised(folder: Path) -> set[str]:
    """The names of the files in `folder` that match `_WITHOUT_MANIFEST`."""
    places = ("*", "figures/*", "renders/*", "vtk/*", "vtk/*/*")
    names = {file.relative_to(folder).as_posix() for p in places for file in folder.glob(p)}
    found = {
        name
        for name in names
        for pattern, start in _WITHOUT_MANIFEST.items()
        if re.fullmatch(pattern, name) and re.search(start, _head(folder / name), re.DOTALL)
    }
    # Anyone's Matplotlib writes that mark, so a PDF counts only beside its PNG.
    return {name for name in found if name.replace(".pdf", ".png") in found}


def _stays_inside(name: str) -> bool:
    path = PurePath(name)
    return not path.anchor and ".." not in path.parts and "\0" not in name


def _read_object(file: Path) -> dict[str, Any]:
    """A JSON file's object, or an empty one if the file is missing or holds anything else."""
    try:
        content = json.loads(file.read_bytes()) if file.is_file() else {}
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def _head(file: Path) -> bytes:
    if not _readable(file):
        return b""
    with file.open("rb") as stream:
        return stream.read(_HEAD_BYTES)


def _checksum(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _readable(file: Path) -> bool:
    return os.access(file, os.R_OK) and file.is_file()
