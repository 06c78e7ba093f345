"""Writes a case file to start from."""

import os
from importlib.resources import files
from typing import Any

from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import PathLike, checked_path
from scaleplate.output.files import atomic_file


def init(file: PathLike = "case.toml") -> dict[str, Any]:
    """Write a case file that holds every key, with its default and a comment.

    Args:
        file: Where to write it. Missing folders are made.

    Returns:
        ``file``, the path written, and ``warnings``.

    Raises:
        InputError: The file exists already, or cannot be written.
    """
    path = checked_path("file", file)
    if os.path.lexists(path):
        raise InputError(f"{path} exists already, and init never overwrites. Give another name.")
    with atomic_file(path) as staged:
        staged.write_bytes(files("scaleplate.commands").joinpath("case.toml").read_bytes())
    return {"file": str(path), "warnings": []}
