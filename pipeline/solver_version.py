"""The version of the code that meshes and solves, which keys everything that is cached."""

import hashlib
from functools import cache
from importlib import metadata, resources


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
