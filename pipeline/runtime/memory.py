"""The memory that a run may take, and the refusal of a case that needs more."""

from contextlib import suppress
from pathlib import Path

import psutil

from scaleplate.fem.substrate.memory import peak_memory
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.mesh import Mesh

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """Bytes that are free or already this process's, within a container's limit if it has one."""
    limits = [psutil.virtual_memory().available + psutil.Process().memory_info().rss]
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text(encoding="ascii")))
    return int(min(limits))


def check_fits(mesh: Mesh, frames: int = 0) -> None:
    """Refuse a mesh that cannot be solved here, with its fields for that many frames."""
    needed, available = peak_memory(mesh, frames), available_memory()
    if needed <= available:
        return
    advice = "Use a coarser mesh"
    if mesh.model == "plate":
        advice += ", the periodic cell or a smaller substrate.width (memory grows as its square)"
    if frames and peak_memory(mesh) <= available:
        advice = "Set output.frames = 0 to do without the fields, or use a coarser mesh"
    raise InputError(
        f"This {mesh.model} has {mesh.unknowns:,} unknowns and needs about {needed / 1e9:.3g} GB "
        f"of memory, and {available / 1e9:.3g} GB is available. {advice}."
    )
