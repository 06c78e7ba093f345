"""One elastic scale, against the elastica, a solid model and beam theory."""

import numpy as np
import pytest
import skfem
from scipy.integrate import solve_bvp
from scipy.optimize import minimize
from skfem.models.elasticity import lame_parameters, linear_elasticity

from scaleplate.fem.adaptivity.scale_modes import adapted_scale_order, clamped_compliance
from scaleplate.fem.scales.elastic import ElasticScales
from scaleplate.fem.scales.faces import MIDDLE, TOP, BentFace, Faces
from scaleplate.fem.scales.frames import rest_axes
from scaleplate.fem.scales.polynomials import joint_position
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.layout import cell_layout

STEEL = Design().with_values({"scales.youngs_modulus": 2e5, "scales.poisson_ratio": 0.3})
FIRST = np.zeros(1, dtype=int)


def clamped(design):
    """The first scale's faces, and the modes and stiffness that are left if its joint is fixed."""
    basis = ElasticScales(design, cell_layout(design))
    faces = Faces(design, basis.layout, basis)
    free = np.abs([faces.deflection[0, 0], faces.slope[0, 0]]).max(axis=(0, 1)) < 1e-9
    return (
        faces,
        np.eye(len(free))[:, free],
        basis.stiffness(FIRST)[0][np.ix_(*[faces.modes[free]] * 2)],
    )


def elastica(load):
    """The tip's rotation, and its position in lengths, under a dead force P·L²/EI square to it."""
    s = np.linspace(0, 1, 30)
    solved = solve_bvp(
        lambda _, y: [y[1], -load * np.cos(y[0]), np.cos(y[0]), np.sin(y[0])],
        lambda root, tip: [root[0], tip[1], root[2], root[3]],
        s,
        np.zeros((4, len(s))),
        tol=1e-8,
    )
    return solved.y[[0, 2, 3], -1]


@pytest.mark.parametrize(("load", "least_rotation"), [(0.2, 0.09), (1.1, 0.5), (3.0, 0.98)])
def test_a_clamped_scale_is_an_elastica(load, least_rotation):
    design = STEEL.with_values({"scales.poisson_ratio": 0})
    size, (faces, modes, stiffness) = design.scales, clamped(design)
    length = size.exposed_length - joint_position(design)
    rigidity = size.youngs_modulus * 2 * size.half_width * size.thickness**3 / 12
    across, shares = np.polynomial.legendre.leggauss(6)
    tip = np.column_stack([np.full(6, size.exposed_length), size.half_width * across])

    def face(amplitudes):
        return BentFace(faces, FIRST, length * (modes @ amplitudes)[None], MIDDLE)

    def potential(amplitudes):
        rise = shares @ face(amplitudes).positions(FIRST.repeat(6), tip)[:, 1] / 2
        return amplitudes @ stiffness @ amplitudes / 2 * length**3 / rigidity - load * rise / length

    bent = face(minimize(potential, np.zeros(len(stiffness))).x)
    along, rise, _ = bent.positions(FIRST, tip[:1])[0]
    rotation, exact_along, exact_rise = elastica(load)
    assert rotation > least_rotation
    found = bent.angle[0, -1].mean(), (size.exposed_length - along) / length, rise / length
    assert found == pytest.approx((rotation, 1 - exact_along, exact_rise), rel=0.005)


def solid_corner_compliance(design):
    """Twenty-seven-node bricks, clamped at the joint, under a force along one corner's edge."""
    size, joint = design.scales, joint_position(design)
    graded = np.array([0, 0.01, 0.04, 0.12, 0.25, 0.42, 0.6, 0.8, 1])
    mesh = skfem.MeshHex.init_tensor(
        joint + (size.exposed_length - joint) * graded,
        size.thickness * np.array([-0.5, 0.5]),
        size.half_width * np.array([-1, -0.97, -0.85, -0.5, 0, 0.5, 0.85, 0.97, 1]),
    )
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementHex2()), intorder=4)
    stiffness = linear_elasticity(*lame_parameters(size.youngs_modulus, size.poisson_ratio))
    corner = np.isclose(basis.doflocs[::2].T, [size.exposed_length, size.half_width]).all(axis=1)
    force = (corner & np.isin(np.arange(basis.N), basis.split_indices()[1])) / 3
    fixed = np.flatnonzero(np.isclose(basis.doflocs[0], joint))
    return force @ skfem.solve(*skfem.condense(stiffness.assemble(basis), force, D=fixed))


