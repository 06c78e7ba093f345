"""Independent jobs, shared between this process and some helpers, each on one core."""

import tempfile
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from threadpoolctl import threadpool_limits

from scaleplate.geometry.child_process import ChildProcess
from scaleplate.runtime.cores import usable_cores
from scaleplate.runtime.progress import progress, silenced

_POLL_SECONDS = 0.25

Result = TypeVar("Result")


@dataclass(eq=False)
class Job(Generic[Result]):
    """A call of a module's function. One that is `light` only waits, and needs no process."""

    function: Callable[..., Result]
    arguments: tuple[Any, ...]
    light: bool = False
    future: Future[Result] = field(default_factory=Future)

    def result(self) -> Result:
        """Return or raise what the function did. Ask only after `Jobs.finish`."""
        return self.future.result(timeout=0)

    def run(self, child: ChildProcess | None = None) -> None:
        try:
            call = partial(child.call, self.function) if child else self.function
            self.future.set_result(call(*self.arguments))
        except Exception as error:
            self.future.set_exception(error)


class Jobs:
    """A queue that the helpers take from in order, and this process too while it has to wait."""

    def __init__(self) -> None:
        self._waiting: list[Job[Any]] = []
        self._changed, self._closed = threading.Condition(), False
        self._children: list[ChildProcess] = []

    def add(
        self, function: Callable[..., Result], *arguments: Any, light: bool = False
    ) -> Job[Result]:
        """Queue a call. Its arguments and result must pickle, and must not be changed meanwhile."""
        job = Job(function, arguments, light)
        with self._changed:
            self._waiting.append(job)
            self._changed.notify()
        return job

    def finish(self, label: str, jobs: Collection[Job[Any]], tally: "Tally | None" = None) -> None:
        """Run those of `jobs` that no helper has begun, and wait for the rest.

        The progress that is shown counts the jobs, or else the steps of a `tally`.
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
                pass  # Windows delivers Ctrl-C only between waits.

    def _take(self, among: Collection[Job[Any]]) -> Job[Any] | None:
        with self._changed:
            job = next((job for job in self._waiting if job in among), None)
            if job:
                self._waiting.remove(job)
            return job

    def _help(self) -> None:
        """One helper's thread, which starts a process when it first needs one."""
        child = None
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                if not (self._waiting[0].light or (child and child.alive())):
                    try:
                        self._children.append(child := ChildProcess())
                    except OSError:
                        return  # No process can be started, so the caller does every job.
                job = self._waiting.pop(0)
            job.run(None if job.light else child)

    def _close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for child in self._children:
            child.kill()


@contextmanager
def side_by_side(helpers: int) -> Iterator[Jobs]:
    """Jobs for that many helpers, which end with the block. This process keeps the other cores."""
    jobs = Jobs()
    threads = [threading.Thread(target=jobs._help, daemon=True) for _ in range(helpers)]
    for thread in threads:
        thread.start()
    try:
        with threadpool_limits(max(usable_cores() - helpers, 1) if helpers else None):
            yield jobs
    finally:
        jobs._close()
        for thread in threads:
            thread.join()
        for child in jobs._children:
            child.close()


@dataclass(frozen=True)
class Tally:
    """Steps that are counted by any process, as one byte each in a file."""

    file: Path
    total: int

    def __call__(self) -> None:
        with suppress(OSError), self.file.open("ab") as file:
            file.write(b".")

    def count(self) -> int:
        return self.file.stat().st_size if self.file.exists() else 0


@contextmanager
def tally_of(total: int) -> Iterator[Tally]:
    """A tally that lasts as long as the block."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield Tally(Path(folder, "tally"), total)


@contextmanager
def _watched(label: str, count: Callable[[], int], total: int) -> Iterator[None]:
    """Show the progress of what is left of a count. A thread reads it, as this one is busy."""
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
