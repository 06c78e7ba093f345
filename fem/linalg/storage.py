"""Where the factors of a condensation wait until displacements are recovered from them.

They are the largest arrays of a run, and are read only once for every few states. So the first are
kept in memory, and the rest in a temporary file, which the system deletes when it is closed.
"""

import tempfile
import weakref
from collections.abc import Callable
from threading import Lock
from typing import IO

import numpy as np

from scaleplate.fem.linalg.heap import long_lived_array
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.errors import ScaleplateError

MOST_BYTES_IN_MEMORY = 1_200_000_000
"""The factors of one condensation go to disk beyond this, which is more than most plates need."""

Stored = Callable[[], Floats]
"""Returns an array that was stored, which the caller must not change."""


class Storage:
    """Keeps arrays of doubles for later. Several threads may use it at once."""

    def __init__(self) -> None:
        self._in_memory, self._lock = 0, Lock()
        self._file: IO[bytes] | None = None

    def keep(self, values: Floats) -> Stored:
        """Store a copy of a contiguous array, which comes back flat and in the order of its memory.

        Raises:
            ScaleplateError: The temporary file cannot be written.
        """
        flat = values.ravel(order="K")
        with self._lock:
            if self._in_memory + flat.nbytes > MOST_BYTES_IN_MEMORY:
                return self._written(flat)
            self._in_memory += flat.nbytes
        copy = long_lived_array(flat.size)
        copy[:] = flat
        return lambda: copy

    def _written(self, flat: Floats) -> Stored:
        """Append an array to the file. The caller holds the lock."""
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="scaleplate-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            start = self._file.seek(0, 2)
            self._file.write(flat.data)
            self._file.flush()
        except OSError as error:
            raise ScaleplateError(
                f"The factors that recover the stresses could not be kept in a temporary file: "
                f"{error.strerror}. Set TMPDIR to a folder with more room, set output.frames = 0, "
                "or use a coarser mesh."
            ) from None
        size = flat.size
        return lambda: self._read(start, size)

    def _read(self, start: int, size: int) -> Floats:
        assert self._file
        with self._lock:
            self._file.seek(start)
            return np.frombuffer(self._file.read(8 * size))
