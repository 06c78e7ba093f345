"""Reduced models on disk, so that a design is condensed only once.

An entry is a NumPy archive of plain arrays, written atomically and checked by its own CRCs. The
cache is only ever a short cut: an entry that cannot be read or written is solved afresh.
"""

import hashlib
import json
import os
import re
import time
import uuid
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sparse
from platformdirs import user_cache_path

from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout, Model
from scaleplate.runtime.solver_version import solver_version

MAX_BYTES = 1_000_000_000
_OURS = re.compile(r"reduced-[0-9a-f]{32}\.(npz|[0-9a-f]{8}\.part)")
_ABANDONED_SECONDS = 3600
_SPARSE_PARTS = ("data", "indices", "indptr", "shape")


def cache_folder() -> Path:
    return Path(os.environ.get("SCALEPLATE_CACHE") or user_cache_path("scaleplate"))


def cache_entry(design: Design, model: Model, level: float) -> Path:
    """The file for this model, named by all that it depends on."""
    key = json.dumps([design.values(), model, float(level), solver_version()], sort_keys=True)
    return cache_folder() / f"reduced-{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"


def read_entry(entry: Path, design: Design, model: Model) -> ReducedModel | None:
    """The stored model, or None if it is missing or damaged."""
    try:
        with entry.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        if arrays.pop("entry") != entry.name:
            return None
        values: dict[str, Any] = {"design": design, "model": model}
        values["layout"] = Layout(*(arrays.pop(f"layout.{f.name}") for f in fields(Layout)))
        values["unknowns"] = int(arrays.pop("unknowns"))
        for name in [key.removesuffix(".indptr") for key in arrays if key.endswith(".indptr")]:
            *parts, shape = (arrays.pop(f"{name}.{part}") for part in _SPARSE_PARTS)
            values[name] = sparse.csr_matrix(tuple(parts), shape=tuple(shape))
        reduced = ReducedModel(**values, **arrays)
    except Exception:  # Damage surfaces as any of a dozen errors of zipfile and NumPy.
        return None
    with suppress(OSError):
        os.utime(entry)
    return reduced


def write_entry(entry: Path, reduced: ReducedModel) -> None:
    """Store a model, then drop the least recently used entries until the cache fits its bound."""
    arrays: dict[str, Any] = {"entry": entry.name}
    for name, value in vars(reduced).items():
        if sparse.issparse(value):
            arrays |= {f"{name}.{part}": getattr(value, part) for part in _SPARSE_PARTS}
        elif isinstance(value, Layout):
            arrays |= {f"{name}.{part}": array for part, array in vars(value).items()}
        elif name not in ("design", "model"):
            arrays[name] = value
    partial = entry.with_suffix(f".{uuid.uuid4().hex[:8]}.part")
    with suppress(OSError):
        try:
            entry.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                np.savez(file, **arrays)
            partial.replace(entry)
        finally:
            partial.unlink(missing_ok=True)
        _trim(entry.parent)


def _trim(folder: Path) -> None:
    files = [(file.stat(), file) for file in folder.iterdir() if _OURS.fullmatch(file.name)]
    total = 0
    for status, file in sorted(files, key=lambda item: -item[0].st_mtime):
        if file.suffix == ".npz":
            total += status.st_size
            stale = total > MAX_BYTES
        else:
            stale = time.time() - status.st_mtime > _ABANDONED_SECONDS
        if stale:
            file.unlink(missing_ok=True)
