"""The job scheduler: independent calls, run side by side in helper processes on this machine.

Each helper is a thread that takes the next job from a queue and waits while a child process runs it
on one core. A crash therefore costs only that job. The caller may work through the queue too, with
`Jobs.finish`, or leave every job to the helpers, with `Jobs.as_completed`.
"""

import math
import tempfile
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from scaleplate.fem.linalg.threads import limited_threads
from scaleplate.geometry.child_process import ChildProcess
from scaleplate.runtime.cores import usable_cores
from scaleplate.runtime.progress import progress, silenced

_POLL_SECONDS = 0.25
"""No wait is longer than this, because Windows delivers Ctrl-C only between waits."""

Result = TypeVar("Result")


@dataclass(eq=False)
class Job(Generic[Result]):
    """A call of a module's function, which needs `memory` bytes at its peak."""

    function: Callable[..., Result]
    arguments: tuple[Any, ...]
    memory: int = 0
    future: Future[Result] = field(default_factory=Future)

    def result(self) -> Result:
        """Return or raise what the finished call did. A crash raises `ProcessDied`."""
        return self.future.result(timeout=0)

    def run(self, child: ChildProcess | None = None) -> None:
        """Make the call in a child process, or else in this one, and keep its result or error."""
        try:
            call = partial(child.call, self.function) if child else self.function
            self.future.set_result(call(*self.arguments))
        except Exception as error:
            self.future.set_exception(error)


class Jobs:
    """A queue of jobs, and the helpers that start them in order. The owner must `close` it.

    Args:
        helpers: The most jobs that run in child processes at once. A process is started only when
            a job finds none idle.
        memory: The bytes that those jobs share. A job that would exceed them waits for the others.
    """

    def __init__(self, helpers: int, memory: float = math.inf) -> None:
        self._memory, self._changed, self._closed = memory, threading.Condition(), False
        self._waiting: list[Job[Any]] = []
        self._running: dict[ChildProcess, Job[Any]] = {}
        self._idle: list[ChildProcess] = []
        self._start_error = OSError("No helper process could be started")
        self._helpers = [threading.Thread(target=self._help, daemon=True) for _ in range(helpers)]
        for helper in self._helpers:
            helper.start()

    def add(self, function: Callable[..., Result], *arguments: Any, memory: int = 0) -> Job[Result]:
        """Queue a call. Its arguments and result must pickle, and must not be changed meanwhile."""
        job = Job(function, arguments, memory)
        with self._changed:
            self._waiting.append(job)
            self._changed.notify()
        return job

    def finish(self, label: str, jobs: Collection[Job[Any]], tally: "Tally | None" = None) -> None:
        """Run in this process those of `jobs` that no helper has begun, and wait for the rest.

        Progress is shown under `label`. It counts the jobs, or else the steps of a `tally`.
        """
        futures = [job.future for job in jobs]
        if all(future.done() for future in futures):
            return
        count = tally.count if tally else lambda: sum(future.done() for future in futures)
        with _watched(label, count, tally.total if tally else len(jobs)):
            while job := self._take(jobs):
                with silenced():
                    job.run()
            while wait(futures, _POLL_SECONDS).not_done:
                pass

    def as_completed(self, jobs: Collection[Job[Result]]) -> Iterator[Job[Result]]:
        """Yield each of `jobs` as it ends. None runs in this process, which no crash can reach.

        Raises:
            OSError: The system refuses to start any child process.
        """
        left = {job.future: job for job in jobs}
        while left:
            helped = any(helper.is_alive() for helper in self._helpers)
            done = wait(left, _POLL_SECONDS, FIRST_COMPLETED).done
            if not (done or helped):
                raise self._start_error
            yield from map(left.pop, done)

    def close(self) -> None:
        """Drop the queue, and end every child process, whatever it is doing."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
            for child in self._running:
                child.kill()
        for helper in self._helpers:
            helper.join()
        for child in self._idle:
            child.close()

    def _take(self, among: Collection[Job[Any]]) -> Job[Any] | None:
        with self._changed:
            job = next((job for job in self._waiting if job in among), None)
            if job:
                self._waiting.remove(job)
                self._changed.notify_all()
            return job

    def _help(self) -> None:
        """One helper's thread. If it can get no process, it leaves the queue to the others."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._next_job_fits())
                if self._closed:
                    return
                try:
                    child = self._free_child()
                except OSError as error:
                    self._start_error = error
                    self._changed.notify()
                    return
                job = self._running[child] = self._waiting.pop(0)
            job.run(child)
            with self._changed:
                del self._running[child]
                self._idle.append(child)
                self._changed.notify_all()

    def _next_job_fits(self) -> bool:
        if not (self._waiting and self._running):
            return bool(self._waiting)
        jobs = [self._waiting[0], *self._running.values()]
        return sum(job.memory for job in jobs) <= self._memory

    def _free_child(self) -> ChildProcess:
        while self._idle:
            if (child := self._idle.pop()).alive():
                return child
            child.close()
        return ChildProcess()


@contextmanager
def side_by_side(helpers: int) -> Iterator[Jobs]:
    """Jobs for that many helpers, which end with the block. This process keeps the other cores."""
    own_cores = limited_threads(max(usable_cores() - helpers, 1)) if helpers else nullcontext()
    with closing(Jobs(helpers)) as jobs, own_cores:
        yield jobs


@dataclass(frozen=True)
class Tally:
    """A count of finished steps, out of `total`, to which any process adds by calling it.

    Each step appends one byte to `file`, so the count is the file's size.
    """

    file: Path
    total: int

    def __call__(self) -> None:
        with suppress(OSError), self.file.open("ab") as file:
            file.write(b".")

    def count(self) -> int:
        """The steps that all processes have finished so far."""
        return self.file.stat().st_size if self.file.exists() else 0


@contextmanager
def tally_of(total: int) -> Iterator[Tally]:
    """A tally of `total` steps, whose temporary file lasts as long as the block."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield Tally(Path(folder, "tally"), total)


@contextmanager
def _watched(label: str, count: Callable[[], int], total: int) -> Iterator[None]:
    """Show progress while `count()` rises to `total`. A thread polls it, as the caller is busy."""
    shown, ended = count(), threading.Event()

    def watch() -> None:
        nonlocal shown
        while not ended.wait(_POLL_SECONDS):
            if (done := count()) > shown:
                advance(done - shown)
                shown = done

    with progress(label, total - shown) as advance:
        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            ended.set()
            watcher.join()
