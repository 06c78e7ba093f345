"""Limits on BLAS's threads, on stand-ins that keep their counts as OpenBLAS and MKL do."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from scaleplate.fem.linalg import threads

USERS_COUNT = 4


class Library:
    user_api, prefix, filepath, threading_layer = "blas", "libblas", "/lib/libblas.so", "pthreads"

    def __init__(self, name):
        self.internal_api = name
        self._store = threading.local() if name == "mkl" else SimpleNamespace()

    @property
    def num_threads(self):
        return getattr(self._store, "count", USERS_COUNT)

    def set_num_threads(self, count):
        self._store.count = count

    def info(self, *_, **__):
        names = ("user_api", "internal_api", "prefix", "filepath", "num_threads")
        return {name: getattr(self, name) for name in names}


@pytest.fixture(params=["openblas", "mkl"])
def blas(request, monkeypatch):
    library = Library(request.param)
    monkeypatch.setattr(threads.BLAS, "lib_controllers", [library])
    return library


def test_overlapping_calls_from_two_threads_leave_the_users_count(blas):
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        entered = []
        for thread in (one, other):
            entered.append((thread, block := thread.submit(threads.solver_threads, True).result()))
            thread.submit(block.__enter__).result()
            assert thread.submit(lambda: blas.num_threads).result() == 1
        for thread, block in entered:
            thread.submit(block.__exit__, None, None, None).result()
        counts = [thread.submit(lambda: blas.num_threads).result() for thread in (one, other)]
    assert [*counts, blas.num_threads] == [USERS_COUNT] * 3


def test_the_limits_reach_the_worker_threads(blas):
    def seen(_):
        return blas.num_threads, threading.current_thread() is threading.main_thread()

    assert threads.in_parallel(seen, range(2)) == [(USERS_COUNT // 2, False)] * 2
    assert threads.threaded_map(seen, 10**6, range(3)) == [(1, False)] * 3
    assert blas.num_threads == USERS_COUNT
