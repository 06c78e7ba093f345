"""One solve of a sweep, its outcome, and the version of the code that solves it."""

import hashlib
from dataclasses import dataclass
from functools import cache
from importlib import metadata, resources

from scaleplate.arguments import MeshSize
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Model


@dataclass(frozen=True)
class Task:
    """The stiffness before engagement of one design."""

    design: Design
    model: Model
    mesh: MeshSize

    def as_dict(self) -> dict[str, object]:
        """The task as plain data."""
        return {"values": self.design.values(), "model": self.model, "mesh": self.mesh}


@dataclass(frozen=True)
class Failure:
    """Why a task has no answer."""

    cause: str


Answer = dict[str, float]
"""cf_x and cf_z, and on the cell k_theta."""

Outcome = Answer | Failure


@cache
def solver_version() -> str:
    """A digest of the meshing and solving code, and of the libraries that decide the answer."""
    digest = hashlib.sha256()
    for library in ("gmsh", "scikit-fem"):
        try:
            digest.update(metadata.version(library).encode())
        except metadata.PackageNotFoundError:  # Gmsh's own SDK installs without metadata.
            digest.update(library.encode())
    for package in ("scaleplate.geometry", "scaleplate.fem"):
        for file in sorted(resources.files(package).iterdir(), key=lambda file: file.name):
            if file.name.endswith(".py"):
                digest.update(file.read_text(encoding="utf-8").encode())
    return digest.hexdigest()
