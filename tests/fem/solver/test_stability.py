"""A state counts as stable only when the test of stability has converged."""

from scaleplate.fem.response.bending import bend
from scaleplate.fem.solver import inexact, krylov
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh


def test_a_test_of_stability_that_runs_out_of_steps_fails_the_path(monkeypatch):
    def path():
        problem = finite_problem(build_mesh(Design(), "cell", -3))
        return bend(problem, 0.002, 0, "transverse", 1).path

    assert path().stop == "target"
    monkeypatch.setattr(krylov, "MOST_STEPS", 0)  # Newton's own steps keep their allowance.
    assert inexact.MOST_STEPS > 0
    starved = path()
    assert (starved.stop, starved.failed) == ("no convergence", True)