def test_a_corner_deflects_as_in_a_solid_model():
    design = STEEL
    basis = ElasticScales(design, cell_layout(design), adapted_scale_order(design)[0])
    corner = np.array([[design.scales.exposed_length, design.scales.half_width]])
    ours = clamped_compliance(basis, corner)[0, 0]
    assert ours == pytest.approx(solid_corner_compliance(design), rel=0.02)


def test_the_stress_at_the_joint_is_that_of_beam_theory():
    design = STEEL.with_values({"scales.poisson_ratio": 0})
    size, (faces, modes, stiffness) = design.scales, clamped(design)
    across, shares = np.polynomial.legendre.leggauss(6)
    tip = np.column_stack([np.full(6, size.exposed_length), size.half_width * across])
    force = shares / 2 @ faces.small_deflections(FIRST.repeat(6), tip) @ modes
    amplitudes = modes @ np.linalg.solve(stiffness, force)
    stress = faces.basis.stresses(FIRST, np.array([[faces.s[0], 2.0]]), TOP)[0][:, faces.modes]
    moment = size.exposed_length - faces.s[0]
    expected = -6 * moment / (2 * size.half_width * size.thickness**2)
    assert stress @ amplitudes == pytest.approx([expected, 0, 0], abs=1e-8 * abs(expected))


def test_the_stiffness_is_the_energy_of_the_strains_of_the_modes():
    """The strains are differences of the displacements, through the thickness too."""
    basis, size, axes = ElasticScales(STEEL, cell_layout(STEEL)), STEEL.scales, rest_axes(STEEL)
    t, w = np.polynomial.legendre.leggauss(8)
    ends = np.array([-size.embedded_length, joint_position(STEEL), size.exposed_length])
    half = np.diff(ends)[:, None] / 2
    rules = [
        ((ends[:2, None] + half * (t + 1)).ravel(), (half * w).ravel()),
        (size.thickness / 2 * t, size.thickness / 2 * w),
        (size.half_width * t, size.half_width * w),
    ]
    points, weights = (
        np.reshape(np.meshgrid(*each), (3, -1)).T for each in zip(*rules, strict=True)
    )
    stiffness = basis.stiffness(FIRST)[0]
    amplitudes = np.random.default_rng(0).standard_normal(basis.mode_count)
    amplitudes /= np.sqrt(np.diag(stiffness) + (np.diag(stiffness) == 0))

    def gradient(axis):
        ahead, behind = (
            axes
            @ basis.displacements(FIRST.repeat(len(points)), (points + step) @ axes)
            @ amplitudes
            for step in np.outer([1e-5, -1e-5], np.eye(3)[axis])
        )
        return (ahead - behind).T / 2e-5

    by_s, by_zeta, nu = gradient(0), gradient(2), size.poisson_ratio
    density = by_s[0] ** 2 + by_zeta[2] ** 2 + 2 * nu * by_s[0] * by_zeta[2]
    density += (1 - nu) / 2 * (by_s[2] + by_zeta[0]) ** 2
    energy = size.youngs_modulus / (1 - nu**2) * weights.prod(axis=1) @ density
    assert amplitudes @ stiffness @ amplitudes == pytest.approx(energy, rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"scales.youngs_modulus": 0}, "more than zero"),
        ({"scales.youngs_modulus": -3}, "more than zero"),
        ({"scales.youngs_modulus": 200}, "too near the substrate"),
        ({"scales.poisson_ratio": 0.5}, "below 0.5"),
        ({"scales.half_width": 0.1}, "too thick"),
    ],
)
def test_a_scale_that_is_no_plate_is_refused(changes, reason):
    with pytest.raises(InputError, match=reason):
        STEEL.with_values(changes)
