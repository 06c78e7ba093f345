import os
import signal
import socket
import sys
import threading
import time
from contextlib import closing

import psutil
import pytest

from scaleplate import InputError
from scaleplate.fem.adaptivity import refine
from scaleplate.fem.response.stiffness import linear_stiffness
from scaleplate.geometry.design import Design
from scaleplate.geometry.grading import UNREFINED
from scaleplate.runtime.cache import Cache
from scaleplate.runtime.side_by_side import Jobs
from scaleplate.sweeps import cluster as sweep_dask
from scaleplate.sweeps import sweep
from scaleplate.sweeps.store import Store
from scaleplate.sweeps.sweep import run_sweep
from scaleplate.sweeps.task import Failure, Task
from scaleplate.sweeps.worker import ask, stiffness_of

CHILD = "scaleplate.geometry.child_process"
SMALL = Design().with_values(
    {
        "scales.half_width": 3,
        "scales.half_gap": 2,
        "scales.thickness": 0.1,
        "substrate.thickness": 3,
    }
)
TASKS = [
    Task(SMALL.with_values({"scales.embedded_length": length}), "cell", "draft")
    for length in (2.6, 2.8, 3)
]


def workers():
    return [
        child
        for child in psutil.Process().children()
        if child.status() != psutil.STATUS_ZOMBIE and CHILD in child.cmdline()
    ]


def run_locally(needs, jobs, memory, finish):
    with closing(Jobs(jobs, memory)) as helpers:
        for task, outcome in ask(helpers, stiffness_of, needs):
            finish(task, outcome)


@pytest.fixture(scope="module")
def one_process(tmp_path_factory):
    return run_sweep(TASKS, Store(Cache(tmp_path_factory.mktemp("store"))), jobs=1)


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    # Without a dashboard the scheduler still serves its health page, so give that a free port.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as running:
        yield running


def test_a_worker_gives_what_a_direct_solve_gives(one_process):
    direct = linear_stiffness(TASKS[0].design, "cell", "draft")
    expected = {name: getattr(direct, name) for name in ("cf_x", "cf_z", "k_theta")}
    assert one_process[TASKS[0]] == pytest.approx(expected | {"budget_spent": 0}, rel=1e-7)


def test_a_worker_says_when_refinement_stops_short(monkeypatch):
    monkeypatch.setattr(refine, "adapt", lambda _: refine.Adaptation(UNREFINED, (0.5, 0.0, 0.0)))
    assert stiffness_of(TASKS[0])["budget_spent"] == 1


def test_two_processes_give_the_same_numbers_and_then_end(one_process, tmp_path):
    assert run_sweep(TASKS, Store(Cache(tmp_path)), jobs=2) == one_process
    assert not workers()


def test_dask_gives_the_same_numbers_and_they_are_saved_here(one_process, cluster, tmp_path):
    store = Store(Cache(tmp_path))
    assert run_sweep(TASKS, store, jobs=2, scheduler=cluster.scheduler_address) == one_process
    assert {task: store.load(task) for task in TASKS} == one_process


def test_a_dask_worker_with_other_code_gives_no_answer():
    assert "another version" in sweep_dask._solve(TASKS[0], "0" * 64).cause


@pytest.mark.parametrize("scheme", ["tcp", "tpc"])
def test_an_unreachable_scheduler_is_bad_input(tmp_path, monkeypatch, scheme):
    pytest.importorskip("distributed")
    monkeypatch.setattr(sweep_dask, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"{scheme}://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"Cannot reach a Dask scheduler at '{address}'"):
            run_sweep(TASKS, Store(Cache(tmp_path)), scheduler=address)


def test_a_scheduler_without_dask_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="dask extra"):
        run_sweep(TASKS, Store(Cache(tmp_path)), scheduler="never-used")


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send these signals.")
@pytest.mark.parametrize(("name", "words"), [("SIGSEGV", "crashed"), ("SIGKILL", "killed")])
def test_a_dead_worker_costs_only_its_own_design(one_process, tmp_path, name, words):
    def strike():
        while not (found := workers()):
            time.sleep(0.01)
        found[0].send_signal(getattr(signal, name))

    threading.Thread(target=strike, daemon=True).start()
    store = Store(Cache(tmp_path))
    outcomes = run_sweep(TASKS[:2], store, jobs=1)
    (lost,) = [task for task in outcomes if isinstance(outcomes[task], Failure)]
    assert words in outcomes.pop(lost).cause and store.load(lost) is None
    assert len(outcomes) == 1 and outcomes.items() <= one_process.items()


def test_an_error_in_a_solve_is_its_cause():
    huge = Task(Design().with_values({"substrate.length": 5e4}), "plate", "draft")
    outcomes = {}
    run_locally({huge: 1}, 1, 1, outcomes.__setitem__)
    assert "the limit is" in outcomes[huge].cause


def test_designs_run_together_only_if_they_fit_in_memory():
    counts = []
    run_locally(dict.fromkeys(TASKS[:2], 6), 2, 10, lambda *_: counts.append(len(workers())))
    assert counts == [1, 1]


def test_a_design_too_large_for_the_machine_is_not_started(tmp_path, monkeypatch):
    store = Store(Cache(tmp_path))
    store.save(TASKS[0], {"cf_x": 1.5})
    monkeypatch.setattr(sweep, "available_memory", lambda: 10**6)
    assert "0.001 GB is free" in run_sweep(TASKS[:2], store)[TASKS[1]].cause
    with pytest.raises(InputError, match="No cell of the sweep fits this machine"):
        run_sweep(TASKS[1:], store)


def test_an_interruption_ends_the_workers():
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_locally(dict.fromkeys(TASKS, 1), 2, 10, interrupt)
    assert not workers()


def test_a_saved_answer_is_found_only_by_its_own_task_and_code(tmp_path, monkeypatch):
    store, design = Store(Cache(tmp_path)), TASKS[0].design
    store.save(TASKS[0], {"cf_x": 1 / 3})
    assert store.load(TASKS[0]) == {"cf_x": 1 / 3}
    others = [Task(design, "plate", "draft"), Task(design, "cell", "fine")]
    for key, value in design.values().items():
        others.append(Task(design.with_values({key: value * (1 + 1e-9)}), "cell", "draft"))
    assert not any(store.load(task) for task in others)
    monkeypatch.setattr("scaleplate.runtime.cache.solver_version", lambda: "newer")
    assert store.load(TASKS[0]) is None


def test_the_default_number_of_workers_is_the_jobs_allotment(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    monkeypatch.setattr(sweep, "Jobs", lambda jobs, _: asked.append(jobs) or Jobs(0))
    with pytest.raises(OSError, match="No helper"):
        run_sweep(TASKS, Store(Cache(tmp_path)))
    assert asked == [1]


def test_a_cache_that_cannot_be_written_gives_way_to_the_spare_folder(tmp_path):
    (tmp_path / "file").touch()
    store = Store(spare=Cache(tmp_path / "spare"), shared=Cache(tmp_path / "file"))
    store.save(TASKS[0], {"cf_x": 1.5})
    store.tidy(finished=False)
    assert store.load(TASKS[0]) == {"cf_x": 1.5}
    store.tidy(finished=True)
    assert list(tmp_path.iterdir()) == [tmp_path / "file"]
