"""The paper's design on the standard mesh, against a separate implementation of the same model.

Every expected value in this file comes from that implementation. It also uses quadratic tetrahedra,
but it eliminates the rigid scales exactly where we tie them by penalty, and it treats contact as
exact constraints. Its half cell had 520,000 unknowns for the stiffness constants and 273,000 for
the states. Its half plate had 710,000, and was still about 1% too stiff in cf_z.

Its code is not in this repository, so the values cannot be regenerated from here. Never replace
them with scaleplate's own output, which would leave nothing independent to test against.

Energies are in N·mm for 64 × 64 mm, rotations in radians, and k_theta in N·mm for one scale.
"""

import pytest

from scaleplate.comparison.fits.stiffness_summary import converge
from scaleplate.fem.response.bending import bend
from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.geometry.design import Design

# psi_bar, omega_bar, delta_theta, energy, moment_z_bar, moment_x_bar
CELL = [
    (0.02, 0.0, 0.0874, 12.67, 1.413, None),
    (0.04, 0.0, 0.2730, 68.89, 3.732, None),
    (0.06, 0.0, 0.4952, 187.7, 7.213, None),
    (0.02, 0.03, 0.1549, 49.81, 2.067, 2.927),
    (0.02, -0.03, 0.1453, 39.56, 1.573, -2.395),
    (0.04, -0.03, 0.3293, 99.69, 3.923, -2.501),
    (0.02, -0.06, 0.1916, 119.1, 1.626, -4.712),
]
# psi_bar, omega_bar, centre_scale_rotation, energy
PLATE = [
    (0.02, 0.0, 0.0604, 11.18),
    (0.04, 0.0, 0.1992, 54.28),
    (0.02, 0.03, 0.1033, 41.16),
    (0.02, -0.03, 0.0995, 31.70),
    (0.04, -0.03, 0.2320, 74.03),
]


def follow(model, states):
    return [(s, bend(linear_problem(model), *s[:2], "transverse", 6)) for s in states]


def test_the_cell_and_its_extrapolation(reduced):
    meshes = {level: stiffness_of(reduced(Design(), "cell", level)) for level in (0.0, 1.0, 2.0)}
    assert meshes[1].cf_x == pytest.approx(1.0484, rel=0.003)
    assert meshes[1].cf_z == pytest.approx(2.879, rel=0.015)
    assert meshes[1].k_theta == pytest.approx(14.74, rel=0.05)
    limits = converge(meshes)
    for name, finer, share in (
        ("cf_x", 1.0484, 0.003),
        ("cf_z", 2.879, 0.005),
        ("k_theta", 14.74, 0.01),
    ):
        assert limits[name].limit == pytest.approx(finer, rel=share)
        assert abs(limits[name].limit - finer) < limits[name].error
        assert 2 / 3 < limits[name].order < 1.3

    for (_, _, rotation, energy, moment_z, moment_x), path in follow(
        reduced(Design(), "cell", 1.0), CELL
    ):
        assert path.delta_theta[-1] == pytest.approx(rotation, rel=0.02)
        assert path.energy[-1] == pytest.approx(energy, rel=0.04)
        assert path.moment_z_bar[-1] == pytest.approx(moment_z, rel=0.04)
        assert moment_x is None or path.moment_x_bar[-1] == pytest.approx(moment_x, rel=0.04)


def test_the_plate(reduced):
    plate = reduced(Design(), "plate", 1.0)
    result = stiffness_of(plate)
    assert result.scales == 59
    assert result.cf_x == pytest.approx(1.0492, rel=0.005)
    assert result.cf_z == pytest.approx(2.508, rel=0.025)
    for (_, _, rotation, energy), path in follow(plate, PLATE):
        assert path.centre_scale_rotation[-1] == pytest.approx(rotation, rel=0.02)
        assert path.energy[-1] == pytest.approx(energy, rel=0.02)
