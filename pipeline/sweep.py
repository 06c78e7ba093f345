"""Solves the tasks of a sweep, here or on a cluster, and saves each answer as it arrives."""

from collections.abc import Callable, Iterable, Sequence

import psutil

from scaleplate.fem.cost import memory_needed
from scaleplate.geometry.errors import InputError
from scaleplate.progress import progress
from scaleplate.sweep_dask import connected, run_on_cluster
from scaleplate.sweep_local import run_locally, usable_cores
from scaleplate.sweep_store import Store
from scaleplate.sweep_task import Failure, Outcome, Task


def run_sweep(
    tasks: Iterable[Task], store: Store, jobs: int | None = None, scheduler: str | None = None
) -> dict[Task, Outcome]:
    """An outcome for every task. Saved answers are reused, and failures are tried again."""
    saved = {task: store.load(task) for task in tasks}
    outcomes: dict[Task, Outcome] = {task: answer for task, answer in saved.items() if answer}
    pending = [task for task in saved if task not in outcomes]
    label = f"Resuming the sweep after {len(outcomes)} solves" if outcomes else "Solving the sweep"

    def recorder(advance: Callable[[], None]) -> Callable[[Task, Outcome], None]:
        def finish(task: Task, outcome: Outcome) -> None:
            if not isinstance(outcome, Failure):
                store.save(task, outcome)
            outcomes[task] = outcome
            advance()

        return finish

    if scheduler is not None:
        with connected(scheduler) as client:
            if not client.nthreads():
                label += " once the cluster has a worker"
            with progress(label, len(pending)) as advance:
                run_on_cluster(client, pending, jobs, recorder(advance))
        return outcomes
    memory = psutil.virtual_memory().available
    needs, refused = _needs(pending, memory)
    _check_some_remain(refused, [*outcomes, *needs])
    with progress(label, len(needs)) as advance:
        run_locally(needs, jobs or usable_cores(), memory, recorder(advance))
    return outcomes | refused


def _needs(tasks: Sequence[Task], memory: int) -> tuple[dict[Task, int], dict[Task, Failure]]:
    """The peak bytes of each task that this machine can solve, and why it cannot solve the rest."""
    needs, refused = {}, {}
    for task in tasks:
        try:
            need = memory_needed(task.design, task.model, task.mesh)
        except InputError as error:
            refused[task] = Failure(str(error))
            continue
        if need <= memory:
            needs[task] = need
        else:
            refused[task] = Failure(
                f"It needs about {need / 1e9:.3g} GB of memory, and {memory / 1e9:.3g} GB is free. "
                "Use a coarser mesh, a smaller plate, the cell or a cluster."
            )
    return needs, refused


def _check_some_remain(refused: dict[Task, Failure], others: Sequence[Task]) -> None:
    possible = {task.model for task in others}
    for task, failure in refused.items():
        if task.model not in possible:
            raise InputError(
                f"No {task.model} of the sweep can be solved. Take the first: {failure.cause}"
            )
