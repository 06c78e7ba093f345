"""A load case that the product does not have, in one file and with no edit to the solver."""

import numpy as np
import pytest

from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.fem.loads.boundary import X, Y, Z, half_plate, nodal_dofs
from scaleplate.fem.loads.functionals import line_weights, strip_functionals
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.loads.parameters import Parameters
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.load_path import follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

BEAM = Design().with_values(
    {"substrate.length": 10, "substrate.width": 1, "substrate.thickness": 0.1}
    | {"substrate.youngs_modulus": 1.2e6, "substrate.poisson_ratio": 0}
    | {"scales.spacing": 0.5, "scales.embedded_length": 0.2, "scales.exposed_length": 1.5}
    | {"scales.half_width": 0.3, "scales.half_gap": 0.1, "scales.thickness": 0.02}
)


def cantilever(mesh, **directions):
    """Clamped at its first face. Each load is a dead force along X or Y, spread over its last."""
    first, last, loads = mesh.strips[0], mesh.strips[-1], directions or {"shear": Y}
    clamp = [nodal_dofs(first.swept(first.section.left), X, Y, Z)] + [[]] * len(mesh.strips[1:])
    parameters = Parameters(solved=(), loads=tuple(loads))
    boundary = half_plate(mesh, lambda x: np.zeros((len(x), 6, len(loads))), parameters, clamp)

    # Two functionals: the mean displacement of the last face along X, and along Y.
    y = last.section.points[last.section.right, 1]
    area = np.outer(line_weights(mesh.planes, 0, mesh.planes[-1]), line_weights(y, y[0], y[-1]))
    face, both = last.swept(last.section.right)[..., None], np.array([X, Y])
    means = [strip_functionals(strip, *np.zeros((3, 0), int), 2) for strip in mesh.strips[:-1]]
    means.append(strip_functionals(last, face, both, area[..., None] / area.sum(), 2, both))
    forces = {name: (both == direction) / mesh.copies for name, direction in loads.items()}
    return LoadCase(boundary, means, forces=forces)


def deflections(path):
    """The reaction to a force is minus the displacement through which it works."""
    return np.array([-2 * state.reactions[0] for state in path.states])


def solve(force, plain):
    mesh = build_mesh(BEAM, "plate", -1, plain=plain)
    problem = linear_problem(reduce_model(substructure(mesh, cantilever(mesh))))
    return follow(problem, [(np.array([force]), 4)])


def test_a_plain_cantilever_deflects_as_a_beam():
    rigidity = 1.2e6 * 0.1**3 / 12
    expected = np.linspace(0, 0.1, 5) * 10**3 / (3 * rigidity)
    assert deflections(solve(0.1, plain=True)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("finite", [False, True])
def test_a_case_may_have_any_number_of_loads(finite):
    mesh = build_mesh(BEAM, "plate", -2, plain=True)
    case = cantilever(mesh, shear=Y, pull=X, more_shear=Y)
    linear = None if finite else reduce_model(substructure(mesh, case))
    problem = finite_problem(mesh, case) if finite else linear_problem(linear)
    load = case.boundary.parameters.load_vector
    path = follow(problem, [(load(pull=1.0), 1), (load(shear=0.001, more_shear=0.002), 1)])
    pulled, bent = (-2 * state.reactions for state in path.states[1:])
    assert pulled[1] == pytest.approx(10 / (1.2e6 * 0.1), rel=1e-3)
    assert bent[[0, 2]] == pytest.approx(0.003 * 10**3 / (3 * 100), rel=2e-3)


def test_its_scales_engage_and_stiffen_it_and_every_check_passes():
    path = solve(20.0, plain=False)
    steps = np.diff(deflections(path))
    assert path.scale_forces()[-1].any()
    assert steps[-1] < 0.95 * steps[0]
    assert [check.name for check in solution_checks({"": path}) if not check.passed] == []


def test_at_finite_strain_it_meets_the_benchmark_of_sze_liu_and_lo():
    """Finite Elements in Analysis and Design 40 (2004) 1551: an end shear of 4."""
    mesh = build_mesh(BEAM, "plate", -2, plain=True)
    problem = finite_problem(mesh, cantilever(mesh))
    path, last = follow(problem, [(np.array([4.0]), 8)]), mesh.strips[-1]
    moved = problem.substrate.positions(path.states[-1].unknowns)[-1] - last.points()
    tip = moved[last.swept(last.section.right)].mean(axis=(0, 1))
    assert tip[:2] == pytest.approx([-3.286, 6.698], rel=0.01)
    assert [check.name for check in solution_checks({"": path}) if not check.passed] == []


def test_pushed_along_its_length_it_stops_at_eulers_load_and_keeps_its_increments():
    mesh, euler = build_mesh(BEAM, "plate", -2, plain=True), np.pi**2 * 100 / 20**2
    path = follow(finite_problem(mesh, cantilever(mesh, pull=X)), [(np.array([-1.6 * euler]), 4)])
    assert path.stop == "lost stability"
    loads = [-state.load[0] / euler for state in path.states]
    assert loads == pytest.approx([0, 0.4, 0.8, 1], abs=0.02)
    assert not solution_checks({"": path})[0].passed


def test_an_end_pushed_through_the_other_stops_with_an_inverted_element():
    """Every node is prescribed, so nothing can buckle first."""
    mesh = build_mesh(BEAM.with_values({"substrate.length": 0.9}), "plate", -2, plain=True)

    def squeeze(points):
        field = np.zeros((len(points), 6, 1))
        field[:, X, 0] = -points[:, X]
        return field

    all_but_one = [np.arange(3 * strip.node_count - 1) for strip in mesh.strips]
    case = LoadCase(half_plate(mesh, squeeze, Parameters((), ("strain",)), all_but_one))
    path = follow(finite_problem(mesh, case), [(np.array([1.2]), 4)])
    assert path.stop == "inverted element"
    assert [state.load[0] for state in path.states] == pytest.approx(
        [0, 0.3, 0.6, 0.9, 1], abs=0.01
    )
