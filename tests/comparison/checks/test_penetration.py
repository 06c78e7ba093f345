"""The penetration check fails on a run that converges with one kind of contact left out."""

from dataclasses import replace

import numpy as np
import pytest

from scaleplate.comparison.checks.credibility import interference_warnings
from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.fem.contact import overlaps
from scaleplate.fem.loads.bands import Rig
from scaleplate.fem.loads.rollers import on_rollers
from scaleplate.fem.response.bending import bend
from scaleplate.fem.solver.finite_problem import FiniteProblem, finite_problem
from scaleplate.fem.solver.load_path import follow
from scaleplate.fem.solver.problem import Problem, linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

TINY = Design().with_values(
    {"substrate.length": 14, "substrate.width": 15, "substrate.thickness": 2}
)


def failures(path):
    return [(c.name, c.where) for c in solution_checks({"it": path}) if not c.passed]


@pytest.mark.parametrize("material", ["linear", "neo-hookean"])
def test_without_contact_between_scales(reduced, monkeypatch, material):
    def cell():
        if material == "linear":
            return linear_problem(reduced(Design(), "cell", -2))
        return finite_problem(build_mesh(Design(), "cell", -2))

    assert failures(bend(cell(), 0.015, 0, "transverse", 1).path) == []
    monkeypatch.setattr(overlaps, "overlapping_pairs", lambda *_: np.zeros((2, 0), dtype=int))
    path = bend(cell(), 0.015, 0, "transverse", 1).path
    assert failures(path) == [("penetration", "it, against a scale")]


def test_without_contact_on_a_linear_substrate(reduced):
    problem = linear_problem(reduced(Design(), "cell"))
    assert failures(bend(problem, 0, 0.03, "transverse", 2).path) == []
    never = replace(problem.resting, arm=problem.resting.arm - [0, 1e3, 0])
    path = bend(replace(problem, resting=never), 0, 0.03, "transverse", 2).path
    assert failures(path) == [("penetration", "it, against the substrate")]


def test_without_the_search_for_nodes_at_finite_strain(monkeypatch):
    problem = finite_problem(build_mesh(TINY, "plate", -1))
    sound = bend(problem, 0, 0.05, "transverse", 2).path
    assert failures(sound) == []
    assert len(sound.problem.surface) > len(problem.surface)
    monkeypatch.setattr(FiniteProblem, "enlarged", Problem.enlarged)
    path = bend(problem, 0, 0.05, "transverse", 2).path
    assert failures(path) == [("penetration", "it, against the substrate")]


def test_without_contact_between_the_nose_and_the_scales():
    mesh = build_mesh(TINY, "plate", -2)
    case = on_rollers(mesh, "longitudinal", Rig(10, 1, 1, 1, 1e-5, 1e-5, 0.5, 0.5))
    problem = finite_problem(mesh, case)
    on_faces = tuple(each for each in problem.cylinders if not hasattr(each, "ends"))
    down_to_the_face = case.obstacles[0].height - 0.5 - 1.0
    ramps = [(np.array([0.0, 1.0]), 1), (np.array([down_to_the_face - 0.1, 1.0]), 1)]
    path = follow(replace(problem, cylinders=on_faces), ramps)
    assert failures(path) == [("penetration", "it, against the rig")]


def test_a_linear_model_too_large_for_contact_everywhere_warns_of_its_error(reduced):
    mesh = build_mesh(Design(), "cell", 0)
    models = reduced(Design(), "cell"), reduce_model(substructure(mesh, most_surface_unknowns=0))
    whole, partial = (bend(linear_problem(each), 0, -0.06, "transverse", 4) for each in models)
    assert interference_warnings("It", whole.path) == []
    [warning] = interference_warnings("It", partial.path)
    assert "including the last" in warning
    stated = float(warning.split("low by about ")[1].split()[0])
    assert stated == pytest.approx(whole.delta_theta[-1] - partial.delta_theta[-1], rel=0.7)
    lifted = bend(linear_problem(models[1]), 0.03, -0.02, "longitudinal", 4)
    assert interference_warnings("It", lifted.path) == []


@pytest.mark.parametrize(("omega_bar", "half_gap"), [(0.0, 3.0), (0.06, 4.0)])
def test_rows_that_miss_each_other_at_rest_lock_where_they_first_touch(
    reduced, omega_bar, half_gap
):
    design = Design().with_values(
        {"scales.half_width": 3, "scales.half_gap": half_gap, "scales.exposed_length": 25}
    )
    problem = linear_problem(reduced(design, "cell", -1))
    path = bend(problem, 0.03, omega_bar, "longitudinal", 3)
    assert (path.stop, failures(path.path)) == ("lateral lock", [])
    unwatched = replace(problem, scales=replace(problem.scales, passing=None))
    just_beyond = 1.05 * path.psi_bar[-1], 1.05 * path.omega_bar[-1]
    beyond = bend(unwatched, *(just_beyond if omega_bar else (0.03, 0)), "longitudinal", 3)
    assert failures(beyond.path) == [("penetration", "it, against a scale")]
