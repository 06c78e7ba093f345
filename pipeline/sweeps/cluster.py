"""Runs a sweep on a Dask cluster. Tasks and answers travel as messages, so no disk is shared."""

import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from scaleplate.geometry.errors import InputError, ScaleplateError
from scaleplate.input.arguments import shown
from scaleplate.runtime.memory import available_memory
from scaleplate.runtime.side_by_side import Jobs
from scaleplate.runtime.solver_version import solver_version
from scaleplate.sweeps.task import Failure, Outcome, Task, checked_memory
from scaleplate.sweeps.worker import ask, memory_of, stiffness_of

CONNECT_SECONDS = 10


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`, which leaves the user's default client alone."""
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install scaleplate's dask extra, or run "
            "`pip install distributed`."
        ) from None
    try:
        get_address_host_port(address)  # A client that fails on this later hangs as it closes.
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError, RuntimeError, ImportError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {shown(address)}: {str(error).rstrip('.')}. Give "
            "the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None
    # The client logs a lost connection as tracebacks. `run_on_cluster` says it in one sentence.
    log = logging.getLogger("distributed.client")
    log.addFilter(_has_no_traceback)
    try:
        with client:
            yield client
    finally:
        log.removeFilter(_has_no_traceback)


def run_on_cluster(
    client: Any, tasks: Sequence[Task], jobs: int | None
) -> Iterator[tuple[Task, Outcome]]:
    """Solve the tasks, at most `jobs` at once, and yield each with its outcome as it ends."""
    from distributed import as_completed

    waiting, submitted = iter(tasks), {}
    completed = as_completed(loop=client.loop)

    def submit(count: int | None) -> None:
        for task in islice(waiting, count):
            future = client.submit(_solve, task, solver_version(), pure=False)
            submitted[future.key] = task
            completed.add(future)

    try:
        submit(jobs)
        for future in completed:
            yield submitted[future.key], _outcome(future)
            submit(1)
    except (CancelledError, OSError):
        raise ScaleplateError(
            "The Dask scheduler dropped the sweep. Check that it is running and has scaleplate "
            "installed. Finished designs are saved, and the same command resumes."
        ) from None


def _has_no_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


def _outcome(future: Any) -> Outcome:
    if future.status == "error":
        error = future.exception()
        return Failure(f"On the cluster: {type(error).__name__}: {error}")
    return future.result()


def _solve(task: Task, version: str) -> Outcome:
    """This runs on the cluster. Gmsh is global state, so each thread solves in its own process."""
    if version != solver_version():
        return Failure(
            "The Dask worker has another version of scaleplate, Gmsh or scikit-fem than this "
            "machine. Install the same on both."
        )
    with closing(Jobs(1)) as helper:
        need = checked_memory(dict(ask(helper, memory_of, {task: 0}))[task], available_memory())
        if isinstance(need, Failure):
            return need
        return dict(ask(helper, stiffness_of, {task: need}))[task]
