"""One command in a fresh process: its wall time and peak memory, within limits on both."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

TIME_LIMIT, MEMORY_LIMIT = "stopped at the time limit", "stopped at the memory limit"
_POLL_SECONDS = 0.1
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Run:
    """`problem` is empty if the command finished. `output` is its standard output."""

    seconds: float
    cpu_seconds: float
    memory: int
    problem: str
    output: str

    @property
    def cut_short(self) -> bool:
        """Its time and memory are then lower bounds."""
        return self.problem in (TIME_LIMIT, MEMORY_LIMIT)

    def failing(self, problem: str) -> "Run":
        return replace(self, problem=self.problem or problem)


def measure(
    command: Sequence[str],
    folder: Path,
    variables: Mapping[str, str],
    memory_limit: float,
    time_limit: float = float("inf"),
) -> Run:
    """Run `command` in `folder`.

    Peak memory is the larger of the kernel's record for one process and the sampled sum over the
    command and its descendants. The samples also enforce the limit, as macOS has no rlimit on it.
    """
    output, errors = folder / "stdout.txt", folder / "stderr.txt"
    finished, peak, problem = threading.Event(), 0, ""

    def watch() -> None:
        nonlocal peak, problem
        while not finished.wait(_POLL_SECONDS):
            peak = max(peak, sum(map(_resident, _family(child))))
            if peak > memory_limit or time.perf_counter() - start > time_limit:
                problem = MEMORY_LIMIT if peak > memory_limit else TIME_LIMIT
                _end(child)
                return

    with output.open("wb") as out, errors.open("wb") as err:
        start = time.perf_counter()
        child = psutil.Popen(
            command,
            cwd=folder,
            env={**os.environ, **variables},
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
        )
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    except BaseException:
        _end(child)
        raise
    finally:
        finished.set()
        watcher.join()
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode and not problem:
        last_line = errors.read_text("utf-8", "replace").strip().rpartition("\n")[2]
        problem = f"failed with status {child.returncode}. {last_line}".strip()
    memory = max(peak, usage.ru_maxrss * _RSS_UNIT)
    cpu_seconds = usage.ru_utime + usage.ru_stime
    return Run(seconds, cpu_seconds, memory, problem, output.read_text("utf-8", "replace"))


def _family(process: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return [process, *process.children(recursive=True)]
    return []


def _resident(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        return int(process.memory_info().rss)
    return 0


def _end(process: psutil.Process) -> None:
    for member in _family(process):
        with suppress(psutil.Error):
            member.kill()
