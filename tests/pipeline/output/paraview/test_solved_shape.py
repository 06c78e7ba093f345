"""A finite-strain frame, checked against continuum mechanics applied to its own points."""

import functools

import numpy as np
import pytest
from scipy.spatial import KDTree

from scaleplate.fem.materials.neo_hookean import NeoHookean
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.load_path import follow
from scaleplate.fem.substrate.finite.elements import ElementGeometry
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh
from scaleplate.output.paraview.recovery import recover_fields
from scaleplate.output.series import increment_blocks

TINY = Design().with_values({"substrate.length": 14, "substrate.width": 16})
MATRIX = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
KAPPA = 0.022
MODELS = pytest.mark.parametrize("model", ["plate", "cell"])


@functools.cache
def bent(model, plain=False):
    problem = finite_problem(build_mesh(TINY, model, -1 if plain else -2, plain=plain))
    path = follow(problem, [(np.array([KAPPA, -0.008 * (model == "plate")]), 2)])
    assert path.stop == "target"
    return path


@functools.cache
def frame_of(model, plain=False, quadratic=False):
    return increment_blocks(bent(model, plain), quadratic=quadratic)


def at_rest(block):
    return np.array(block.points, float) - block["displacement"]


def of_eigenvalues(function, tensors):
    values, axes = np.linalg.eigh(tensors)
    return axes * function(values)[:, None] @ axes.transpose(0, 2, 1)


@MODELS
@pytest.mark.parametrize("quadratic", [False, True])
def test_energy_density_integrates_over_the_solved_shape(model, quadratic):
    block = frame_of(model, quadratic=quadratic)["substrate"]
    energy = bent(model).states[-1].energy * (2 if model == "plate" else 12)
    assert block.integrate_data()["energy_density"] == pytest.approx(energy, rel=1e-5)
    assert block.field_data["solved_shape"][0] == 1
    assert np.array_equal(block["displacement"], block["display_displacement"])


def test_the_plate_is_its_solved_nodes_and_their_mirror_images():
    path, block = bent("plate"), frame_of("plate", quadratic=True)["substrate"]
    nodes = np.vstack(path.problem.substrate.positions(path.states[-1].unknowns))
    assert KDTree(np.vstack([nodes, nodes * [1, 1, -1]])).query(block.points)[0].max() < 1e-5
    assert block.bounds.z_min == -block.bounds.z_max


def exact_tensors(gradient):
    """ln V and σ = μ·J^(−5/3)·dev b + K/2·(J − 1/J)·I, for the paper's μ = 1 and K = 5/3."""
    left, ratio = gradient @ gradient.transpose(0, 2, 1), np.linalg.det(gradient)[:, None, None]
    deviator = left - np.eye(3) * np.trace(left, axis1=1, axis2=2)[:, None, None] / 3
    stress = ratio ** (-5 / 3) * deviator + 5 / 6 * (ratio - 1 / ratio) * np.eye(3)
    return of_eigenvalues(np.log, left) / 2, stress


def test_a_large_uniform_deformation_has_logarithmic_strain_and_cauchy_stress():
    gradient = np.array([[1.3, -0.9, 0.1], [0.8, 0.7, 0.2], [0.0, -0.3, 1.1]])
    strip = build_mesh(TINY, "cell", -2).strips[0]
    displacement = strip.points() @ (gradient - np.eye(3)).T
    tensors, _ = recover_fields(NeoHookean.of(TINY.substrate), ElementGeometry(strip), displacement)
    fields = tensors[:, 2, 0].reshape(2, 6)
    assert fields[:, MATRIX] == pytest.approx(np.vstack(exact_tensors(gradient[None])), abs=1e-6)


@MODELS
def test_the_tensors_turn_with_every_tile(model):
    """Extrapolation from the Gauss points of these large elements costs a few percent."""
    block = frame_of(model, plain=True, quadratic=True)["substrate"].copy()
    block.points = at_rest(block)
    gradient = block.compute_derivative("displacement")["gradient"].reshape(-1, 3, 3) + np.eye(3)
    for name, tensor in zip(("strain", "stress"), exact_tensors(gradient), strict=True):
        assert np.abs(block[name][:, MATRIX] - tensor).max() < 0.04 * np.abs(tensor).max()


def test_a_plain_cell_is_repeated_round_one_circle():
    block = frame_of("cell", plain=True)["substrate"]
    rest, (x, y, _) = at_rest(block), np.array(block.points, float).T
    top = rest[:, 1] > 2.5 - 1e-4
    terms = np.column_stack([2 * x, 2 * y, 0 * x + 1])
    centre = np.linalg.lstsq(terms[top], (x**2 + y**2)[top], rcond=None)[0]
    radius, angle = np.hypot(x - centre[0], y - centre[1]), np.arctan2(x - centre[0], centre[1] - y)
    assert np.ptp(radius[top]) < 1e-4 * radius.mean()
    assert np.ptp(angle - KAPPA * rest[:, 0]) < 1e-3
    assert np.ptp(block.points[:, 2] - rest[:, 2] * np.ptp(block.points[:, 2]) / 30) < 1e-2


@MODELS
def test_scales_fill_their_slots_and_contacts_lie_on_both_bodies(model):
    substrate, scales, contacts = frame_of(model)
    feet = np.isin(np.arange(scales.n_points) % 8, [1, 2, 5, 6])
    node = KDTree(at_rest(substrate)).query(at_rest(scales)[feet])[1]
    assert substrate.points[node] == pytest.approx(np.array(scales.points[feet]), abs=1e-4)
    assert not scales["display_lift"].any()

    boxes = np.array(scales.points, float).reshape(-1, 8, 3)[np.argsort(scales["scale"])]
    normal = np.cross(boxes[:, 4] - boxes[:, 0], boxes[:, 1] - boxes[:, 0])
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    upper, lower, force = (
        contacts[name] for name in ("upper_scale", "lower_scale", "contact_force")
    )
    between = lower > 0
    assert between.sum() >= 2
    for scale, corner, some in ((upper - 1, 0, slice(None)), (lower - 1, 3, between)):
        height = ((contacts.points - boxes[scale, corner]) * normal[scale]).sum(axis=1)
        assert np.abs(height[some]).max() < 1e-4
    assert ((force * normal[upper - 1]).sum(axis=1) / np.linalg.norm(force, axis=1)).min() > 0.9
