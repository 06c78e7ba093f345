"""Limits on memory and cores, read from made-up copies of Linux's files."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
import threadpoolctl

import scaleplate
from scaleplate.runtime import cores, models
from scaleplate.runtime.memory import available_memory

GB = 10**9
NO_LIMIT = 9223372036854771712
VERSION_2 = {
    "/proc/self/cgroup": "0::/slurm/job_7/step_0\n",
    "/proc/self/mountinfo": "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n",
    "/sys/fs/cgroup/slurm/memory.max": 8 * GB,
    "/sys/fs/cgroup/slurm/job_7/memory.max": 2 * GB,
    "/sys/fs/cgroup/slurm/job_7/cpu.max": "250000 100000",
    "/sys/fs/cgroup/slurm/job_7/step_0/memory.max": "max",
    "/sys/fs/cgroup/slurm/job_7/step_0/cpu.max": "max 100000",
    "/sys/fs/cgroup/slurm/job_8/memory.max": 1,
}
VERSION_1 = {
    "/proc/self/cgroup": "5:memory:/job_7/step_0\n3:cpu,cpuacct:/job_7\n2:cpuset:/job_8\n0::/\n",
    "/proc/self/mountinfo": "36 32 0:33 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "37 32 0:34 / /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n",
    "/sys/fs/cgroup/memory/memory.limit_in_bytes": NO_LIMIT,
    "/sys/fs/cgroup/memory/job_7/memory.limit_in_bytes": 2 * GB,
    "/sys/fs/cgroup/memory/job_7/step_0/memory.limit_in_bytes": NO_LIMIT,
    "/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": -1,
    "/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": 100000,
    "/sys/fs/cgroup/cpu,cpuacct/job_7/cpu.cfs_quota_us": 300000,
    "/sys/fs/cgroup/cpu,cpuacct/job_7/cpu.cfs_period_us": 100000,
}
CONTAINER = {
    "/proc/self/cgroup": "0::/pods/7/inner\n",
    "/proc/self/mountinfo": "30 23 0:26 /pods/7 /sys/fs/cgroup ro - cgroup2 cgroup rw\n",
    "/sys/fs/cgroup/cpu.max": "300000 100000",
    "/sys/fs/cgroup/inner/memory.max": 2 * GB,
}


@pytest.fixture
def host(monkeypatch):
    """The system's files, on a machine with 64 cores and 100 GB free, of which we hold 0.1."""
    files, read_text = {}, Path.read_text

    def read(file, *arguments, **options):
        name = file.as_posix()
        if not name.startswith(("/proc/", "/sys/")):
            return read_text(file, *arguments, **options)
        if name not in files:
            raise FileNotFoundError(name)
        return str(files[name])

    monkeypatch.setattr(Path, "read_text", read)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100 * GB))
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=GB // 10))
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(32), raising=False)
    monkeypatch.setattr(psutil.Process, "rlimit", lambda *_: (-1, -1), raising=False)
    for name in cores._ALLOTMENTS:
        monkeypatch.delenv(name, raising=False)
    return files


def test_without_control_groups_the_machine_is_the_limit(host):
    assert (available_memory(), cores.usable_cores()) == (100.1 * GB, 32)


@pytest.mark.parametrize("files", [VERSION_2, VERSION_1, CONTAINER])
def test_the_tightest_enclosing_group_limits_memory(host, files):
    host |= files
    assert available_memory() == 2 * GB


@pytest.mark.parametrize("files", [VERSION_2, VERSION_1, CONTAINER])
def test_the_tightest_enclosing_group_limits_cores(host, files):
    host |= files
    assert cores.usable_cores() == 3


def test_what_other_processes_of_the_job_hold_counts_but_cached_files_do_not(host):
    host |= VERSION_2 | {"/sys/fs/cgroup/slurm/job_7/memory.stat": f"anon {GB}\nfile {GB}\n"}
    assert available_memory() == 1.1 * GB


def test_the_level_at_which_a_group_is_throttled_limits_memory(host):
    host |= VERSION_2 | {"/sys/fs/cgroup/slurm/job_7/step_0/memory.high": GB}
    assert available_memory() == GB


UNDER_ULIMIT = """
import mmap, resource, psutil
from scaleplate.runtime.memory import available_memory
kind, untouched = resource.RLIMIT_{kind}, mmap.mmap(-1, 10**9, mmap.MAP_PRIVATE)
before = psutil.Process().memory_info()
resource.setrlimit(kind, (before.{counted} + 10**9, resource.getrlimit(kind)[1]))
room = available_memory() - before.rss
mmap.mmap(-1, room, mmap.MAP_PRIVATE)
print(room)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces these limits.")
@pytest.mark.parametrize(("kind", "counted"), [("AS", "vms"), ("DATA", "data")])
def test_what_ulimit_is_said_to_leave_can_really_be_allocated(kind, counted):
    command = [sys.executable, "-c", UNDER_ULIMIT.format(kind=kind, counted=counted)]
    room = int(subprocess.check_output(command, env=os.environ | {"NCPUS": "1"}))
    assert 0.8 * GB < room < GB


def test_a_job_too_large_for_its_group_is_refused(host):
    host |= VERSION_2 | {"/sys/fs/cgroup/slurm/job_7/memory.max": GB // 100}
    with pytest.raises(scaleplate.InputError, match=r"0\.01 GB is available"):
        scaleplate.stiffness(model="cell", mesh="draft", cache=False)


@pytest.mark.parametrize(("value", "expected"), [("4", 4), ("128", 32), ("0", 32), ("2(x3)", 32)])
def test_an_allotment_that_is_not_enforced_still_counts(host, monkeypatch, value, expected):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", value)
    assert cores.usable_cores() == expected


def blas_threads():
    found = {p["num_threads"] for p in threadpoolctl.threadpool_info() if p["user_api"] == "blas"}
    return found or pytest.skip("threadpoolctl cannot see this BLAS.")


@pytest.mark.parametrize(("users", "allotted"), [(2, 1), (1, 2)])
def test_a_solve_lowers_the_threads_to_the_allotment_and_restores_them(
    monkeypatch, users, allotted
):
    seen = []
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", str(allotted))
    monkeypatch.setattr(models, "check_fits", lambda *_, **__: seen.append(blas_threads()))
    with threadpoolctl.threadpool_limits(users):
        scaleplate.stiffness(model="cell", mesh="draft", cache=False)
        assert (seen[-1], blas_threads()) == ({1}, {users})


def test_the_command_line_starts_blas_within_the_allotment():
    code = """
import atexit, threadpoolctl
from scaleplate.cli.app import main
atexit.register(lambda: print({p["num_threads"] for p in threadpoolctl.threadpool_info()} - {1}))
main()
"""
    environment = os.environ | {"SLURM_CPUS_PER_TASK": "1", "OPENBLAS_NUM_THREADS": "2"}
    command = [sys.executable, "-c", code, "theory", "--psi-bar=0", "--omega-bar=0"]
    assert subprocess.check_output(command, env=environment).split()[-1] == b"set()"
