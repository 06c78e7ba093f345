"""The version of the code that meshes and solves, which keys everything that is cached."""

import hashlib
from collections.abc import Iterator
from functools import cache
from importlib import metadata, resources
from importlib.resources.abc import Traversable


def solver_version() -> str:
    """A digest of the meshing and solving code, and of the libraries that decide the answer."""
    return code_version(("scaleplate.geometry", "scaleplate.fem"), ("gmsh", "scikit-fem"))


@cache
def code_version(packages: tuple[str, ...], libraries: tuple[str, ...] = ()) -> str:
    """A digest of the source of some of our packages, and of the versions of some libraries."""
    digest = hashlib.sha256()
    for library in libraries:
        try:
            digest.update(metadata.version(library).encode())
        except metadata.PackageNotFoundError:  # Gmsh's own SDK installs without metadata.
            digest.update(library.encode())
    for package in packages:
        for source in _sources(resources.files(package)):
            digest.update(source.encode())
    return digest.hexdigest()


def _sources(folder: Traversable) -> Iterator[str]:
    """The text of every Python file in a folder and its subfolders, in a fixed order."""
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.is_dir():
            yield from _sources(entry)
        elif entry.name.endswith(".py"):
            yield entry.read_text(encoding="utf-8")
