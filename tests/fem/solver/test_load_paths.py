from dataclasses import replace

import numpy as np
import pytest

from scaleplate.analytical.constants import PAPER_LAWS
from scaleplate.analytical.theory import Theory
from scaleplate.fem.contact.locks import LATERAL_LOCK, LONGITUDINAL_LOCK
from scaleplate.fem.response.bending import bend
from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.solver import ramp
from scaleplate.fem.solver.failures import NO_CONVERGENCE, NoEquilibrium
from scaleplate.fem.solver.load_path import engagement
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.solver.ramp import TARGET
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

DIMENSIONLESS = ("delta_theta", "centre_scale_rotation", "moment_z_bar", "moment_x_bar")


def last(path, names=(*DIMENSIONLESS, "energy")):
    return [getattr(path, name)[-1] for name in names]


@pytest.mark.parametrize("model", ["plate", "cell"])
@pytest.mark.parametrize("omega_bar", [0.015, -0.04])
def test_both_orders_reach_one_state_by_work_that_equals_its_energy(
    reduced, small, model, omega_bar
):
    contact = linear_problem(reduced(small, model))
    one, other = (
        bend(contact, 0.04, omega_bar, first, 5) for first in ("transverse", "longitudinal")
    )
    assert one.stop == other.stop == TARGET
    assert one.scale_on_scale[-1]
    assert last(one) == pytest.approx(last(other), rel=1e-6)
    for path in (one, other):
        assert path.work == pytest.approx(path.energy, rel=5e-3)
        assert path.max_penetration.max() < 0.01 * small.scales.thickness


def test_the_moments_are_the_derivatives_of_the_energy(reduced, small):
    contact, step = linear_problem(reduced(small, "plate")), 1e-5

    def energy(psi_bar, omega_bar):
        return bend(contact, psi_bar, omega_bar, "transverse", 2).energy[-1]

    per_kappa = (energy(0.04 + step, -0.02) - energy(0.04 - step, -0.02)) / (2 * step * np.pi / 5)
    per_tau = (energy(0.04, step - 0.02) - energy(0.04, -step - 0.02)) / (2 * step * np.pi / 7.5)
    path = bend(contact, 0.04, -0.02, "transverse", 2)
    assert path.moment_z_bar[-1] == pytest.approx(per_kappa / small.rigidity / 26, rel=1e-4)
    assert path.moment_x_bar[-1] == pytest.approx(per_tau / small.rigidity / 24, rel=1e-4)


@pytest.mark.parametrize("model", ["plate", "cell"])
def test_a_change_of_units_changes_no_dimensionless_result(reduced, small, model):
    factors = dict.fromkeys(small.values(), 1e-3) | {"substrate.youngs_modulus": 1e6}
    del factors["substrate.poisson_ratio"], factors["scales.inclination_deg"]
    in_metres = small.with_values({key: small.values()[key] * f for key, f in factors.items()})
    models = [reduced(design, model) for design in (small, in_metres)]
    mm, m = (bend(linear_problem(each), 0.04, -0.03, "transverse", 4) for each in models)
    assert last(m, DIMENSIONLESS) == pytest.approx(last(mm, DIMENSIONLESS), rel=1e-7)
    assert m.energy[-1] == pytest.approx(mm.energy[-1] / 1000, rel=1e-7)
    assert stiffness_of(models[1]).cf_z == pytest.approx(stiffness_of(models[0]).cf_z, rel=1e-9)


def test_the_first_row_rests_on_the_substrate_and_does_not_sink_in(small):
    condensed = substructure(build_mesh(small, "plate", 0), keep_fields=True)
    model, strip = reduce_model(condensed), condensed.mesh.strips[0]
    edge = strip.swept(strip.section.top[:1])[strip.planes <= 7, 0]

    def least_gap(model):
        """From the recovered field and the turned box, at the plate's edge, 2 from the root."""
        state = bend(linear_problem(model), 0.05, 0, "transverse", 4).path.states[-1]
        field = condensed.expansion.displacements(model.retained @ state.unknowns[:, None])[0]
        _, rise, _, _, _, rotation = (model.root_motion @ state.unknowns[: model.numbering.size])[
            :6
        ]
        angle = np.arctan((field[edge, 1, 0] - rise) / 2 + rotation)
        return (2 * np.sin(small.theta0 - angle) - 0.025).min()

    assert least_gap(model) == pytest.approx(0, abs=5e-4)
    far = replace(model.surface, clearance=model.surface.clearance + 1)
    assert least_gap(replace(model, surface=far)) < -0.02


