"""The stretching term against a Ritz solution of von Kármán's equations in two dimensions."""

import numpy as np
import pytest
from numpy.polynomial import polynomial
from scipy.optimize import least_squares

import scaleplate
from scaleplate.analytical.stretching import stretching
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.load_path import follow
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

TERMS = (2, 5)


def ritz_energy(design, cf_z, kappa, tau):
    """The least energy over polynomial u, v and w that obey the faces, less the linear theory's.

    Each field is a table of coefficients in x and z, scaled to run from 0 to 1 over a quarter.
    """
    plate, nu, count = design.substrate, design.substrate.poisson_ratio, np.prod(TERMS)
    a, b = plate.length / 2, plate.width / 2
    nodes, weights = np.polynomial.legendre.leggauss(16)
    nodes, root_area = (nodes + 1) / 2, np.sqrt(np.outer(weights, weights) * a * b)
    power = np.eye(14)
    i, j = (2 * np.arange(terms) for terms in TERMS)

    def level(k):
        return power[k + 4] / (k + 4)[:, None] - power[k + 2] / (k + 2)[:, None]

    def derivative(field, along, across):
        derived = polynomial.polyder(polynomial.polyder(field, along, 1 / a), across, 1 / b, axis=1)
        return polynomial.polygrid2d(nodes, nodes, derived)

    def squares(unknowns):
        u, v, w = np.split(unknowns[2:], [count + TERMS[0], 2 * count + TERMS[0]])
        shapes = [np.vstack([power[0], level(k)]) for k in (i, j)]
        w = shapes[0].T @ np.append(0, w).reshape(len(i) + 1, -1) @ shapes[1]
        w[2, 0] += kappa * a**2 / 2
        w[0, 2] += tau * b**2 / 2
        u = (power[i + 1] - power[i + 3]).T @ u.reshape(len(i), -1) @ power[np.append(j, j[-1] + 2)]
        u -= kappa * a * np.roll(w, 1, axis=0)
        v = power[i].T @ v.reshape(TERMS) @ (power[j + 1] - power[j + 3])
        u[1, 0] += unknowns[0]
        v[0, 1] += unknowns[1]
        w_x, w_z = derivative(w, 1, 0), derivative(w, 0, 1)
        stretch = derivative(u, 1, 0) + w_x**2 / 2, derivative(v, 0, 1) + w_z**2 / 2
        shear = derivative(u, 0, 1) + derivative(v, 1, 0) + w_x * w_z
        membrane = np.array([stretch[0] + nu * stretch[1], stretch[1], shear])
        bending = [derivative(w, 2, 0) + nu * derivative(w, 0, 2), derivative(w, 0, 2)]
        strains = np.array([*membrane * 12**0.5 / plate.thickness, *bending, derivative(w, 1, 1)])
        moduli = np.array([1, 1 - nu**2, (1 - nu) / 2, 1, cf_z - nu**2, 2 * (1 - nu)])
        return (np.sqrt(design.rigidity * moduli)[:, None, None] * strains * root_area).ravel()

    size = 2 + 2 * count + TERMS[0] + (TERMS[0] + 1) * (TERMS[1] + 1) - 1
    linear = kappa**2 + 2 * nu * kappa * tau + cf_z * tau**2
    least = least_squares(squares, np.zeros(size), method="lm").cost
    return least - design.rigidity * linear * plate.length * plate.width / 2


@pytest.mark.parametrize(
    ("values", "cf_z", "psi", "omega"),
    [
        ({}, 2.5, 0.06, -0.09),
        ({"substrate.length": 40, "substrate.width": 90, "substrate.thickness": 2}, 1, 0.02, 0.005),
    ],
)
def test_it_solves_von_karmans_equations(values, cf_z, psi, omega):
    design = Design().with_values(values)
    ritz = ritz_energy(design, cf_z, psi / 5, omega / 7.5)
    assert stretching(design, cf_z, psi, omega).energy == pytest.approx(ritz, rel=1e-3)


@pytest.mark.parametrize("omega", [-0.02, 0.02])
def test_it_is_what_a_thin_plain_plate_stores_at_finite_strain_beyond_kirchhoffs_energy(omega):
    design = Design().with_values({"substrate.thickness": 1, "substrate.length": 14})
    kappa, tau = 0.012 / 5, omega / 7.5
    problem = finite_problem(build_mesh(design, "plate", -1.5, plain=True))
    solved = 2 * follow(problem, [(np.array([kappa, tau]), 2)]).states[-1].energy
    kirchhoff = design.rigidity * 14 * 64 * (kappa**2 + 0.5 * kappa * tau + tau**2) / 2
    assert stretching(design, 1, 0.012, omega).energy == pytest.approx(solved - kirchhoff, rel=0.01)


def test_a_small_load_leaves_the_deflection_parabolic():
    rigid = 2.5 * 5 * (1e-5 / 5 * 0.1 / 7.5) ** 2 * 64**6 / 1440
    assert stretching(Design(), 2.5, 1e-5, 0.1).energy == pytest.approx(rigid, rel=1e-6, abs=0)
    assert not stretching(Design(), 2.5, [0, 0.1], [0.1, 0]).energy.any()


@pytest.mark.parametrize("width", [5, 64, 1e5])
def test_the_moments_are_the_derivatives_of_the_energy(width):
    design, step = Design().with_values({"substrate.width": width}), np.array([-1e-5, 1e-5])
    psi, omega = np.array([[-0.1], [0.002], [0.05], [0.25]]), -0.07
    term = stretching(design, 2.5, psi, omega)
    per_kappa = np.diff(stretching(design, 2.5, psi * (1 + step), omega).energy) / (2e-5 * psi / 5)
    per_tau = np.diff(stretching(design, 2.5, psi, omega + step).energy) / (2e-5 / 7.5)
    assert term.moment_z_bar == pytest.approx(per_kappa / (design.rigidity * width), rel=1e-4)
    assert term.moment_x_bar == pytest.approx(per_tau / (design.rigidity * 64), rel=1e-4)


def test_the_refined_theory_gives_it_apart_from_its_energy():
    load = {"psi_bar": 0.02, "omega_bar": -0.03, "refined": True}
    narrow, wide = (scaleplate.theory({"substrate": {"width": w}}, **load) for w in (32, 64))
    term = stretching(Design(), wide["cf_z"], 0.02 * np.pi, -0.03 * np.pi)
    assert wide["stretching_energy"] == pytest.approx(term.energy)
    assert wide["stretching_moment_x_bar"] == pytest.approx(term.moment_x_bar)
    assert wide["energy"] == pytest.approx(2 * narrow["energy"])
