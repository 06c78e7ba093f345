"""Finished designs on disk, one small file each, so that an interrupted sweep resumes."""

import hashlib
import json
import tempfile
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from scaleplate.runtime.solver_version import solver_version
from scaleplate.sweeps.task import Answer, Task

MAX_FILES = 20_000

_PATTERN = "design-" + "[0-9a-f]" * 32 + ".*"


@dataclass(frozen=True)
class Store:
    """A folder of answers, each named by a digest of all that it depends on."""

    folder: Path

    def is_writable(self) -> bool:
        """Whether answers can be saved here. This makes the folder."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            tempfile.NamedTemporaryFile(dir=self.folder).close()
        except OSError:
            return False
        return True

    def load(self, task: Task) -> Answer | None:
        """The saved answer, or None if it is missing or damaged."""
        try:
            saved = json.loads(self._file(task).read_bytes())
            return saved["answer"] if saved["check"] == _digest(saved["answer"]) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, task: Task, answer: Answer) -> None:
        """Write the whole file under another name first, so that no reader sees half of it."""
        file = self._file(task)
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = file.with_suffix(f".{uuid.uuid4().hex[:8]}")
        saved = {"format_version": 1, "answer": answer, "check": _digest(answer)}
        draft.write_text(json.dumps(saved), encoding="ascii")
        draft.replace(file)

    def trim(self, keep: int = MAX_FILES) -> None:
        """Delete all but the newest `keep` files, and the folder if that empties it."""
        with suppress(OSError):
            files = sorted(self.folder.glob(_PATTERN), key=lambda file: -file.stat().st_mtime)
            for file in files[keep:]:
                file.unlink(missing_ok=True)
            if not keep:
                self.folder.rmdir()

    def _file(self, task: Task) -> Path:
        return self.folder / f"design-{_digest([task.as_dict(), solver_version()])}.json"


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]
