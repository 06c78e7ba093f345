"""The benchmark command runs, and its measurements and limits mean what they say."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "wait4"), reason="It needs Linux or macOS.")
FOLDER = Path(__file__).parents[2] / "benchmarks"


def measure(code, folder, *limits):
    function = runpy.run_path(str(FOLDER / "measure.py"))["measure"]
    return function([sys.executable, "-c", code], folder, {}, *limits)


def test_a_child_past_the_memory_limit_is_stopped(tmp_path):
    run = measure("import time; held = b'x' * 200_000_000; time.sleep(600)", tmp_path, 1e8)
    assert run.problem == "stopped at the memory limit" and run.cut_short and run.memory > 1e8


def test_a_child_past_the_time_limit_is_stopped(tmp_path):
    run = measure("import time; time.sleep(600)", tmp_path, 1e9, 0.2)
    assert run.problem == "stopped at the time limit" and run.cut_short


def test_a_failure_is_reported_with_its_cause(tmp_path):
    run = measure("raise SystemExit('No mesh.')", tmp_path, 1e9)
    assert run.problem == "failed with status 1. No mesh." and not run.cut_short


def test_the_command_measures_a_tiny_case(tmp_path):
    case = tmp_path / "tiny case.toml"
    case.write_text(
        "substrate = {length = 16, width = 8, thickness = 2}\n"
        "scales = {embedded_length = 2, half_width = 3, half_gap = 1}\n"
        "loads = {held_omega_bar = 0, held_psi_bar = 0, max_psi_bar = 0.03, increments = 2}\n"
    )
    parts = ["--parts", "paths", "warm", "strip", "--cores", "1"]
    command = [sys.executable, FOLDER / "run.py", "--case", case, *parts]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=tmp_path)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "3 paths" in run.stdout and "40 increments" in run.stdout
    assert run.stdout.count("time over ours") == 2
