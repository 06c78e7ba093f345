"""Runs a sweep in processes on this machine, as many at once as its cores and memory allow."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from scaleplate.sweep_process import Worker
from scaleplate.sweep_task import Outcome, Task

_POLL_SECONDS = 0.5  # Windows delivers Ctrl-C only between waits.


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(
    needs: Mapping[Task, int], jobs: int, memory: int, finish: Callable[[Task, Outcome], None]
) -> None:
    """Solve the tasks, largest first, and call `finish` as each one ends.

    `needs` gives each task's peak bytes. Those that run together need no more than `memory`,
    except that one always runs.
    """
    waiting = sorted(needs, key=needs.__getitem__)
    running: dict[Future[Outcome], tuple[Task, Worker]] = {}
    workers: list[Worker] = []
    threads = ThreadPoolExecutor(jobs)
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                taken = sum(needs[task] for task, _ in running.values())
                if running and taken + needs[waiting[-1]] > memory:
                    break
                worker = _idle_worker(workers, [worker for _, worker in running.values()])
                task = waiting.pop()
                running[threads.submit(worker.solve, task)] = task, worker
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                finish(running.pop(future)[0], future.result())
    finally:
        for worker in workers:
            worker.kill()
        threads.shutdown()
        for worker in workers:
            worker.close()


def _idle_worker(workers: list[Worker], busy: list[Worker]) -> Worker:
    """One of `workers` that is free. The dead leave the list, and a new one joins if need be."""
    for worker in [worker for worker in workers if worker not in busy]:
        if worker.alive():
            return worker
        workers.remove(worker)
        worker.close()
    workers.append(Worker())
    return workers[-1]
