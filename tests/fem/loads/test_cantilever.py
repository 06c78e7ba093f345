"""A load case that the product does not have, in one file and with no edit to the solver."""

import numpy as np
import pytest

from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.fem.loads.boundary import X, Y, Z, displacements, symmetric
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.solver.load_path import follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.fem.substrate.probes import line_weights, strip_probes
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

BEAM = Design().with_values(
    {"substrate.length": 10, "substrate.width": 1, "substrate.thickness": 0.1}
    | {"substrate.youngs_modulus": 1.2e6, "substrate.poisson_ratio": 0}
    | {"scales.spacing": 0.5, "scales.embedded_length": 0.2, "scales.exposed_length": 1.5}
    | {"scales.half_width": 0.3, "scales.half_gap": 0.1, "scales.thickness": 0.02}
)


def cantilever(mesh):
    """Clamped at its first face. The first load is a dead force along y, spread over its last."""
    first, last = mesh.strips[0], mesh.strips[-1]
    held = [displacements(first.swept(first.section.left), X, Y, Z)] + [[]] * len(mesh.strips[1:])
    y = last.section.points[last.section.right, 1]
    area = np.outer(line_weights(mesh.planes, 0, mesh.planes[-1]), line_weights(y, y[0], y[-1]))
    tip = [
        strip_probes(s, s.swept(s.section.right), np.zeros(1, int), area / area.sum(), 1)
        if s is last
        else strip_probes(s, *np.zeros((3, 0), int), 1)
        for s in mesh.strips
    ]
    boundary = symmetric(mesh, lambda points: np.zeros((len(points), 6, 2)), held)
    return LoadCase(boundary, tip, forces=np.array([[0.5, 0.0]]))  # Half is solved.


def deflections(path):
    """The reaction to a force is minus the displacement through which it works."""
    return np.array([-2 * state.reactions[0] for state in path.states])


def solve(force, plain):
    mesh = build_mesh(BEAM, "plate", -1, plain=plain)
    problem = linear_problem(reduce_model(substructure(mesh, cantilever(mesh))))
    return follow(problem, [(np.array([force, 0.0]), 4)])


def test_a_plain_cantilever_deflects_as_a_beam():
    rigidity = 1.2e6 * 0.1**3 / 12
    expected = np.linspace(0, 0.1, 5) * 10**3 / (3 * rigidity)
    assert deflections(solve(0.1, plain=True)) == pytest.approx(expected, rel=1e-3)


def test_its_scales_engage_and_stiffen_it_and_every_check_passes():
    path = solve(20.0, plain=False)
    steps = np.diff(deflections(path))
    assert path.scale_forces()[-1].any()
    assert steps[-1] < 0.95 * steps[0]
    assert [check.name for check in solution_checks({"": path}) if not check.passed] == []