def test_short_scales_land_on_the_substrate_where_plain_geometry_says(reduced):
    design = Design().with_values(
        {"scales.exposed_length": 3.5, "scales.inclination_deg": 2, "scales.embedded_length": 0.1}
        | {"scales.thickness": 0.005}
    )
    model = reduced(design, "cell", 1.0)
    path = bend(linear_problem(model), 0.06, 0, "transverse", 120)
    reach = (model.layout.x[model.surface.scale] - model.surface.points[:, 0]).max()
    assert 3 < reach <= 3.5
    landing = 2 * (reach * design.theta0 - 0.0025) / reach**2 * 5 / np.pi
    assert path.psi_bar[path.touching][0] == pytest.approx(landing, rel=0.05)
    assert not path.scale_on_scale.any()


def test_the_lateral_lock_is_where_neighbouring_tips_meet(reduced):
    path = bend(linear_problem(reduced(Design(), "cell")), 0.06, 0.03, "transverse", 6)
    assert path.stop == LATERAL_LOCK
    theta, omega = Design().theta0 + path.delta_theta[-1], 0.03 * np.pi
    reach = (15 * np.sin(theta) + 0.025 * np.cos(theta)) * np.sin(omega) + 7 * np.cos(omega)
    assert reach == pytest.approx(7.5 * path.stretch_z[-1], abs=1e-6)


def test_the_longitudinal_lock_is_where_a_tip_leans_across_a_whole_row(reduced):
    path = bend(linear_problem(reduced(Design(), "cell")), 0.3, 0, "transverse", 10)
    assert path.stop == LONGITUDINAL_LOCK
    assert 15 * np.sin(np.pi * path.psi_bar[-1]) + 0.05 == pytest.approx(5, abs=1e-6)


@pytest.mark.parametrize("length", [5, 24])
def test_a_plain_plates_rows_have_the_imposed_slope_and_curvature(reduced, small, length):
    model = reduced(small.with_values({"substrate.length": length}), "plate", plain=True)
    per_kappa = model.linear_response()[:, 0]
    assert model.row_slope @ per_kappa == pytest.approx(5.0 * model.rows, abs=1e-7)
    assert model.row_curvature @ per_kappa == pytest.approx(np.ones(len(model.rows)))


def test_engagement_is_located_between_increments(reduced):
    path = bend(linear_problem(reduced(Design(), "cell")), 0.03, 0, "transverse", 2)
    first = engagement(path.path)
    assert 0 < first.forces.max() < 1e-4 * path.path.states[-1].forces.max()


def test_steps_are_cut_and_a_path_that_still_fails_keeps_its_increments(reduced, monkeypatch):
    contact, solve = linear_problem(reduced(Design(), "cell")), ramp.equilibrate
    condensed = bend(contact, 0.04, 0, "transverse", 4)

    def timid(contact, start, load, guess):
        if load[0] - start.load[0] >= 0.002 or load[0] >= 0.035 * np.pi / 5:
            raise NoEquilibrium(NO_CONVERGENCE)
        return solve(contact, start, load, guess)

    monkeypatch.setattr(ramp, "equilibrate", timid)
    path = bend(contact, 0.04, 0, "transverse", 4)
    assert path.stop == NO_CONVERGENCE
    assert path.psi_bar == pytest.approx([0, 0.01, 0.02, 0.03, 0.035], abs=1e-5)
    assert path.energy[:4] == pytest.approx(condensed.energy[:4], rel=1e-7)


@pytest.mark.parametrize("omega", [0, 0.03, -0.03])
def test_a_thin_cell_follows_the_papers_equations(reduced, omega):
    thin = {"inclination_deg": 2, "thickness": 0.002, "embedded_length": 0.2}
    design = Design().with_values(
        {f"scales.{k}": v for k, v in thin.items()} | {"substrate.thickness": 1}
    )
    path = bend(linear_problem(reduced(design, "cell")), 0.01, omega / np.pi, "transverse", 4)
    paper = Theory(design, PAPER_LAWS.constants(design)).state(0.01 * np.pi, omega)
    assert path.delta_theta[-1] == pytest.approx(paper.delta_theta, rel=0.025)


def test_the_centre_of_a_plate_approaches_the_cell_as_rows_are_added(reduced):
    load = (0.04, 0.0, "transverse", 4)
    cell = bend(linear_problem(reduced(Design(), "cell", -1.0)), *load).delta_theta[-1]
    paths = [
        bend(linear_problem(reduced(design, "plate", -1.0)), *load)
        for length in (64, 134, 274)
        for design in [Design().with_values({"substrate.length": length, "substrate.width": 30})]
    ]
    shortfall = np.array([cell - path.delta_theta[-1] for path in paths])
    assert shortfall[1:] / shortfall[:-1] == pytest.approx([0.55, 0.55], abs=0.07)
