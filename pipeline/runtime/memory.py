"""The memory that a run may take, and the refusal of a case that needs more."""

from pathlib import Path

import psutil

from scaleplate.fem.substrate.finite.memory import finite_peak_memory
from scaleplate.fem.substrate.memory import peak_memory
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.mesh import Mesh
from scaleplate.runtime.cgroups import control_groups, numbers, read

_HELD = ("anon", "shmem", "total_rss", "total_shmem")
"""What a control group holds and cannot drop, unlike cached files, in versions 2 and 1."""


def available_memory() -> int:
    """Bytes that are free or already this process's, in the machine and in its control groups."""
    own = psutil.Process().memory_info().rss
    limits = [psutil.virtual_memory().available + own]
    for group in control_groups("memory"):
        for limit in numbers(group / "memory.max") + numbers(group / "memory.limit_in_bytes"):
            limits.append(limit - max(_held(group) - own, 0))
    return max(int(min(limits)), 0)


def _held(group: Path) -> int:
    entries = (line.partition(" ") for line in read(group / "memory.stat").splitlines())
    return sum(int(value) for name, _, value in entries if name in _HELD)


def check_fits(mesh: Mesh, frames: int = 0, *, finite: bool = False) -> None:
    """Refuse a mesh that cannot be solved here, with its fields for that many frames."""
    needed = finite_peak_memory(mesh) if finite else peak_memory(mesh, frames)
    available = available_memory()
    if needed <= available:
        return
    advice = "Use a coarser mesh"
    if mesh.model == "plate":
        advice += ", the periodic cell or a smaller substrate.width (memory grows as its square)"
    if frames and not finite and peak_memory(mesh) <= available:
        advice = "Set output.frames = 0 to do without the fields, or use a coarser mesh"
    raise InputError(
        f"This {mesh.model} has {mesh.unknowns:,} unknowns and needs about {needed / 1e9:.3g} GB "
        f"of memory, and {available / 1e9:.3g} GB is available. {advice}."
    )
