"""A quick share of benchmarks/random_designs.py, with the seeds that are hardest to solve."""

import json

import pytest
import random_designs
from random_designs import try_design

from scaleplate.fem.adaptivity.refine import Adaptation
from scaleplate.geometry.grading import UNREFINED
from scaleplate.runtime import models


@pytest.mark.parametrize(
    ("model", "seed"),
    [("cell", seed) for seed in (0, 1, 2, 3, 9, 23, 70, 81, 128, 129, 148)]
    + [("plate", seed) for seed in (0, 1, 2)],
)
def test_a_random_design_passes_every_check(monkeypatch, model, seed):
    # It is their contact that is hard, and the starting mesh shows that in a fraction of the time.
    monkeypatch.setattr(models, "adapt", lambda design: Adaptation(UNREFINED, ()))
    checks, _ = try_design(seed, model, study_mesh=False)
    assert len(checks) >= 4
    assert [check for check in checks if not check.passed] == []


def test_a_long_thin_wedge_passes_the_check_of_the_mesh_error():
    checks, _ = try_design(87, "cell")
    assert checks[-1].name == "mesh error"
    assert [check for check in checks if not check.passed] == []


def test_a_stopped_run_goes_on_from_its_log(monkeypatch, tmp_path):
    solved, log, out = [], tmp_path / "log", tmp_path / "summary.json"

    def run(seed, model, mesh, *choices):
        solved.append(seed)
        return {"model": model, "seed": seed, "mesh": mesh, "failures": ["stalls"] * (seed == 2)}

    log.write_text(json.dumps(run(0, "cell", "draft")) + '\n{"model": "plate", "se')
    monkeypatch.setattr(random_designs, "run", run)
    monkeypatch.setattr("sys.argv", ["", "--cells=4", "--plates=2", f"--log={log}", f"--out={out}"])
    assert random_designs.main() == random_designs.main() == 1
    assert solved == [0, 4, 1, 2, 5, 3]
    cells = json.loads(out.read_text())["cell"]
    assert (cells["designs"], cells["passed"], cells["failures"]) == (4, 3, {"2": ["stalls"]})
