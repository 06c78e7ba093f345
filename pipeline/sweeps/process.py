"""A child process that solves one design at a time, so that a crash costs only that design.

A process pool will not do. `multiprocessing` runs the user's script again in each child and
cannot start one inside a Dask worker, and an executor fails every task when one child dies.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile

from scaleplate.sweeps.task import Failure, Outcome, Question, Task

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def worker_environment() -> dict[str, str]:
    """This process's environment and import path, with every BLAS held to one thread."""
    path = os.pathsep.join(str(folder or os.curdir) for folder in sys.path)
    return {**os.environ, **dict.fromkeys(_THREAD_LIMITS, "1"), "PYTHONPATH": path}


class Worker:
    """A running `scaleplate.sweeps.worker`. Its owner must `close` it."""

    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        # The reading end stays open here too. Writing to a dead worker would otherwise raise
        # SIGPIPE, which is fatal to any process that has used Gmsh.
        self._inlet, self._requests = os.pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "scaleplate.sweeps.worker"],
            stdin=self._inlet,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=worker_environment(),
        )

    def alive(self) -> bool:
        """Whether it can take another task."""
        return self._process.poll() is None

    def ask(self, question: Question, task: Task) -> Outcome:
        """Wait for the task's answer, or for the process to die."""
        assert self._process.stdout
        request = {"question": question, **task.as_dict()}
        os.write(self._requests, json.dumps(request).encode() + b"\n")
        for line in self._process.stdout:
            # Whatever a site customisation prints at start-up comes first.
            if line.startswith(b'{"') and line.endswith(b"\n"):
                answer = json.loads(line)
                return Failure(answer["cause"]) if "cause" in answer else answer
        return Failure(self._cause_of_death())

    def kill(self) -> None:
        """End the process now. An `ask` that is waiting in another thread then returns."""
        self._process.kill()

    def close(self) -> None:
        """End the process and release its pipes."""
        with self._log, self._process:
            self.kill()
        os.close(self._inlet)
        os.close(self._requests)

    def _cause_of_death(self) -> str:
        status = self._process.wait()
        if status >= 0:
            cause = f"Its process ended with status {status}."
        elif -status == signal.SIGKILL:
            cause = "Its process was killed, as happens when memory runs out."
        else:
            cause = f"Its process crashed: {signal.strsignal(-status)} (signal {-status})."
        self._log.seek(0)
        last = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        return f"{cause} Its last output was: {last[:300]}" if last else cause
