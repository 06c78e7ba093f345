"""Contact on bent scales: its derivatives, its rigid limit, and the check that it was solved."""

from dataclasses import replace

import numpy as np
import pytest

from scaleplate.comparison.checks.paths import path_checks
from scaleplate.fem.adaptivity.refine import adapt, adapted_mesh
from scaleplate.fem.contact.bent_overlaps import BentOverlaps
from scaleplate.fem.contact.coulomb import Coulomb
from scaleplate.fem.contact.points import Contact
from scaleplate.fem.loads.bands import Rig
from scaleplate.fem.loads.boundary import Boundary
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.loads.parameters import Parameters
from scaleplate.fem.loads.rollers import on_rollers
from scaleplate.fem.response.bending import bend, bend_along
from scaleplate.fem.response.rig import rig_test
from scaleplate.fem.response.scale_strain import scale_energy
from scaleplate.fem.response.stiffness import energy_factor, stiffness_of
from scaleplate.fem.scales.rotations import rotation
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design, Scales, Substrate
from scaleplate.geometry.grading import Refinement
from scaleplate.geometry.mesh import build_mesh

STEEL = Design().with_values({"scales.youngs_modulus": 2e5})
SMALL = STEEL.with_values({"substrate.length": 14, "substrate.width": 20})
SPECIMEN = Design(
    Substrate(220, 220, 13, 0.25, 0.45), Scales(15, 36, 9, 24, 1.75, 1, 10, youngs_modulus=3000)
)


def linear(mesh):
    return linear_problem(reduce_model(substructure(mesh, most_surface_unknowns=0)))


def failures(path):
    return {check.name for check in path_checks({"": path}) if not check.passed}


def test_a_rigid_motion_stores_nothing():
    mesh, none = build_mesh(SMALL, "plate", -2), np.zeros(0, dtype=int)
    free = Boundary(
        lambda points: np.zeros((len(points), 6, 1)),
        Parameters((), ("unused",)),
        [none] * len(mesh.strips),
        np.zeros(len(mesh.layout), dtype=bool),
    )
    model = finite_problem(mesh, LoadCase(free)).substrate
    kinematics, angles = model.kinematics, np.array([[0.7, -0.4, 2.1]])

    def moved(points):
        return points @ rotation(angles)[0].T + [3.0, -1.0, 2.0] - points

    dofs = np.zeros((len(mesh.layout), kinematics.scales.mode_count))
    dofs[:, :3], dofs[:, 3:6] = moved(kinematics.roots), angles
    nodal = np.append(0, moved(kinematics.points).ravel()[kinematics.free])
    at_rest = model.respond(np.append(dofs, nodal)).energy
    dofs[0, -1] = 1e-6
    assert abs(at_rest) < 1e-4 * model.respond(np.append(dofs, nodal)).energy


@pytest.fixture(scope="module")
def on_a_rig():
    """Contact points of every kind, and a state in which the scales are bent and twisted."""
    mesh, problems = build_mesh(SMALL, "plate", -2), {}
    for direction in ("longitudinal", "transverse"):
        rig = Rig(10, 1, 1, 1, 0, 0, roller_radius=1, nose_radius=1)
        problem = finite_problem(mesh, on_rollers(mesh, direction, rig))
        coordinates = 0.02 * np.random.default_rng(1).standard_normal(problem.contact.size)
        coordinates[problem.substrate.numbering.index("travel")] = 5.0
        problems[direction] = problem, coordinates
    return problems


@pytest.mark.parametrize(
    ("direction", "kind"),
    [("longitudinal", 0), ("longitudinal", 1), ("longitudinal", 3), ("transverse", 3)],
    ids=["scales", "substrate", "nose across", "nose along"],
)
def test_the_derivatives_of_contact_match_central_differences(
    on_a_rig, direction, kind, monkeypatch
):
    monkeypatch.setattr("scaleplate.fem.contact.sliding._OF_GAP", 0.0)  # Open gaps count here too.
    (problem, z), generator = on_a_rig[direction], np.random.default_rng(0)
    points, step = problem.contact.kinds[kind], 1e-5 * generator.standard_normal(len(z))
    assert hasattr(points, "bodies")
    forces = generator.random((len(points), 3))
    contact = Contact((points,), Coulomb(np.zeros(len(points)), 0.0), len(z))
    ahead, behind, here = (contact.gaps(z + sign * step) for sign in (1, -1, 0))
    opening = (ahead.gap - behind.gap) / 2
    assert (here.jacobian @ step)[::3] == pytest.approx(opening, abs=1e-6 * np.abs(opening).max())
    change = (ahead.jacobian - behind.jacobian).T @ forces.ravel() / 2
    product = contact.force_derivative(z, forces) @ step
    assert product == pytest.approx(change, abs=1e-5 * np.abs(change).max())


@pytest.mark.parametrize(
    ("model", "friction", "omega_bar"), [("cell", 0.2, 0.02), ("plate", 0, -0.02)]
)
def test_a_very_stiff_scale_gives_the_rigid_results(model, friction, omega_bar):
    found = []
    for modulus in (np.inf, 1e12):
        design = SMALL.with_values({"scales.youngs_modulus": modulus, "scales.friction": friction})
        path = bend(linear(build_mesh(design, model, -1.5)), 0.04, omega_bar, "transverse", 3)
        assert not failures(path)
        columns = path.delta_theta, path.energy, path.moment_z_bar, path.moment_x_bar
        found.append([stiffness_of(path.model).cf_z, *(column[-1] for column in columns)])
    assert found[1] == pytest.approx(found[0], rel=0.003)


