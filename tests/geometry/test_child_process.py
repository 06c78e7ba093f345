import os
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
import threadpoolctl

from scaleplate.geometry.child_process import ChildProcess, ProcessDied


def test_results_and_errors_come_back_whatever_else_is_printed(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', end='', flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    with closing(ChildProcess()) as child:
        assert child.call(os.write, 1, b"noise") == 5
        assert np.array_equal(child.call(np.negative, np.arange(10**5)), -np.arange(10**5))
        with pytest.raises(ValueError, match="invalid literal"):
            child.call(int, "x")
        with pytest.raises(ProcessDied, match=r"status 3\. Its last output was: noise"):
            child.call(os._exit, 3)


def test_a_child_uses_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    with closing(ChildProcess()) as child:
        child.call(np.ones, 1)
        pools = child.call(threadpoolctl.threadpool_info)
    if not pools:
        pytest.skip("threadpoolctl cannot see this BLAS.")
    assert {pool["num_threads"] for pool in pools} == {1}


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGPIPE.")
def test_calling_a_dead_child_is_safe_once_a_users_gmsh_has_reset_sigpipe():
    code = """
import signal
from scaleplate.geometry.child_process import ChildProcess
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
child = ChildProcess()
child.call(abs, 1)
child.kill()
child.call(abs, 1)
"""
    assert b"was killed" in subprocess.run([sys.executable, "-c", code], capture_output=True).stderr
