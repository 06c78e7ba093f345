"""The cores that a run may use, and the threads of the linear algebra libraries."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager

from scaleplate.geometry.child_process import THREAD_VARIABLES
from scaleplate.runtime.cgroups import control_groups, numbers

_ALLOTMENTS = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "NSLOTS", "LSB_DJOB_NUMPROC")
"""What Slurm, PBS, Grid Engine and LSF gave the job, which not every cluster enforces."""


def usable_cores() -> int:
    """The least of this process's affinity, its control groups' quotas and its job's allotment."""
    limits = [len(os.sched_getaffinity(0))] if hasattr(os, "sched_getaffinity") else []
    limits += [os.cpu_count() or 1, *(_count_in(name) for name in _ALLOTMENTS)]
    for group in control_groups("cpu"):
        version_1 = numbers(group / "cpu.cfs_quota_us") + numbers(group / "cpu.cfs_period_us")
        match numbers(group / "cpu.max") or version_1:
            case [quota, period] if period:
                limits.append(math.ceil(quota / period))
    return min(limit for limit in limits if limit)


@contextmanager
def allotted_threads() -> Iterator[None]:
    """Hold BLAS, the dense linear algebra library, to `usable_cores` within the block.

    By itself it counts the machine's cores, not a quota. A lower count of the user's is kept.
    """
    from scaleplate.fem.linalg.threads import limited_threads  # It loads SciPy, which is slow.

    with limited_threads(usable_cores()):
        yield


def start_with_allotted_threads() -> None:
    """Hold the libraries that are yet to load to `usable_cores`, in a process that is our own."""
    cores = usable_cores()
    if cores < (os.cpu_count() or 1):
        shared = min(_count_in("OMP_NUM_THREADS") or cores, cores)
        for name in THREAD_VARIABLES:
            os.environ[name] = str(min(_count_in(name) or shared, cores))


def _count_in(variable: str) -> int:
    text = os.environ.get(variable, "").strip()
    return int(text) if text.isdecimal() else 0
