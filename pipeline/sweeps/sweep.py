"""Solves the tasks of a sweep, here or on a cluster, and saves each answer as it arrives."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager

from scaleplate.geometry.errors import InputError
from scaleplate.runtime.cores import usable_cores
from scaleplate.runtime.memory import available_memory
from scaleplate.runtime.progress import progress
from scaleplate.sweeps.cluster import connected, run_on_cluster
from scaleplate.sweeps.local import Workers
from scaleplate.sweeps.store import Store
from scaleplate.sweeps.task import Failure, Outcome, Task, checked_memory

_MESHING_BYTES = 250_000_000


def run_sweep(
    tasks: Iterable[Task], store: Store, jobs: int | None = None, scheduler: str | None = None
) -> dict[Task, Outcome]:
    """An outcome for every task. Saved answers are reused, and failures are tried again."""
    saved = {task: store.load(task) for task in tasks}
    outcomes: dict[Task, Outcome] = {task: answer for task, answer in saved.items() if answer}
    pending = [task for task in saved if task not in outcomes]
    label = f"Resuming the sweep after {len(outcomes)} solves" if outcomes else "Solving the sweep"

    @contextmanager
    def recording(label: str, total: int) -> Iterator[Callable[[Task, Outcome], None]]:
        def finish(task: Task, outcome: Outcome) -> None:
            if not isinstance(outcome, Failure):
                store.save(task, outcome)
            outcomes[task] = outcome
            advance()

        with progress(label, total) as advance:
            yield finish

    if scheduler is not None:
        with connected(scheduler) as client:
            delay = "" if client.nthreads() else " once the cluster has a worker"
            with recording(label + delay, len(pending)) as finish:
                run_on_cluster(client, pending, jobs, finish)
        return outcomes
    memory = available_memory()
    with closing(Workers(jobs or usable_cores(), memory)) as workers:
        estimates = _estimates(workers, pending)
        checked = {task: checked_memory(estimates[task], memory) for task in pending}
        needs = {task: need for task, need in checked.items() if not isinstance(need, Failure)}
        refused = {task: need for task, need in checked.items() if isinstance(need, Failure)}
        possible = {task.model for task in [*outcomes, *needs]}
        for task, failure in refused.items():
            if task.model not in possible and not isinstance(estimates[task], Failure):
                raise InputError(f"No {task.model} of the sweep fits this machine. {failure.cause}")
        with recording(label, len(needs)) as finish:
            workers.run("stiffness", needs, finish)
    return outcomes | refused


def _estimates(workers: Workers, tasks: Sequence[Task]) -> dict[Task, Outcome]:
    estimates: dict[Task, Outcome] = {}
    with progress("Estimating memory", len(tasks)) as advance:

        def finish(task: Task, outcome: Outcome) -> None:
            estimates[task] = outcome
            advance()

        workers.run("memory", dict.fromkeys(tasks, _MESHING_BYTES), finish)
    return estimates
