"""Results on disk, so that a design is meshed, condensed or solved only once.

An entry is one archive, named by a digest of its caller's key and the solver's version. The cache
is only ever a short cut: what cannot be read is computed afresh, and what cannot be written is not
kept. A full or read-only disk therefore costs only time.
"""

import json
import os
import re
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from platformdirs import user_cache_path

from scaleplate.runtime.archive import digest, flatten, read_archive, write_archive
from scaleplate.runtime.solver_version import solver_version

MAX_BYTES = 1_000_000_000
_LEAST_BYTES = 50_000
"""A small entry counts as this much, which also bounds the number of files."""
_OURS = re.compile(r"[\w-]+-[0-9a-f]{32}\.(npz|[0-9a-f]{8}\.part)")
_ABANDONED_SECONDS = 3600

Value = TypeVar("Value")


def cached(kind: str, key: Any, build: Callable[[], Value], enabled: bool = True) -> Value:
    """The stored result of `build()`, which is called only if there is none.

    Args:
        kind: A word for the file's name, such as "reduced".
        key: All that the result depends on, apart from the code in geometry and fem.
        build: Computes the result. It and `key` may be any value that an archive can hold.
        enabled: False neither reads nor writes the cache.
    """
    stored = Cache().load(kind, key) if enabled else None
    return remember(kind, key, build(), enabled) if stored is None else stored


def remember(kind: str, key: Any, value: Value, enabled: bool = True) -> Value:
    """Store a value for `cached` to find, and return it."""
    if enabled:
        Cache().save(kind, key, value)
        Cache().trim()
    return value


def cache_folder() -> Path:
    """The folder that SCALEPLATE_CACHE names, or else the user's cache folder."""
    return Path(os.environ.get("SCALEPLATE_CACHE") or user_cache_path("scaleplate"))


@dataclass(frozen=True)
class Cache:
    """A folder of entries, which several runs may use at once."""

    folder: Path = field(default_factory=cache_folder)

    def entry(self, kind: str, key: Any) -> Path:
        """The file for this key. In a key, the numbers 1 and 1.0 are the same."""
        arrays: list[np.ndarray] = []
        tree = json.loads(json.dumps(flatten(key, arrays)), parse_int=float)
        return self.folder / f"{kind}-{digest([tree, solver_version()], arrays)[:32]}.npz"

    def load(self, kind: str, key: Any) -> Any:
        """The stored value, or None if it is missing or damaged. A damaged entry is deleted."""
        entry = self.entry(kind, key)
        with suppress(OSError), entry.open("rb") as file:
            try:
                name, value = read_archive(file)
            except Exception:  # Damage surfaces as any of a dozen errors of zipfile and NumPy.
                name = None
            file.close()  # Windows deletes no open file.
            if name == entry.name:
                with suppress(OSError):
                    os.utime(entry)
                return value
            entry.unlink()
        return None

    def save(self, kind: str, key: Any, value: Any) -> bool:
        """Store a value atomically, and say whether the disk took it."""
        entry = self.entry(kind, key)
        # tempfile will not do: on Windows it retries almost for ever in an unwritable folder.
        partial = entry.with_suffix(f".{uuid.uuid4().hex[:8]}.part")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                write_archive(file, (entry.name, value))
            partial.replace(entry)
        except OSError:
            return False
        finally:
            with suppress(OSError):
                partial.unlink()
        return True

    def trim(self) -> None:
        """Drop the least recently used entries until the rest fit in `MAX_BYTES`."""
        total = 0
        with suppress(OSError):
            files = [(file.stat(), file) for file in self._files()]
            for status, file in sorted(files, key=lambda item: -item[0].st_mtime):
                if file.suffix == ".npz":
                    total += max(status.st_size, _LEAST_BYTES)
                    stale = total > MAX_BYTES
                else:
                    stale = time.time() - status.st_mtime > _ABANDONED_SECONDS
                if stale:
                    file.unlink(missing_ok=True)

    def clear(self) -> None:
        """Delete every entry, and the folder if that empties it."""
        with suppress(OSError):
            for file in self._files():
                file.unlink(missing_ok=True)
            self.folder.rmdir()

    def _files(self) -> list[Path]:
        return [file for file in self.folder.iterdir() if _OURS.fullmatch(file.name)]
