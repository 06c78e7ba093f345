"""The approximate tangent at finite strain, and the stress that Newton's method puts in it."""

import numpy as np
import pytest

from scaleplate.fem.materials.neo_hookean import NeoHookean
from scaleplate.fem.solver import ramp
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.load_path import follow
from scaleplate.fem.substrate.finite.material_points import MaterialPoints
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh


@pytest.mark.parametrize("length", [14, 24])
def test_at_rest_the_points_respond_as_the_unassembled_stiffness_demands(length):
    design = Design().with_values({"substrate.length": length, "substrate.width": 18})
    substrate = finite_problem(build_mesh(design, "plate", -1)).substrate
    rest, size = substrate.respond(0 * substrate.diagonal), substrate.numbering.size
    tangent, count = substrate.tangent(rest, 0 * rest.coordinates), substrate.functionals.shape[1]
    generator = np.random.default_rng(0)
    loaded, others = np.split(generator.permutation(count)[:12], 2)
    forces, change = np.zeros(len(rest.coordinates) - size), np.zeros(size)
    forces[loaded] = generator.standard_normal(len(loaded))
    change[: substrate.numbering.free] = 0.01 * generator.standard_normal(substrate.numbering.free)

    step = tangent.expand(tangent.condense(0 * substrate.diagonal)[1], change, forces)
    applied = rest.to_unknowns(np.append(np.zeros(size), forces))
    residual = (rest.tangent_product(step, 0 * rest.coordinates) - applied)[size:]
    assert np.abs(residual).max() < 1e-3 * np.abs(applied).max()

    # The other points are solved for later, and so border the compliance of the first.
    points = np.append(others, loaded)
    expected = tangent.influence_on(points) @ change
    expected += tangent.compliance_of(points, loaded) @ forces[loaded]
    moved = rest.to_coordinates(step)[size + points]
    assert moved == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


def test_a_shift_of_the_mean_stress_gives_the_tangent_of_a_mixed_element():
    """With an independent mean stress p, the first Piola–Kirchhoff stress gains p·cof F."""
    generator, material, pressure = np.random.default_rng(0), NeoHookean(1.0, 20.0), 3.0
    gradient = (np.eye(3) + 0.2 * generator.standard_normal((3, 3)))[:, :, None, None]
    change = generator.standard_normal((3, 3))

    def stress(share):
        F = gradient[:, :, 0, 0] + share * change @ gradient[:, :, 0, 0]
        own = MaterialPoints(material, F[:, :, None, None]).first_piola_stress()[:, :, 0, 0]
        return own + pressure * np.linalg.det(F) * np.linalg.inv(F).T

    state = MaterialPoints(material, gradient)
    state.stress_shift = state.spherical(pressure)
    expected = (stress(1e-6) - stress(-1e-6)) / 2e-6 @ gradient[:, :, 0, 0].T
    found = state.pointwise_tangent()(change[:, :, None, None])[:, :, 0, 0]
    assert found == pytest.approx(expected, abs=1e-6)


def test_a_nearly_incompressible_plate_bends_on_without_a_failed_increment(monkeypatch):
    changes = {"substrate.length": 14, "substrate.width": 30, "substrate.poisson_ratio": 0.499}
    problem = finite_problem(build_mesh(Design().with_values(changes), "plate", -1))
    start = follow(problem, [(np.array([0.0, -0.001]), 1)])
    solve, started, finished = ramp.equilibrate, [], []

    def counted(*arguments):
        started.append(1)
        finished.append(solve(*arguments))
        return finished[-1]

    monkeypatch.setattr(ramp, "equilibrate", counted)
    path = follow(start.problem, [(np.array([0.0, -0.01]), 4)], start=start.increments)
    assert (path.stop, len(finished)) == ("target", len(started))
