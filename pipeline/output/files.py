"""Writes results so that a failed run leaves the earlier ones whole."""

import json
import math
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from scaleplate.geometry.errors import InputError, ScaleplateError
from scaleplate.input.arguments import PathLike, checked_path
from scaleplate.output.stale import SUMMARY, stale_files, write_manifest

_DIGITS = 6
_NOISE = 1e-10
_DIMENSIONLESS = ("_bar", "delta_theta", "rotation", "coupling")


def output_folder(out: PathLike | None, command: str) -> Path:
    """The folder for a command's results: `out`, or by default ``scaleplate-results/<command>``."""
    return Path("scaleplate-results", command) if out is None else checked_path("out", out)


@contextmanager
def staged_folder(out: PathLike) -> Iterator[Path]:
    """Give an empty folder to write into, whose files move to `out` if the block succeeds.

    Files in `out` are replaced by name. If the new files include ``summary.json``, the rest of
    what was written with the earlier summary is removed. Other files are left alone. Runs that
    finish together move their files one after the other.

    Raises:
        InputError: `out` cannot be written. This is raised on entry, before any work.
        ScaleplateError: A file could not be moved. The earlier results are then put back.
    """
    target = checked_path("out", out)
    with _scratch(target) as scratch:
        new, old = scratch / "new", scratch / "old"
        new.mkdir()
        old.mkdir()
        yield new
        if has_summary := (new / SUMMARY).exists():
            write_manifest(new)
        with _publishing_lock():
            _publish(new, old, target, stale_files(target, new) if has_summary else [])


@contextmanager
def atomic_file(path: PathLike) -> Iterator[Path]:
    """Give a temporary path to write to, which replaces `path` if the block succeeds."""
    target = checked_path("out", path)
    if os.path.exists(target) and not os.path.isfile(target):  # noqa: PTH110, PTH113 (never raise)
        raise InputError(f"Cannot write to {target}: it is a folder or a device. Name a file.")
    with _scratch(target.parent) as scratch:
        yield scratch / target.name
        (scratch / target.name).replace(target)


def write_json(path: PathLike, data: Mapping[str, Any]) -> None:
    """Write `rounded` data as UTF-8 JSON, with a ``format_version`` if it has none."""
    text = json.dumps(rounded({"format_version": 1, **data}), indent=2, ensure_ascii=False)
    with atomic_file(path) as file:
        file.write_text(text + "\n", encoding="utf-8", errors="backslashreplace", newline="\n")


def json_ready(data: Any) -> Any:
    """Convert data to plain dictionaries, lists and numbers, with None for NaN and infinity."""
    if isinstance(data, np.ndarray | np.generic):
        data = data.tolist()
    if isinstance(data, Mapping):
        return {str(key): json_ready(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [json_ready(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None
    return str(data) if isinstance(data, Path) else data


def rounded(data: Any) -> Any:
    """Round data to six significant digits, for JSON. Whatever is under ``inputs`` stays exact.

    Round-off becomes 0: a number under 1e-10 of the largest in its list, or under 1e-10 where
    its key names a dimensionless quantity. A lone number with units has no scale to judge it by.

    >>> rounded({"energy": 2 / 3, "moment_x_bar": -3e-17, "psi_lock": math.nan})
    {'energy': 0.666667, 'moment_x_bar': 0.0, 'psi_lock': None}
    """
    return _round(json_ready(data), 0.0)


def _round(data: Any, floor: float) -> Any:
    if isinstance(data, dict):
        return {
            key: value if key == "inputs" else _round(value, _NOISE * key.endswith(_DIMENSIONLESS))
            for key, value in data.items()
        }
    if isinstance(data, list):
        largest = max((abs(value) for value in data if isinstance(value, float)), default=0.0)
        return [_round(value, max(floor, _NOISE * largest)) for value in data]
    if isinstance(data, float):
        return float(f"{data:.{_DIGITS}g}") if abs(data) > floor else 0.0
    return data


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """A hidden folder inside `folder`, so on its disk. Folders made for it go too, if empty."""
    scratch = folder / f".scaleplate-{uuid.uuid4().hex[:8]}"
    made: list[Path] = []
    try:
        try:
            made = [parent for parent in scratch.parents if not parent.exists()]
            nearest = scratch.parents[len(made)]
            if not nearest.is_dir():
                raise InputError(f"Cannot write to {folder}: {nearest} is a file, not a folder.")
            scratch.mkdir(parents=True)
        except OSError as error:
            raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        for parent in made:
            with suppress(OSError):
                parent.rmdir()


@contextmanager
def _publishing_lock() -> Iterator[None]:
    """Wait for this user's other runs to move their files. The lock stays out of the results."""
    from filelock import FileLock

    user = os.getuid() if hasattr(os, "getuid") else ""
    with FileLock(Path(tempfile.gettempdir(), f"scaleplate-{user}.lock")):
        yield


def _publish(new: Path, old: Path, target: Path, stale: list[Path]) -> None:
    """Remove the `stale` files and move those of `new` into `target`, or else change nothing.

    The folder `old` holds what is replaced or removed until every file has moved.
    """
    moved: list[tuple[Path, Path | None]] = []
    place = target
    try:
        for place in stale:
            moved.append((place, _backup(place, old / str(len(moved)))))
            place.unlink()
        for file in sorted(path for path in new.rglob("*") if path.is_file()):
            place = target / file.relative_to(new)
            place.parent.mkdir(parents=True, exist_ok=True)
            backup = _backup(place, old / str(len(moved))) if place.exists() else None
            moved.append((place, backup))
            file.replace(place)
    except BaseException as error:
        for written, earlier in reversed(moved):
            with suppress(OSError):
                earlier.replace(written) if earlier else written.unlink()
        if isinstance(error, OSError):
            raise ScaleplateError(
                f"Cannot write {place}: {error.strerror}. If another program has it open, close "
                "it. The earlier results are unchanged."
            ) from None
        raise
    emptied = {target / folder for file in stale for folder in file.relative_to(target).parents}
    for folder in sorted(emptied, reverse=True):
        with suppress(OSError):  # It still holds a file.
            folder.rmdir()


def _backup(file: Path, copy: Path) -> Path:
    """A second name for `file`, or a copy on disks without hard links."""
    try:
        os.link(file, copy)
    except OSError:
        shutil.copy2(file, copy)
    return copy
