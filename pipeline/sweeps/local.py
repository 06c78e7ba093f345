"""Runs a sweep in processes on this machine, as many at once as its cores and memory allow."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from scaleplate.geometry.child_process import ChildProcess
from scaleplate.sweeps.task import Outcome, Question, Task
from scaleplate.sweeps.worker import ask

_POLL_SECONDS = 0.5  # Windows delivers Ctrl-C only between waits.


class Workers:
    """Up to `jobs` processes that share `memory` bytes. The owner must `close` them."""

    def __init__(self, jobs: int, memory: int) -> None:
        self._jobs, self._memory = jobs, memory
        self._workers: list[ChildProcess] = []
        self._threads = ThreadPoolExecutor(jobs)

    def run(
        self, question: Question, needs: Mapping[Task, int], finish: Callable[[Task, Outcome], None]
    ) -> None:
        """Ask about each task, largest first, and call `finish` as each one ends.

        `needs` gives each task's peak bytes. Tasks run together only if they fit in the memory.
        """
        waiting = sorted(needs, key=needs.__getitem__)
        running: dict[Future[Outcome], tuple[Task, ChildProcess]] = {}
        while waiting or running:
            while waiting and len(running) < self._jobs:
                taken = sum(needs[task] for task, _ in running.values())
                if running and taken + needs[waiting[-1]] > self._memory:
                    break
                task, worker = waiting.pop(), self._idle(busy for _, busy in running.values())
                running[self._threads.submit(ask, worker, question, task)] = task, worker
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                finish(running.pop(future)[0], future.result())

    def close(self) -> None:
        """End every process, whatever it is doing."""
        for worker in self._workers:
            worker.kill()
        self._threads.shutdown()
        for worker in self._workers:
            worker.close()

    def _idle(self, busy: Iterable[ChildProcess]) -> ChildProcess:
        """A worker that is free. The dead are dropped, and a new one starts if need be."""
        for worker in set(self._workers).difference(busy):
            if worker.alive():
                return worker
            self._workers.remove(worker)
            worker.close()
        self._workers.append(ChildProcess())
        return self._workers[-1]
