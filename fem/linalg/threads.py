"""Independent pieces of array work, side by side on the threads that BLAS is allowed."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401 (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Result = TypeVar("Result")

BLAS = ThreadpoolController().select(user_api="blas")
MOST_WORKERS = 2
"""Of `in_parallel`. Each holds its own fronts, so more would cost memory."""
_LEAST_SIZE = 30_000
"""Below this many unknowns, the threads would spend their time waiting for the interpreter."""


def in_parallel(work: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
    """Do independent tasks, sharing among them the threads that BLAS has been given.

    BLAS's own threads gain little on small fronts, and nothing on their assembly.
    """
    tasks = list(tasks)
    threads = min((library.num_threads or 1 for library in BLAS.lib_controllers), default=1)
    workers = min(threads, len(tasks), MOST_WORKERS)
    if workers < 2:
        return [work(task) for task in tasks]
    with BLAS.limit(limits=threads // workers), ThreadPoolExecutor(workers) as pool:
        return list(pool.map(work, tasks))


def threaded_map(work: Callable[..., Result], size: int, *arguments: Iterable[Any]) -> list[Result]:
    """`map`, for pieces of a model of `size` unknowns. Each piece gets one thread of BLAS."""
    threads = max((library.num_threads for library in BLAS.lib_controllers), default=1)
    with BLAS.limit(limits=1):
        if threads == 1 or size < _LEAST_SIZE:
            return list(map(work, *arguments))
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(work, *arguments))


def solver_threads(small: bool) -> AbstractContextManager[Any]:
    """Hold BLAS to one thread for a `small` problem, and otherwise only NumPy's copy of it.

    NumPy and SciPy each ship a BLAS whose idle threads spin, so calls that alternate between the
    two fight for the cores. The heavy work is SciPy's.
    """
    paths = [library.filepath for library in BLAS.lib_controllers]
    held = [path for path in paths if small or "numpy" in Path(path).parent.name]
    return BLAS.select(filepath=held).limit(limits=1)
