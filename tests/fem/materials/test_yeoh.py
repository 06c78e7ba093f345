"""A new material needs no change to the package: Yeoh's is defined here, and solved with."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from skfem.helpers import ddot, det, trace, transpose

from scaleplate.fem.loads.boundary import X, Y, half_plate, nodal_dofs
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.loads.parameters import Parameters
from scaleplate.fem.materials.interface import Hyperelastic
from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.fem.materials.neo_hookean import NeoHookean
from scaleplate.fem.materials.tensors import add_to_diagonal, isochoric_left_cauchy_green, matmul
from scaleplate.fem.response.bending import bend
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.load_path import follow
from scaleplate.fem.substrate.finite.elements import strip_elements
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh


@dataclass(frozen=True)
class Yeoh(Hyperelastic):
    """W = μ/2·x + c₂·x² + c₃·x³ + K/2·(J − 1)², with x = tr b̄ − 3."""

    c2: float
    c3: float

    def energy(self, F):
        x = trace(isochoric_left_cauchy_green(F)) - 3
        shape = self.shear_modulus / 2 * x + self.c2 * x**2 + self.c3 * x**3
        return shape + self.bulk_modulus / 2 * (det(F) - 1) ** 2

    def stress(self, F):
        J, (deviator, _, slope, _) = det(F), self._parts(F)
        return add_to_diagonal(2 * slope * deviator, self.bulk_modulus * J * (J - 1))

    def tangent(self, F):
        J, K, (deviator, mean, slope, curvature) = det(F), self.bulk_modulus, self._parts(F)

        def apply(strain):
            dilatation, distortion = trace(strain), ddot(deviator, strain)
            stress = (4 * slope * mean - 2 * K * J * (J - 1)) * strain
            stress += (4 * curvature * distortion - 4 / 3 * slope * dilatation) * deviator
            shape = 4 / 3 * slope * (mean * dilatation + distortion)
            return add_to_diagonal(stress, K * J * (2 * J - 1) * dilatation - shape)

        return apply

    def _parts(self, F):
        """The deviator of b̄, a third of its trace, ∂W/∂x and ∂²W/∂x²."""
        b = isochoric_left_cauchy_green(F)
        x = trace(b) - 3
        slope = self.shear_modulus / 2 + 2 * self.c2 * x + 3 * self.c3 * x**2
        return add_to_diagonal(b, -1 - x / 3), 1 + x / 3, slope, 2 * self.c2 + 6 * self.c3 * x


def block(poisson_ratio):
    sizes = {"substrate.length": 4, "substrate.width": 16}
    return Design().with_values(sizes | {"substrate.poisson_ratio": poisson_ratio})


def yeoh(design):
    return Yeoh.of(design.substrate, c2=0.2, c3=0.05)


@pytest.mark.parametrize("material", [yeoh(block(0.3)), NeoHookean(0.8, 3.0)], ids=["Yeoh", "neo"])
def test_stress_and_tangent_are_the_derivatives_of_the_energy(material):
    random = np.random.default_rng(0)
    F = add_to_diagonal(random.uniform(-0.3, 0.3, (3, 3, 20)), 1.0)
    strain = 1e-6 * random.normal(size=F.shape)
    strain = strain + transpose(strain)
    ahead, behind, stress = F + matmul(strain, F), F - matmul(strain, F), material.stress(F)
    work = (material.energy(ahead) - material.energy(behind)) / 2
    assert ddot(stress, strain) == pytest.approx(work, rel=1e-6, abs=1e-14)
    change = material.tangent(F)(strain) + matmul(strain, stress) + matmul(stress, strain)
    assert change == pytest.approx(
        (material.stress(ahead) - material.stress(behind)) / 2, abs=1e-13
    )


@pytest.mark.parametrize("poisson_ratio", [0.25, 0.499])
def test_a_stretched_block_has_the_energy_and_force_of_uniaxial_tension(poisson_ratio):
    design, stretch = block(poisson_ratio), 1.8
    mu, bulk = 2.5 / (2 + 2 * poisson_ratio), 2.5 / (3 - 6 * poisson_ratio)

    def uniaxial(stretch, c2=0.2, c3=0.05):
        """The energy of the half block, whose free sides contract to make it least."""

        def density(lateral):
            j = stretch * lateral**2
            x = (stretch**2 + 2 * lateral**2) / j ** (2 / 3) - 3
            # Above 50μ the bulk modulus is averaged, with the package's own function of J.
            own = min(bulk, 50 * mu)
            volume = own / 2 * (j - 1) ** 2 + (bulk - own) / 4 * (j**2 - 1 - 2 * np.log(j))
            return mu / 2 * x + c2 * x**2 + c3 * x**3 + volume

        return 4 * 8 * 5 * minimize_scalar(density, (0.7, 0.9), tol=1e-12).fun

    def along_x(points):
        field = np.zeros((len(points), 6, 1))
        field[:, X, 0] = points[:, X]
        return field

    mesh = build_mesh(design, "plate", -2, plain=True)
    [strip] = mesh.strips
    ends = nodal_dofs(strip.swept(np.append(strip.section.left, strip.section.right)), X)
    prescribed = np.append(ends, nodal_dofs(strip.section.bottom[:1], Y))
    case = LoadCase(half_plate(mesh, along_x, Parameters((), ("strain",)), [prescribed]))
    problem = finite_problem(mesh, case, material=yeoh(design))
    state = follow(problem, [(np.array([stretch - 1]), 4)]).increments[-1].state
    force = problem.substrate.respond(state.unknowns).force[problem.substrate.numbering.free]
    assert state.energy == pytest.approx(uniaxial(stretch), rel=1e-7)
    assert force == pytest.approx((uniaxial(1.8001) - uniaxial(1.7999)) / 2e-4, rel=1e-5)
    assert state.energy > 1.2 * uniaxial(stretch, c2=0, c3=0)


def test_the_elements_tangents_match_differences_of_their_forces():
    design, random = block(0.499), np.random.default_rng(0)
    mesh = build_mesh(design, "plate", -2)
    [strip], points = strip_elements(mesh, yeoh(design)), mesh.strips[0].points().T
    moved = 0.5 * random.normal(size=(3, 3)) @ np.sin(points / 3)
    step = 1e-7 * random.normal(size=points.shape)
    ahead, behind = (strip.strained(moved + s * step).first_piola_stress() for s in (1, -1))
    change, state = strip.force(ahead - behind) / 2, strip.strained(moved)
    assembled = (strip.stiffness(state) @ step.T.ravel()).reshape(-1, 3).T
    assert assembled == pytest.approx(change, abs=1e-6 * np.abs(change).max())
    assert strip.linearised(state)(step) == pytest.approx(change, abs=1e-5 * np.abs(change).max())


def test_a_cell_with_engaged_scales_is_stiffer_than_a_neo_hookean_one():
    mesh = build_mesh(Design(), "cell", -2)
    stiff, soft = (
        bend(finite_problem(mesh, material=material), 0.05, 0, "transverse", 3)
        for material in (Yeoh.of(mesh.design.substrate, c2=2.0, c3=0.0), None)
    )
    assert stiff.stop == "target" and stiff.scale_on_scale[-1]
    assert stiff.energy[-1] > 1.05 * soft.energy[-1]


def test_a_small_strain_material_is_refused_at_finite_strain():
    mesh = build_mesh(block(0.25), "plate", -2)
    with pytest.raises(TypeError, match="needs a Hyperelastic material"):
        finite_problem(mesh, material=LinearElastic.of(mesh.design.substrate))
