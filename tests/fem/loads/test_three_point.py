import numpy as np
import pytest

from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.fem.loads.bands import Rig
from scaleplate.fem.response.three_point import band_models, three_point_test
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

SPECIMEN = Design().with_values(
    {"substrate.length": 60, "substrate.width": 60, "substrate.thickness": 1.5}
    | {"scales.spacing": 10, "scales.embedded_length": 4, "scales.half_width": 12}
    | {"scales.half_gap": 3, "scales.exposed_length": 25}
)
RIG = Rig(span=50, band_width=1, travel=1, increments=2, substrate_weight=1e-6, scale_weight=0)


def on_bands(mesh, direction, rig):
    models = band_models(mesh, direction, rig)[0]
    return models, three_point_test(models, rig)


def plain(direction, poisson_ratio, level):
    design = SPECIMEN.with_values({"substrate.poisson_ratio": poisson_ratio})
    return on_bands(build_mesh(design, "plate", level, plain=True), direction, RIG)


@pytest.mark.parametrize("direction", ["longitudinal", "transverse"])
def test_a_thin_plain_specimen_is_a_beam(direction):
    models, test = plain(direction, 0, -0.5)
    rigidity, weight = 2.5 * 60 * 1.5**3 / 12, 1e-6 * 60 * 1.5
    assert models.stiffness == pytest.approx(48 * rigidity / 50**3, rel=0.02)
    assert test.force == pytest.approx(models.stiffness * np.array([0, 0.5, 1]))
    sag = weight * 50**2 * (5 * 50**2 - 24 * 5**2) / (384 * rigidity)
    assert (test.sag, models.sag) == pytest.approx((sag, sag), rel=0.02)


def test_the_elements_do_not_lock_when_nearly_incompressible():
    coarse, fine = (plain("longitudinal", 0.48, level)[0].stiffness for level in (-0.5, 0.5))
    assert coarse == pytest.approx(fine, rel=0.01)
    beam = 48 * 2.5 * 60 * 1.5**3 / 12 / 50**3
    assert beam < fine < beam / (1 - 0.48**2)


def test_the_supports_carry_the_weight_of_substrate_and_scales():
    mesh = build_mesh(SPECIMEN, "plate", -1)
    rig = Rig(50, 1, 1, 1, substrate_weight=1e-7, scale_weight=3e-6)
    _, test = on_bands(mesh, "transverse", rig)
    weighed = test.gravity_path
    retained = weighed.problem.substrate.retained @ weighed.states[-1].unknowns
    width = (mesh.layout.z_max - mesh.layout.z_min.clip(0)).sum()
    x, y = SPECIMEN.embedded_outline().T
    slot = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    weight = 1e-7 * (60 * 30 * 1.5 - slot * width) + 3e-6 * 29 * 0.05 * width
    assert -retained[-1 - len(mesh.strips) : -1].sum() == pytest.approx(weight, rel=1e-6)


def test_a_nose_that_lies_on_a_rigid_scale_costs_no_digits():
    """Force is proportional to the modulus, so any difference is round-off."""
    design = SPECIMEN.with_values({"scales.thickness": 0.4, "scales.inclination_deg": 8})
    rig, forces = Rig(50, 1, 10, 4, 0, 0), []
    for modulus in (0.15, 0.2055):
        mesh = build_mesh(design.with_values({"substrate.youngs_modulus": modulus}), "plate", -1)
        models, test = on_bands(mesh, "longitudinal", rig)
        forces.append(np.append(test.force, models.stiffness) / modulus)
    assert forces[0] == pytest.approx(forces[1], rel=1e-7)
    assert all(check.passed for check in solution_checks({"": test.path, "g": test.gravity_path}))
