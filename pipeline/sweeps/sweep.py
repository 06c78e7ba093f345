"""Solves the tasks of a sweep, here or on a cluster, and saves each answer as it arrives."""

from collections.abc import Iterable
from contextlib import closing

from scaleplate.geometry.errors import InputError
from scaleplate.runtime.cores import usable_cores
from scaleplate.runtime.memory import available_memory
from scaleplate.runtime.progress import progress
from scaleplate.runtime.side_by_side import Jobs
from scaleplate.sweeps.cluster import connected, run_on_cluster
from scaleplate.sweeps.store import Store
from scaleplate.sweeps.task import Failure, Outcome, Task, checked_memory
from scaleplate.sweeps.worker import ask, memory_of, stiffness_of

_MESHING_BYTES = 250_000_000


def run_sweep(
    tasks: Iterable[Task], store: Store, jobs: int | None = None, scheduler: str | None = None
) -> dict[Task, Outcome]:
    """Find an outcome for every task. Saved answers are reused, and failures are tried again.

    Args:
        tasks: The solves. One that is repeated runs once.
        store: Where answers are looked up and saved.
        jobs: The most solves at once. None takes one for each core, or each thread of the cluster.
        scheduler: The address of a Dask scheduler, or None to solve on this machine.

    Raises:
        InputError: The scheduler cannot be reached, or no design fits in this machine's memory.
    """
    saved = {task: store.load(task) for task in tasks}
    outcomes: dict[Task, Outcome] = {task: answer for task, answer in saved.items() if answer}
    pending = [task for task in saved if task not in outcomes]
    label = f"Resuming the sweep after {len(outcomes)} solves" if outcomes else "Solving the sweep"
    if scheduler is not None:
        with connected(scheduler) as client:
            label += "" if client.nthreads() else " once the cluster has a worker"
            solves = run_on_cluster(client, pending, jobs)
            return outcomes | _collect(label, len(pending), solves, store)
    memory = available_memory()
    with closing(Jobs(min(jobs or usable_cores(), len(pending)), memory)) as helpers:
        meshing = ask(helpers, memory_of, dict.fromkeys(pending, _MESHING_BYTES))
        estimates = _collect("Estimating memory", len(pending), meshing)
        checked = {task: checked_memory(estimates[task], memory) for task in pending}
        needs = {task: need for task, need in checked.items() if not isinstance(need, Failure)}
        refused = {task: need for task, need in checked.items() if isinstance(need, Failure)}
        possible = {task.model for task in [*outcomes, *needs]}
        for task, failure in refused.items():
            if task.model not in possible and not isinstance(estimates[task], Failure):
                raise InputError(f"No {task.model} of the sweep fits this machine. {failure.cause}")
        solves = ask(helpers, stiffness_of, needs)
        return outcomes | _collect(label, len(needs), solves, store) | refused


def _collect(
    label: str, total: int, arriving: Iterable[tuple[Task, Outcome]], store: Store | None = None
) -> dict[Task, Outcome]:
    """Gather outcomes while showing progress, and save each answer at once if there is a store."""
    outcomes = {}
    with progress(label, total) as advance:
        for task, outcome in arriving:
            if store and not isinstance(outcome, Failure):
                store.save(task, outcome)
            outcomes[task] = outcome
            advance()
    return outcomes
