"""The benchmark command runs, and its measurements and limits mean what they say."""

import json
import os
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

import pytest
from measure import Run
from measure import measure as measure_command
from run import sections

pytestmark = pytest.mark.skipif(not hasattr(os, "wait4"), reason="It needs Linux or macOS.")
FOLDER = Path(__file__).parents[2] / "benchmarks"


def measure(code, folder, *limits):
    return measure_command([sys.executable, "-c", code], folder, {}, *limits)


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
    parts = ["--parts", "paths", "warm", "rate", "strip", "--mesh", "coarse"]
    parts += ["--cores", "1", "--out", "saved"]
    command = [sys.executable, FOLDER / "run.py", "--case", case, *parts]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=tmp_path)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "3 paths" in run.stdout and "40 increments" in run.stdout
    assert run.stdout.count("time over ours") == 2 and "GFLOP/s" in run.stdout
    saved = json.loads((tmp_path / "saved" / "speed.json").read_text("utf-8"))["parts"]
    assert [len(part["runs"]) for part in saved] == [1, 1, 1, 3]
    assert saved[0]["ratios"][0]["verdict"] == "not measured"
    assert "3 paths" in (tmp_path / "saved" / "speed.md").read_text("utf-8")


class Scripted:
    """A bench on which ccx takes 100 s and 10 GB, `stiffness` 7 s and 1 GB, and scripts break."""

    case, steps = "", 0

    def ccx(self, *arguments):
        self.steps += 1
        return Run(100.0, 200.0, 10**10, "", ""), ""

    def folder(self):
        return None

    def scaleplate(self, command, *arguments, folder=None):
        return Run(7.0, 7.0, 10**9, "" if command == "stiffness" else "failed", "{}")

    def script(self, *arguments):
        raise OSError("No room.")


def test_ratios_are_judged_against_one_ccx_run_and_a_broken_part_loses_no_other():
    bench, chosen = Scripted(), ["ccx", "stiffness", "paths", "linear-verify"]
    stiffness, paths, verify = sections(bench, Namespace(parts=chosen, mesh=["standard"]))
    assert [(r.value, r.verdict) for r in stiffness.ratios] == [(0.07, "missed"), (0.1, "met")]
    assert paths.failed and "No room." in paths.markdown()
    assert verify.failed and [r.verdict for r in verify.ratios] == ["not measured"] * 2
    assert bench.steps == 1 and not stiffness.failed