def test_the_specimen_agrees_with_a_separate_calculation_of_solid_scales():
    """Those values cannot be regenerated from this repository."""
    problem = linear(adapted_mesh(SPECIMEN, "cell", 1))
    stiffness = stiffness_of(problem.substrate)
    assert (stiffness.cf_x, stiffness.cf_z) == pytest.approx((1.610, 5.312), rel=0.02)
    for psi, omega, angle, energy in (0.05, 0, 0.1737, 787.2), (0.03, -0.04, 0.0914, 348.6):
        path = bend(problem, psi, omega, "longitudinal", 2)
        assert not failures(path)
        assert path.delta_theta[-1] == pytest.approx(angle, rel=0.04)
        assert path.energy[-1] == pytest.approx(energy, rel=0.05)


def test_the_scales_energy_is_the_derivative_of_the_total_by_their_modulus():
    """At equilibrium, E·∂U/∂E is the part of U that is proportional to E."""
    designs = [SPECIMEN.with_values({"scales.youngs_modulus": e}) for e in (2970, 3000, 3030)]
    paths = [bend(linear(build_mesh(d, "cell", -2)), 0.04, 0, "transverse", 1) for d in designs]
    model = paths[1].model
    stored = energy_factor(model) * scale_energy(model, paths[1].path.states[-1].unknowns)
    assert stored == pytest.approx((paths[2].energy[-1] - paths[0].energy[-1]) / 0.02, rel=1e-3)


def test_the_estimate_of_the_polynomials_error_covers_the_error_in_contact():
    adaptation = adapt(SPECIMEN)
    own, rich = (
        bend(
            linear(build_mesh(SPECIMEN, "cell", -1, Refinement(scale_order=order))),
            0.03,
            -0.04,
            "longitudinal",
            1,
        )
        for order in (adaptation.refinement.scale_order, 4)
    )
    assert 0 < own.energy[-1] / rich.energy[-1] - 1 < adaptation.scale_error <= 0.02


def test_bent_scales_with_contact_at_their_corners_alone_fail_the_penetration_check(monkeypatch):
    mesh = build_mesh(STEEL, "cell", -2)
    assert not failures(bend(linear(mesh), 0.03, 0.02, "transverse", 2))
    monkeypatch.setattr("scaleplate.fem.contact.bent_overlaps._ALONG_TIP", np.zeros(0))
    assert not failures(bend(linear(mesh), 0.05, 0, "transverse", 2))  # The search makes it good.
    monkeypatch.setattr(BentOverlaps, "enlarged", lambda self, coordinates: self)
    assert failures(bend(linear(mesh), 0.05, 0, "transverse", 2)) == {"penetration"}


def test_both_substrates_agree_on_a_small_plate_and_need_its_contact_with_the_first_row():
    mesh, ramps = (
        build_mesh(SMALL.with_values({"substrate.length": 19}), "plate", -2),
        [(0.05, 0.0, 2)],
    )
    problems = linear_problem(reduce_model(substructure(mesh))), finite_problem(mesh)
    small, large = (bend_along(problem, ramps) for problem in problems)
    assert not failures(small) | failures(large)
    assert large.path.states[-1].forces[large.path.problem.contact.parts[1]].any()
    assert large.energy[-1] == pytest.approx(small.energy[-1], rel=0.05)
    for problem in problems:
        never = replace(problem.resting, arm=problem.resting.arm - [0, 1, 0])
        faulty = replace(problem, resting=never)
        object.__setattr__(faulty, "enlarged", lambda *_, same=faulty: same)
        assert "penetration" in failures(bend_along(faulty, ramps))


def test_a_scale_buckles_at_eulers_load_and_the_path_ends_where_it_snaps():
    """Friction pins the tip of an upright scale under the nose, until the tip slips."""
    design = Design(Substrate(8, 8, 2), Scales(5, 4, 1, 3, 0.5, 0.05, 89, 0, 300, 0))
    rig = Rig(6, 1, 0.3, 3, 0, 0, roller_radius=0.5, nose_radius=2, roller_friction=0.07)
    test = rig_test(build_mesh(design, "plate", -2), "longitudinal", rig)
    clamped_and_pinned = 20.19 * 300 * 6 * 0.05**3 / 12 / 4**2
    assert test.force[1] == pytest.approx(clamped_and_pinned, rel=0.05)
    assert test.path.stop == "lost stability"
    assert 0.1 < test.displacement[-1] < 0.3


def test_the_nose_gets_a_line_where_it_enters_a_curled_scale_between_two(on_a_rig):
    problem, z = on_a_rig["longitudinal"]
    nose, z = problem.cylinders[1], 20 * z
    travel = problem.substrate.numbering.index("travel")
    z[travel] = 0.0
    for _ in range(30):
        z[travel] += nose.nearest_points(z).gap.min()
    larger = nose.enlarged(z)
    assert larger.nearest_points(z).gap.min() < -0.005 * SMALL.scales.thickness
    assert larger.enlarged(z) is larger
    assert len(nose.with_points_of(larger)) == len(larger) > len(nose)


def test_bent_rows_that_miss_each_other_at_rest_lock_where_they_first_touch():
    changes = {"scales.half_width": 3, "scales.half_gap": 4, "scales.exposed_length": 25}
    problem = linear(build_mesh(STEEL.with_values(changes), "cell", -2))
    path = bend(problem, 0.03, 0.1, "longitudinal", 2)
    assert (path.stop, failures(path)) == ("lateral lock", set())
    unwatched = replace(problem, scales=replace(problem.scales, passing=None))
    beyond = bend(unwatched, 0.03, 1.1 * path.omega_bar[-1], "longitudinal", 2)
    assert failures(beyond) == {"penetration"}
