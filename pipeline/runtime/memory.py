"""The memory that a run may take, and the refusal of a case that needs more."""

from pathlib import Path

import psutil

from scaleplate.fem.substrate.finite.memory import finite_peak_memory
from scaleplate.fem.substrate.linear.memory import peak_memory
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.mesh import Mesh
from scaleplate.runtime.cgroups import control_groups, numbers, read
from scaleplate.runtime.cores import usable_cores

_GROUP_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
"""A control group is killed above the first or last of these, and stalls above `memory.high`."""
_IN_USE = ("anon", "shmem", "total_rss", "total_shmem")
"""What a control group holds and cannot drop, unlike cached files, in versions 2 and 1."""
_RESERVED_PER_THREAD, _MOST_THREADS = 100_000_000, 8
"""Address space that a solver's thread reserves but hardly touches: a stack, a heap and buffers."""


def available_memory() -> int:
    """The bytes that this process could hold in all, counting those that it holds already.

    It is the least that the machine, each enclosing control group and `ulimit` allow.
    """
    own = psutil.Process().memory_info().rss
    limits = [psutil.virtual_memory().available + own, *_process_limits()]
    for group in control_groups("memory"):
        for limit in (number for name in _GROUP_LIMITS for number in numbers(group / name)):
            limits.append(limit - max(_in_use(group) - own, 0))
    return max(int(min(limits)), 0)


def check_fits(
    mesh: Mesh, frames: int = 0, *, finite: bool = False, increments: int = 0, whole: bool = False
) -> None:
    """Refuse a solve that would run out of memory, before it starts.

    Args:
        mesh: The mesh to be solved.
        frames: For a linear substrate, the number of states whose stresses will be recovered.
        finite: Whether the substrate is solved at finite strain.
        increments: At finite strain, the number of increments in the whole path.
        whole: Whether a linear substrate is solved over its whole width, as twist needs.

    Raises:
        InputError: The estimate exceeds `available_memory`. The message gives both, and a remedy.
    """
    least = finite_peak_memory(mesh) if finite else peak_memory(mesh, whole=whole)
    needed = (
        finite_peak_memory(mesh, increments) if finite else peak_memory(mesh, frames, whole=whole)
    )
    available = available_memory()
    if needed <= available:
        return
    advice = "Use a coarser mesh"
    if least <= available and finite:
        advice = f"Use fewer increments than these {increments:,}, or a coarser mesh"
    elif least <= available:
        advice = "Set output.frames = 0 to do without the fields, or use a coarser mesh"
    elif mesh.model == "plate":
        advice += ", the periodic cell or a smaller substrate.width (memory grows as its square)"
    if any(limit < needed for limit in _process_limits()):
        advice += ", or raise the job's limit on address space (ulimit -v or -d)"
    raise InputError(
        f"This {mesh.model} has {mesh.unknowns:,} unknowns and needs about {needed / 1e9:.3g} GB "
        f"of memory, and {available / 1e9:.3g} GB is available. {advice}."
    )


def _process_limits() -> list[int]:
    """The resident bytes that `ulimit -v` and `ulimit -d` leave room for, where they are enforced.

    They bound address space, which includes libraries and buffers that are mapped but never
    touched. So that part, both as it is now and as the solver's threads will add to it, comes off.
    """
    if not hasattr(psutil, "RLIMIT_AS"):
        return []
    process, limits = psutil.Process(), []
    for kind, counted in ((psutil.RLIMIT_AS, "vms"), (psutil.RLIMIT_DATA, "data")):
        if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
            used = process.memory_info()
            reserved = _RESERVED_PER_THREAD * min(usable_cores(), _MOST_THREADS)
            limits.append(limit - (getattr(used, counted) - used.rss) - reserved)
    return limits


def _in_use(group: Path) -> int:
    entries = (line.partition(" ") for line in read(group / "memory.stat").splitlines())
    return sum(int(value) for name, _, value in entries if name in _IN_USE)
