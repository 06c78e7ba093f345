"""A Python process that runs one call at a time, apart from the caller's crashes and Gmsh session.

No standard pool will do, as `benchmarks/process_pools.py` shows. Those of the standard library and
of loky fail every running task when one worker dies, leave workers behind a killed parent, and
cannot start inside a Dask worker. The standard library's also runs the user's script again.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from typing import IO, Any, TypeVar

from scaleplate.geometry.errors import ScaleplateError

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_READY = b"scaleplate is ready\n"

Result = TypeVar("Result")


class ProcessDied(ScaleplateError):
    """The child ended before it answered. The message says how."""


def child_environment() -> dict[str, str]:
    """This process's environment and import path, with every BLAS held to one thread."""
    path = os.pathsep.join(str(folder or os.curdir) for folder in sys.path)
    return {**os.environ, **dict.fromkeys(THREAD_VARIABLES, "1"), "PYTHONPATH": path}


class ChildProcess:
    """A running child. It ends when it is closed, or with its parent, even in mid-call."""

    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        self._ready = False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "scaleplate.geometry.child_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=child_environment(),
        )

    def alive(self) -> bool:
        """Whether it can take another call."""
        return self._process.poll() is None

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Run a module's function there, and return or raise what it does, or `ProcessDied`."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        try:
            # Whatever a site customisation prints at start-up comes first.
            self._ready = self._ready or any(line.endswith(_READY) for line in answers)
            if not (self._ready and self.alive()):
                raise EOFError  # Writing would raise SIGPIPE, which a user's Gmsh makes fatal.
            _send(requests, (function, arguments))
            result, error = pickle.loads(pickle.load(answers))
        except (OSError, EOFError, pickle.UnpicklingError):
            raise ProcessDied(self._cause_of_death()) from None
        except BaseException:
            self.kill()  # Its late answer would be taken for that of the next call.
            raise
        if error is not None:
            raise error
        return result

    def kill(self) -> None:
        """End the process now. A `call` that is waiting in another thread then raises."""
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        """End the process and release its pipes."""
        with suppress(OSError), closing(self._log), self._process:
            self.kill()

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


def _send(pipe: IO[bytes], message: Any) -> None:
    """Pickled twice, so that the child's listening thread can take it without importing."""
    pickle.dump(pickle.dumps(message), pipe)
    pipe.flush()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends the child.
    # Native libraries get neither pipe: what they print would be taken for an answer, and on
    # Windows they hang on loading while a thread waits on standard input.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    answers.write(_READY)
    answers.flush()
    while True:
        try:
            function, arguments = pickle.loads(calls.get())
            _send(answers, (function(*arguments), None))
        except Exception as error:
            _send(answers, (None, error))


def _listen(requests: IO[bytes], calls: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        os._exit(0)  # The pipe has closed, so the parent has gone.


if __name__ == "__main__":
    _serve()
