import math
import os
import time

import psutil
import pytest

from scaleplate.geometry.child_process import ProcessDied
from scaleplate.runtime import side_by_side as module
from scaleplate.runtime.side_by_side import side_by_side, tally_of


def test_without_helpers_only_the_jobs_that_are_waited_for_run_and_here():
    with side_by_side(0) as jobs:
        skipped, wanted, wrong = jobs.add(os.getpid), jobs.add(os.getpid), jobs.add(math.sqrt, -1)
        jobs.finish("Work", [wanted, wrong])
    assert (skipped.future.done(), wanted.result()) == (False, os.getpid())
    with pytest.raises(ValueError, match=r"math domain|nonnegative"):
        wrong.result()


def test_a_helper_counts_steps_outlives_a_crash_and_ends_with_the_block():
    with tally_of(1) as tally, side_by_side(1) as jobs:
        crash, counted, where = jobs.add(os._exit, 3), jobs.add(tally), jobs.add(os.getpid)
        helper = where.future.result(timeout=120)
        assert (helper != os.getpid(), counted.result(), tally.count()) == (True, None, 1)
        with pytest.raises(ProcessDied, match="status 3"):
            crash.result()
        jobs.add(time.sleep, 600)
    assert not psutil.pid_exists(helper)


def test_where_no_process_can_start_the_caller_does_the_work(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(module, "ChildProcess", refuse)
    with side_by_side(1) as jobs:
        job = jobs.add(os.getpid)
        time.sleep(0.05)
        jobs.finish("Work", [job])
    assert job.result() == os.getpid()
    with side_by_side(1) as jobs, pytest.raises(BlockingIOError):
        next(jobs.as_completed([jobs.add(os.getpid)]))
