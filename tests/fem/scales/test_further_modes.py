"""A kind of scale that the product does not have, in one file and with no edit to the solver."""

from dataclasses import dataclass

import numpy as np
import pytest

from scaleplate.comparison.checks.paths import path_checks
from scaleplate.fem.response.bending import bend
from scaleplate.fem.scales.corotational import PointsOnScales
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh


@dataclass
class HingedScales:
    """A seventh mode bends the embedded part, u_y = x² behind the root, against a spring."""

    spring: float
    mode_count, degree, symmetric = 7, (2, 2), np.append(RIGID.symmetric, True)

    def displacements(self, scale, offsets):
        behind_root = offsets[:, 0].clip(0)
        return np.dstack([RIGID.displacements(scale, offsets), np.outer(behind_root**2, [0, 1, 0])])

    def stiffness(self, scale):
        return np.tile(np.diag([0, 0, 0, 0, 0, 0, self.spring]), (len(scale), 1, 1))


def energy(material, scales):
    mesh = build_mesh(Design(), "cell", -1.5)
    if material == "linear":
        problem = linear_problem(reduce_model(substructure(mesh, scales=scales)))
    else:
        problem = finite_problem(mesh, scales=scales)
    path = bend(problem, 0.02, 0, "transverse", 1)
    assert all(check.passed for check in path_checks({"": path}))
    return path.energy[-1]


def test_a_stiff_mode_changes_nothing_and_a_soft_one_relieves_both_substrates_alike():
    ratios = []
    for material in ("linear", "neo-hookean"):
        rigid = energy(material, RIGID)
        assert energy(material, HingedScales(1e8)) == pytest.approx(rigid, rel=1e-5)
        ratios.append(energy(material, HingedScales(1.0)) / rigid)
    assert ratios[0] < 0.95
    assert ratios[1] == pytest.approx(ratios[0], rel=0.02)


def test_the_derivatives_of_points_on_a_deforming_scale_match_central_differences():
    generator, scale = np.random.default_rng(0), np.array([0, 0, 1, 1, 1])
    roots, dofs, step = np.eye(3)[:2], *generator.standard_normal((2, 2, 7)) * [[[1]], [[1e-6]]]
    points = PointsOnScales(HingedScales(1.0), roots, scale, 1 + generator.random((5, 3)))
    change = (points.positions(dofs + step) - points.positions(dofs - step)) / 2
    assert np.einsum("nim,nm->ni", points.jacobian(dofs), step[scale]) == pytest.approx(change)

    forces = generator.standard_normal((5, 3))
    change = np.einsum(
        "ni,nim->nm", forces, points.jacobian(dofs + step) - points.jacobian(dofs - step)
    )
    expected = [change[scale == i].sum(axis=0) / 2 for i in range(2)]
    product = np.einsum("smn,sn->sm", points.geometric_stiffness(dofs, forces), step)
    assert product == pytest.approx(np.array(expected))
