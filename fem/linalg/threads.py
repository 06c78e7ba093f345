"""Limits on the threads of BLAS, and independent pieces of array work run on several threads.

BLAS is the library behind NumPy's and SciPy's dense linear algebra. Every limit here is temporary
and only ever lowers a count, so the caller's own settings are respected and restored.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401 (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Result = TypeVar("Result")

BLAS = ThreadpoolController().select(user_api="blas")
MOST_WORKERS = 2
"""The most threads of `in_parallel`. Each holds its own dense matrices, so more cost memory."""
_LEAST_SIZE = 30_000
"""Below this many unknowns, the threads would spend their time waiting for the interpreter."""
_PROCESS_WIDE_LIMITS = threading.RLock()
"""Held by the one Python thread that has lowered a count which the whole process shares."""


@contextmanager
def limited_threads(most: int, only: Callable[[Any], bool] = lambda _: True) -> Iterator[None]:
    """Hold each BLAS library to at most `most` threads within the block.

    MKL keeps a count for each Python thread, but OpenBLAS has one for the whole process. If two
    Python threads both saved and restored that one, the later would save the lowered count and
    leave it behind for good. So only one thread at a time changes it, and the others run with it
    as it is.

    Args:
        most: The limit. A library that is already within it is left alone.
        only: Chooses the libraries to limit, given threadpoolctl's controller of each.
    """
    with ExitStack() as restore:
        if in_charge := _PROCESS_WIDE_LIMITS.acquire(blocking=False):
            restore.callback(_PROCESS_WIDE_LIMITS.release)
        lowered = [
            library.filepath
            for library in filter(only, BLAS.lib_controllers)
            if (in_charge or _counts_per_thread(library)) and (library.num_threads or 1) > most
        ]
        if lowered:
            restore.enter_context(BLAS.select(filepath=lowered).limit(limits=most))
        yield


def solver_threads(small: bool) -> AbstractContextManager[None]:
    """Hold BLAS to one thread for a `small` problem, and otherwise only NumPy's copy of it.

    NumPy and SciPy each ship a BLAS whose idle threads spin, so calls that alternate between the
    two fight for the cores. The heavy work is SciPy's.
    """
    return limited_threads(1, lambda blas: small or "numpy" in Path(blas.filepath).parent.name)


def in_parallel(work: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
    """Do a few large, independent tasks, and divide BLAS's threads among them.

    This beats one task at a time on all threads, because BLAS gains little from threads on small
    dense matrices, and nothing while they are assembled.

    Returns:
        `work(task)` for each task, in order.
    """
    tasks = list(tasks)
    threads = max((library.num_threads or 1 for library in BLAS.lib_controllers), default=1)
    workers = min(threads, len(tasks), MOST_WORKERS)
    if workers < 2:
        return [work(task) for task in tasks]
    return _map_on_threads(work, [tasks], workers, threads // workers)


def threaded_map(work: Callable[..., Result], size: int, *arguments: Iterable[Any]) -> list[Result]:
    """Do many small, independent tasks, each with one thread of BLAS.

    Args:
        work: The function to apply, as in the built-in `map`.
        size: The number of unknowns in the whole model. A small model's tasks run in turn.
        arguments: One iterable for each of the function's arguments.

    Returns:
        The results, in order.
    """
    threads = max((library.num_threads or 1 for library in BLAS.lib_controllers), default=1)
    if threads > 1 and size >= _LEAST_SIZE:
        return _map_on_threads(work, arguments, threads, 1)
    with limited_threads(1):
        return list(map(work, *arguments))


def _map_on_threads(
    work: Callable[..., Result], arguments: Iterable[Iterable[Any]], workers: int, blas_threads: int
) -> list[Result]:
    """Each worker repeats the caller's limit, because a new thread does not inherit MKL's."""
    limited_work = limited_threads(blas_threads)(work)
    with limited_threads(blas_threads), ThreadPoolExecutor(workers) as pool:
        return list(pool.map(limited_work, *arguments))


def _counts_per_thread(library: Any) -> bool:
    """Whether threadpoolctl's limit on this library holds only in the thread that sets it."""
    if library.internal_api == "openblas":
        return library.threading_layer == "openmp" and os.name != "nt"
    return library.internal_api == "mkl"
