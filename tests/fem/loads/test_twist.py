"""Twist, aligned rows and free sides, on the linear substrate."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from scaleplate.comparison.checks.paths import path_checks
from scaleplate.fem.loads.twist import twisted_faces
from scaleplate.fem.response.bending import bend_along
from scaleplate.fem.response.interference import interference
from scaleplate.fem.response.stiffness import mesh_stiffness, twist_stiffness
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.assembly import strip_stiffness
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.fem.substrate.linear.whole import join_halves, whole_displacements
from scaleplate.geometry.design import Design, Scales, Substrate
from scaleplate.geometry.mesh import build_mesh

COARSE = -1.0
ALIGNED = Scales(layout="aligned")
BEAM = Design(Substrate(length=14, width=15), ALIGNED, free_sides=True)
BODIES = {
    "cell": (Design(), "cell"),
    "aligned cell": (Design(scales=ALIGNED), "cell"),
    "infinite beam": (BEAM, "cell"),
    "staggered strip": (Design(Substrate(width=22), free_sides=True), "cell"),
    "beam": (BEAM, "plate"),
    "plate": (Design(Substrate(length=14, width=22)), "plate"),
}


@functools.cache
def models(name, **changes):
    """The half model and the whole one."""
    design, model = BODIES[name]
    design = replace(design, scales=replace(design.scales, **changes))
    mesh = build_mesh(design, model, COARSE)
    bent, twisted = (reduce_model(substructure(mesh, c)) for c in (None, twisted_faces(mesh)))
    return bent, join_halves(bent, twisted)


def failed_checks(path):
    return [check.name for check in path_checks({"path": path}) if not check.passed]


@pytest.mark.parametrize("model", ["cell", "plate"])
def test_a_plain_plate_has_kirchhoffs_twisting_stiffness(model):
    design = Design(Substrate(length=14, width=9, thickness=3, poisson_ratio=0.4))
    found = twist_stiffness(build_mesh(design, model, COARSE, plain=True))
    shear_modulus = 2.5 / 2.8
    assert found.per_area[1, 1] == pytest.approx(shear_modulus * 3**3 / 3, rel=1e-6)
    assert found.cf_twist == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("model", ["cell", "plate"])
def test_a_plain_beam_has_the_textbook_stiffnesses_and_anticlastic_curvature(model):
    mesh = build_mesh(BEAM, model, COARSE, plain=True)
    assert mesh_stiffness(mesh).bending_stiffness == pytest.approx(2.5 * 15 * 5**3 / 12, rel=1e-6)
    # Saint-Venant's J is 0.2633·b·t³ for b/t = 3, and the shear modulus is 1.
    found = twist_stiffness(mesh)
    assert found.torsional_stiffness == pytest.approx(0.2633 * 15 * 5**3, rel=5e-3)
    assert found.cf_twist == pytest.approx(found.torsional_stiffness / 493.72, rel=1e-4)
    half = reduce_model(substructure(mesh))
    shape = half.shape(half.linear_response()[:, 0] * 1e-3)
    assert shape.transverse_curvature == pytest.approx(-0.25e-3, rel=1e-6)


@pytest.mark.parametrize("name", BODIES)
def test_without_twist_the_whole_width_gives_what_the_half_does(name):
    omega = 0.0 if BODIES[name][0].free_sides else -0.03
    ramps = [(0.0, omega, 1), (0.03, omega, 2)]
    half, whole = (bend_along(linear_problem(model), ramps) for model in models(name))
    assert whole.scale_on_scale[-1] and whole.model.copies == 1
    for quantity, values in half.columns().items():
        # With ω = 0 only the resultant along a tip edge is unique, and so M̄_x is not.
        if omega or quantity != "moment_x_bar":
            assert whole.columns()[quantity] == pytest.approx(values, rel=1e-6, abs=1e-9)
    assert whole.moment_twist_bar == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("name", BODIES)
def test_energy_is_even_in_twist_and_the_twisting_moment_is_its_derivative(name):
    whole, step = models(name)[1], 1e-5
    chi = [0.015 - step, 0.015 + step, 0.015, -0.015]
    path = bend_along(linear_problem(whole), [(0.03, 0, 2), *((0.03, 0, x, 1) for x in chi)])
    assert path.stop == "target" and not failed_checks(path)
    before, after, energy, reverse = path.energy[-4:]
    assert reverse == pytest.approx(energy, rel=1e-6)
    assert path.moment_twist_bar[-1] == pytest.approx(-path.moment_twist_bar[-2], rel=1e-6)
    design = whole.design
    by_chi = (after - before) / (2 * step * np.pi / design.scales.spacing)
    expected = by_chi / (2 * design.rigidity * design.substrate.width)
    assert path.moment_twist_bar[-2] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", ["cell", "plate"])
def test_the_recovered_fields_store_the_energy_and_meet_the_contact_points(name):
    design, model = BODIES[name]
    mesh = build_mesh(design.with_values({"scales.friction": 0.2}), model, COARSE)
    halves = [substructure(mesh, case, keep_fields=True) for case in (None, twisted_faces(mesh))]
    whole = join_halves(*map(reduce_model, halves))
    unknowns = np.random.default_rng(0).normal(size=len(whole.diagonal)) / np.sqrt(whole.diagonal)
    right, left = whole_displacements(whole, *halves, unknowns[:, None])
    energy, mirror = 0.0, np.array([[1], [1], [-1]])
    for strip, *sides in zip(mesh.strips, right, (mirror * u for u in left), strict=True):
        stiffness = strip_stiffness(strip, design.substrate)
        energy += sum(u.ravel() @ stiffness @ u.ravel() for u in sides) / 2
    response, points = whole.respond(unknowns), whole.surface
    assert response.energy == pytest.approx(energy, rel=1e-6)

    moved = response.coordinates[whole.numbering.size :].reshape(-1, 3)[:, [1, 0, 2]]
    z = points.points[:, 2]
    in_mesh = np.flatnonzero((points.shift == 0) & (np.abs(z) <= mesh.planes[-1]))
    assert (z[in_mesh] < 0).any()
    for i in in_mesh:
        nodal = (left if z[i] < 0 else right)[points.strip[i]][points.nodes[i], :, 0]
        assert points.weights[i] @ nodal == pytest.approx(moved[i], abs=1e-7 * np.abs(moved).max())


def test_twist_alone_engages_staggered_scales_on_one_of_their_two_supports():
    path = bend_along(linear_problem(models("cell")[1]), [(0, 0, 0.004, 1), (0, 0, 0.02, 2)])
    assert path.scale_on_scale.tolist() == [False, False, True, True]
    offsets = path.path.problem.scales.corners.offset_z[path.path.scale_forces()[-1] > 0]
    assert offsets.tolist() == [7.5, 7.5]
    assert path.scale_delta_theta[-1] == pytest.approx(path.delta_theta[-1], rel=1e-4)


def test_a_twisted_cycle_with_friction_dissipates_the_work_that_is_done():
    ramps = [(0.03, 0, 2), (0.03, 0, 0.015, 3), (0.03, 0, 3), (0, 0, 2)]
    path = bend_along(linear_problem(models("infinite beam", friction=0.25)[1]), ramps)
    assert path.stop == "target" and not failed_checks(path)
    assert path.dissipated[-1] > 1.2 * path.dissipated[2] > 0
    assert path.work[-1] == pytest.approx(path.dissipated[-1], abs=2e-3 * path.energy.max())


def test_twisted_aligned_rows_lock_where_a_tip_first_meets_the_next_file():
    problem = linear_problem(models("aligned cell")[1])
    ramps = [(0.03, 0, 1), (0.03, 0, 0.06, 6)]
    path = bend_along(problem, ramps)
    assert path.stop == "lateral lock" and not failed_checks(path)
    unlocked = replace(problem, scales=replace(problem.scales, passing=None))
    beyond = bend_along(unlocked, [ramps[0], (0.03, 0, 1.05 * path.chi_bar[-1], 2)])
    assert interference(beyond.path).scales[-1] > 1e-2 * ALIGNED.thickness


def test_a_twisted_scale_at_the_side_rests_on_the_row_behind_its_support():
    mesh = build_mesh(Design(Substrate(length=34, width=34)), "plate", COARSE)
    halves = (reduce_model(substructure(mesh, case)) for case in (None, twisted_faces(mesh)))
    path = bend_along(linear_problem(join_halves(*halves)), [(0.03, 0, 1), (0.03, 0, 0.02, 2)])
    loaded = path.path.scale_forces()[-1] > 0
    assert 10 in path.path.problem.scales.corners.offset_x[loaded]
    assert path.stop == "target" and not failed_checks(path)


def test_the_penetration_check_sees_a_scale_at_negative_z():
    path = bend_along(linear_problem(models("plate")[1]), [(0.03, 0, 0.01, 2)]).path
    layout, last = path.problem.substrate.layout, path.increments[-1]
    [scale] = np.flatnonzero((layout.row == -1) & (layout.z < 0))
    unknowns = last.state.unknowns.copy()
    unknowns[6 * scale + 5] -= 0.3
    raised = replace(path, increments=[replace(last, state=replace(last.state, unknowns=unknowns))])
    assert interference(path).scales.max() < 1e-6 < 0.01 < interference(raised).scales[0]


def test_very_stiff_elastic_scales_twist_as_rigid_ones_do():
    ramps = [(0.02, 0, 1), (0.02, 0, 0.01, 1)]
    wholes = models("cell")[1], models("cell", youngs_modulus=1e11)[1]
    rigid, stiff = (bend_along(linear_problem(whole), ramps) for whole in wholes)
    assert stiff.energy == pytest.approx(rigid.energy, rel=3e-3)
    assert stiff.delta_theta == pytest.approx(rigid.delta_theta, rel=3e-3)


def test_half_a_model_does_not_ignore_a_twist():
    with pytest.raises(ValueError, match="only the loads"):
        bend_along(linear_problem(models("cell")[0]), [(0.01, 0, 0.01, 1)])
