"""Memory that goes back to the system. Linux's heap keeps freed arrays that lie among live ones."""

import ctypes
import mmap
import sys

import numpy as np

from scaleplate.geometry.arrays import Floats

_SMALLEST_MAPPED = 10_000


def lasting_array(size: int) -> Floats:
    """An empty array outside the heap, whose memory goes back to the system as soon as it ends."""
    if size < _SMALLEST_MAPPED or sys.platform != "linux":
        return np.empty(size)
    try:
        return np.frombuffer(mmap.mmap(-1, 8 * size, access=mmap.ACCESS_COPY))
    except OSError:
        return np.empty(size)


def release_freed_memory() -> None:
    """Give back the freed parts of the heap, where the C library can."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))
