"""The neo-Hookean substrate against differences, limits and closed forms."""

import numpy as np
import pytest
from numpy.polynomial import legendre
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from scaleplate.comparison.checks.paths import path_checks
from scaleplate.fem.loads.boundary import Boundary
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.loads.parameters import Parameters
from scaleplate.fem.materials.neo_hookean import NeoHookean
from scaleplate.fem.response.bending import bend
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.load_path import follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.finite.elements import strip_elements
from scaleplate.fem.substrate.finite.kinematics import Kinematics
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

TINY = Design().with_values({"substrate.length": 14, "substrate.width": 18})
RUBBER = {"substrate.poisson_ratio": 0.499}


def finite(design, model, level=-1.0, plain=False):
    return finite_problem(build_mesh(design, model, level, plain=plain))


def failed(path):
    return [check.name for check in path_checks({"": path}) if not check.passed]


def test_a_rigid_motion_of_nodes_and_scales_stores_nothing():
    mesh = build_mesh(TINY, "plate", -1)
    nothing, scales = [np.zeros(0, int)] * len(mesh.strips), np.zeros(len(mesh.layout), bool)
    unconstrained = Boundary(
        lambda points: np.zeros((len(points), 6, 1)), Parameters((), ("idle",)), nothing, scales
    )
    kinematics, angles = Kinematics(mesh, LoadCase(unconstrained), RIGID), [0.7, -0.4, 2.1]

    def moved(points):
        return Rotation.from_euler("XYZ", angles).apply(points) + np.array([3, -2, 1]) - points

    poses = np.hstack([moved(kinematics.roots), np.tile(angles, (len(mesh.layout), 1))])
    nodal = moved(kinematics.points).ravel()[kinematics.free]
    displacement = kinematics.positions(np.r_[poses.ravel(), 0, nodal]) - kinematics.points
    assert displacement == pytest.approx(moved(kinematics.points), abs=1e-12)
    for strip, nodes in zip(
        strip_elements(mesh, NeoHookean.of(mesh.design.substrate)), kinematics.numbers, strict=True
    ):
        state = strip.strained(displacement[nodes].T)
        assert abs(strip.energy(state)) < 1e-11
        assert np.abs(strip.force(state.first_piola_stress())).max() < 1e-11


@pytest.mark.parametrize(("model", "tau"), [("plate", -0.004), ("cell", 0.0)])
def test_forces_and_tangents_match_central_differences(model, tau):
    problem, generator = finite(TINY.with_values(RUBBER), model), np.random.default_rng(0)
    substrate, contact = problem.substrate, problem.contact
    x = substrate.predict([0 * substrate.diagonal], np.ones(1), np.array([0.001, tau / 10]))
    x += (
        1e-4
        * generator.standard_normal(len(x))
        * (np.abs(np.arange(len(x)) - substrate.numbering.free - 0.5) > 1)
    )
    at, forces = substrate.respond(x), generator.random((len(contact), 1))

    def residual(response):
        pushes = contact.gaps(response.coordinates).jacobian.T @ forces[:, 0]
        return response.force - response.to_unknowns(pushes)

    step = 1e-7 * generator.standard_normal(len(x))
    step[substrate.numbering.free + 1] *= model == "plate"
    ahead, behind = substrate.respond(x + step), substrate.respond(x - step)
    assert (ahead.energy - behind.energy) / 2 == pytest.approx(at.force @ step, rel=1e-5)
    gaps = [contact.gaps(response.coordinates).gap for response in (ahead, behind)]
    slope = contact.gaps(at.coordinates).jacobian @ at.to_coordinates(step)
    assert (gaps[0] - gaps[1]) / 2 == pytest.approx(slope, abs=1e-12)

    step[substrate.numbering.free : substrate.numbering.size] = 0
    change = (residual(substrate.respond(x + step)) - residual(substrate.respond(x - step))) / 2
    pushes = contact.gaps(at.coordinates).jacobian.T @ forces[:, 0]
    curvature = contact.force_derivative(at.coordinates, forces) @ at.to_coordinates(step)
    error = at.tangent_product(step, pushes) - at.to_unknowns(curvature) - change
    error[substrate.numbering.free : substrate.numbering.size] = 0
    assert np.abs(error).max() < 1e-5 * np.abs(change).max()


def test_the_assembled_tangent_matches_differences_at_large_strain():
    mesh, generator = build_mesh(TINY.with_values(RUBBER), "cell", -1), np.random.default_rng(0)
    strip, points = (
        strip_elements(mesh, NeoHookean.of(mesh.design.substrate))[0],
        mesh.strips[0].points().T,
    )
    moved = 0.3 * generator.standard_normal((3, 3)) @ np.sin(points / 3)
    step = 1e-7 * generator.standard_normal(points.shape)
    ahead, behind = (
        strip.force(strip.strained(moved + s * step).first_piola_stress()) for s in (1, -1)
    )
    change, state = (ahead - behind) / 2, strip.strained(moved)
    assembled = (strip.stiffness(state) @ step.T.ravel()).reshape(-1, 3).T
    assert assembled == pytest.approx(change, abs=1e-6 * np.abs(change).max())
    assert strip.linearised(state)(step) == pytest.approx(change, abs=1e-5 * np.abs(change).max())


