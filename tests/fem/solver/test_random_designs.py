"""A quick share of benchmarks/random_designs.py, with the seeds that are hardest to solve."""

import json
from dataclasses import replace

import numpy as np
import pytest
import random_designs
from random_cases import random_design, varied_design
from random_designs import try_design
from scipy.optimize import minimize

from scaleplate.comparison.checks.mesh_error import scale_checks
from scaleplate.comparison.checks.paths import path_checks
from scaleplate.fem.adaptivity.refine import Adaptation
from scaleplate.fem.response.bending import two_steps
from scaleplate.geometry.grading import UNREFINED
from scaleplate.input.case import load_case
from scaleplate.runtime import models
from scaleplate.runtime.simulation import Simulation


@pytest.mark.parametrize(
    ("model", "seed"),
    [("cell", seed) for seed in (0, 1, 2, 3, 9, 23, 70, 81, 128, 129, 148)]
    + [("plate", seed) for seed in (0, 1, 2)],
)
def test_a_random_design_passes_every_check(monkeypatch, model, seed):
    # It is their contact that is hard, and the starting mesh shows that in a fraction of the time.
    monkeypatch.setattr(models, "adapt", lambda design: Adaptation(UNREFINED, ()))
    checks, _ = try_design(random_design(seed), model, study_mesh=False, twist=False)
    assert len(checks) >= 4
    assert [check for check in checks if not check.passed] == []


def test_a_long_thin_wedge_passes_the_check_of_the_mesh_error():
    checks, _ = try_design(random_design(87), "cell", twist=False)
    assert checks[-1].name == "mesh error"
    assert [check for check in checks if not check.passed] == []


def bent(seed, psi_bar, omega_bar=0.0, chi_bar=0.0, mesh="coarse"):
    case = replace(load_case(mesh=mesh), design=varied_design(seed, "cell"))
    ramps = two_steps(psi_bar, omega_bar, "transverse", 12, chi_bar=chi_bar)
    return Simulation(case, "cell", False, False).bend(ramps)


def failed(path):
    return [check.name for check in path_checks({"": path}) if not check.passed]


HARD_PATHS = {
    "a scale sags onto the second row behind": (30026, 0.06, -0.03),
    "scales cross between the lines of the first grid": (30051, 0.0, -0.06),
    "a scale slides forwards over the back edge": (40022, 0.06, 0.02),
    "interpolation misjudges the depth of a hollow": (41016, 0.06, -0.03),
    "interpolation misplaces a hollow": (42024, 0.06, -0.03),
    "a scale bears on the face behind a joint": (42040, 0.06, -0.03),
    "the check needs a higher degree for a steep face": (50043, 0.06, -0.03, 0.0, "draft"),
    "alternate rows yaw apart under twist": (42046, 0.03, 0.0, 0.015),
}


@pytest.mark.parametrize("name", HARD_PATHS)
def test_a_hard_path_reaches_its_target_and_passes_every_check(name):
    path = bent(*HARD_PATHS[name])
    assert (path.stop, failed(path)) == ("target", [])


@pytest.mark.parametrize(
    ("load", "lock"),
    [
        pytest.param((42016, 0.06), "longitudinal lock", id="elastic scales end to end"),
        pytest.param((42025, 0.06, 0.02), "longitudinal lock", id="staggered scales end to end"),
        pytest.param((42055, 0.03, 0, 0.015), "lateral lock", id="bent scales side by side"),
        pytest.param((50009, 0.06, 0.02, 0, "draft"), "longitudinal lock", id="a wavy gap"),
    ],
)
def test_a_hard_path_stops_at_its_lock_before_the_scales_overlap(load, lock):
    path = bent(*load)
    assert (path.stop, failed(path)) == (lock, [])


@pytest.mark.parametrize("seed", [40033, 41012, 41018, 42052])
def test_the_polynomials_resolve_a_very_flexible_or_very_short_scale(seed):
    [check] = scale_checks(models.adaptation_for(varied_design(seed, "cell")).scale_error)
    assert check.passed


def test_rigid_scales_that_snap_in_twist_end_the_path_and_fail_it():
    path = bent(42018, 0.0, chi_bar=0.02)
    assert (path.stop, failed(path)) == ("lost stability", ["convergence"])


@pytest.mark.parametrize(("seed", "chi_bar"), [(42011, 0.015), (30024, 0.014)])
def test_rows_that_buckle_in_twist_reach_the_state_that_a_general_minimiser_finds(seed, chi_bar):
    """The second design locks at χ̄ = 0.0145."""
    result = bent(seed, 0.03, chi_bar=chi_bar)
    assert (result.stop, failed(result)) == ("target", [])
    model, points, last = result.model, result.path.problem.scales, result.path.states[-1]
    free, size = model.numbering.free, model.numbering.size
    unit = np.sqrt(last.energy / model.diagonal[:free])
    before = result.path.states[12].unknowns[:free]  # Bent, and not yet twisted.

    def q(change):
        return np.append(before + unit * change, last.load)

    def gaps(change):
        coordinates = np.append(q(change), last.coordinates[size:])
        return points.state(coordinates).gap / model.design.scales.thickness

    found = minimize(
        lambda change: q(change) @ model.stiffness @ q(change) / (2 * last.energy),
        1e-2 * np.random.default_rng(0).standard_normal(free),
        constraints={"type": "ineq", "fun": gaps},
        method="SLSQP",
        options={"ftol": 1e-14, "maxiter": 1000},
    )
    apart = [np.ptp(model.scale_dofs(each)[:, 4]) for each in (last.unknowns, q(found.x))]
    assert found.fun == pytest.approx(1, abs=1e-6)
    assert apart[0] == pytest.approx(apart[1], rel=1e-3) and apart[0] > 0.01


def test_a_stopped_run_goes_on_from_its_log(monkeypatch, tmp_path):
    solved, log, out = [], tmp_path / "log", tmp_path / "summary.json"

    def run(seed, model, mesh, *choices):
        solved.append(seed)
        return {"model": model, "seed": seed, "mesh": mesh, "failures": ["stalls"] * (seed == 2)}

    log.write_text(json.dumps(run(0, "cell", "draft")) + '\n{"model": "plate", "se')
    monkeypatch.setattr(random_designs, "run", run)
    counts = "--cells=4", "--plates=2", "--rigs=0"
    monkeypatch.setattr("sys.argv", ["", *counts, "--jobs=1", f"--log={log}", f"--out={out}"])
    assert random_designs.main() == random_designs.main() == 1
    assert solved == [0, 4, 1, 2, 5, 3]
    cells = json.loads(out.read_text())["cell"]
    assert (cells["designs"], cells["passed"], cells["failures"]) == (4, 3, {"2": ["stalls"]})
