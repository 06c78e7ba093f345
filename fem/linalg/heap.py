"""Returning memory to the operating system, to keep the peak of a large condensation low.

On Linux, the C library's heap keeps the memory of a freed array that lies between live ones. A
condensation frees many large temporary matrices between the factors that it keeps, so the process
would grow far beyond what it uses. Other systems get plain NumPy behaviour.
"""

import ctypes
import mmap
import sys

import numpy as np

from scaleplate.geometry.arrays import Floats

_SMALLEST_MAPPED = 10_000
"""An array with fewer entries stays in the heap."""


def long_lived_array(size: int) -> Floats:
    """Allocate an array that will outlive the temporary ones around it.

    On Linux a large one is mapped outside the heap. It then pins no freed memory there, and its own
    memory returns to the system when it is deleted.

    Args:
        size: The number of doubles.

    Returns:
        An uninitialised array, shape (size,).
    """
    if size < _SMALLEST_MAPPED or sys.platform != "linux":
        return np.empty(size)
    try:
        return np.frombuffer(mmap.mmap(-1, 8 * size, access=mmap.ACCESS_COPY))
    except OSError:
        return np.empty(size)


def release_freed_memory() -> None:
    """Return the heap's freed memory to the system, where the C library has `malloc_trim`."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))