@pytest.mark.parametrize("poisson_ratio", [0.25, 0.499])
def test_the_linear_model_is_the_limit_of_small_loads_with_an_error_of_first_order(
    reduced, poisson_ratio
):
    design = TINY.with_values({"substrate.poisson_ratio": poisson_ratio})
    paths = [
        bend(problem, 2e-4, 0, "transverse", 2)
        for problem in (finite(design, "plate"), linear_problem(reduced(design, "plate", -1.0)))
    ]
    errors = np.array(
        [
            getattr(paths[0], name)[1:] / getattr(paths[1], name)[1:] - 1
            for name in ("energy", "moment_z_bar")
        ]
    )
    assert np.abs(errors).max() < 1e-3
    assert errors[:, 1] / errors[:, 0] == pytest.approx([2, 2], rel=0.1)


def test_both_orders_reach_one_state_by_work_that_equals_its_energy():
    problem = finite(TINY, "plate")
    one, other = (bend(problem, 0.03, -0.015, first, 3) for first in ("transverse", "longitudinal"))
    assert one.stop == other.stop == "target"
    assert one.scale_on_scale[-1] and one.path.states[-1].forces[problem.contact.parts[1]].any()
    for name in ("energy", "delta_theta", "moment_z_bar", "moment_x_bar"):
        assert getattr(one, name)[-1] == pytest.approx(getattr(other, name)[-1], rel=1e-5)
    assert one.work == pytest.approx(one.energy, rel=5e-3)
    assert failed(one) == failed(other) == []


@pytest.mark.parametrize("poisson_ratio", [0.25, 0.499])
def test_a_plain_block_bends_as_its_radial_solution(poisson_ratio):
    """A fibre at height y has the radius r(y), and the stretches κ·r, −r′ and a uniform λ_z."""
    design = Design().with_values({"substrate.poisson_ratio": poisson_ratio})
    mu, bulk = 2.5 / (2 + 2 * poisson_ratio), 2.5 / (3 - 6 * poisson_ratio)
    kappa, (y, weights) = 0.15 * np.pi / 5, legendre.leggauss(20)

    def energy(unknowns):
        radius = legendre.Legendre(unknowns[1:]) + legendre.Legendre([1 / kappa, -2.5])
        stretches = kappa * radius(y), -radius.deriv()(y) / 2.5, 1 + unknowns[0] + 0 * y
        j, squares = np.prod(stretches, axis=0), np.square(stretches).sum(axis=0)
        density = mu / 2 * (np.cbrt(j) ** -2 * squares - 3) + bulk / 4 * (j**2 - 1 - np.log(j**2))
        return 2.5 * weights @ density

    path = follow(finite(design, "cell", plain=True), [(np.array([kappa, 0.0]), 3)])
    last, area = path.increments[-1], 10 * 7.5
    assert last.state.energy == pytest.approx(area * minimize(energy, np.zeros(8)).fun, rel=0.005)
    assert last.work == pytest.approx(last.state.energy, rel=0.005)


def test_the_papers_cell_keeps_its_regression_values(reduced):
    path = bend(finite(Design(), "cell", 0.0), 0.07, 0, "transverse", 7)
    linear = bend(linear_problem(reduced(Design(), "cell")), 0.07, 0, "transverse", 7)
    # From the separate implementation that solver/test_reference.py describes. They cannot be
    # regenerated from this repository.
    at = [2, 4, 6, 7]
    assert path.delta_theta[at] == pytest.approx([0.0875, 0.2743, 0.5028, 0.6463], rel=0.02)
    ratios = path.energy[at] / linear.energy[at]
    assert ratios == pytest.approx([0.985, 0.946, 0.901, 0.875], abs=0.01)
    assert failed(path) == []


def test_the_lateral_lock_is_where_the_boxes_of_neighbours_meet():
    design = TINY.with_values(
        {"substrate.length": 9, "substrate.width": 30, "scales.half_gap": 0.15}
    )
    problem = finite(design, "plate")
    path = bend(problem, 0, 0.06, "longitudinal", 6)
    assert path.stop == "lateral lock"
    layout, kinematics = problem.substrate.layout, problem.substrate.kinematics
    poses = kinematics.poses(path.path.states[-1].unknowns[: kinematics.numbering.size])
    rotations, corners = Rotation.from_euler("XYZ", poses[:, 3:]), []
    for scale, edge in ((0, layout.z_max[0]), (1, layout.z_min[1])):
        arms = np.column_stack([design.scale_outline(), np.full(4, edge - layout.z[scale])])
        corners.append(kinematics.roots[scale] + poses[scale, :3] + rotations[scale].apply(arms))
    across = rotations.apply([0, 0, 1]).sum(axis=0)
    assert ((corners[1] - corners[0])[[0, 3]] @ across).min() == pytest.approx(0, abs=1e-4)


def test_a_change_of_units_changes_no_dimensionless_result():
    factors = dict.fromkeys(TINY.values(), 1e-3) | {"substrate.youngs_modulus": 1e6}
    del factors["substrate.poisson_ratio"], factors["scales.inclination_deg"]
    in_metres = TINY.with_values({key: TINY.values()[key] * f for key, f in factors.items()})
    mm, m = (bend(finite(design, "cell"), 0.03, 0, "transverse", 3) for design in (TINY, in_metres))
    assert m.moment_z_bar == pytest.approx(mm.moment_z_bar, rel=1e-5)
    assert m.delta_theta == pytest.approx(mm.delta_theta, rel=1e-5)
