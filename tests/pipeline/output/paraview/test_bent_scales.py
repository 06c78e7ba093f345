"""Frames of elastic scales, checked by VTK's own geometry and by the statics of a cantilever."""

import functools

import numpy as np
import pytest
import pyvista
from scipy.spatial import KDTree
from written_frames import at_rest, integrated

from scaleplate.fem.loads.bands import Rig
from scaleplate.fem.response.bending import bend_along
from scaleplate.fem.response.rig import rig_test
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh
from scaleplate.output.paraview.frames import read_series
from scaleplate.output.paraview.series import write_series
from scaleplate.output.paraview.surfaces import colour_ranges, surfaces_of
from scaleplate.output.renders import render_views
from scaleplate.output.series import increment_blocks

THICKNESS = 0.1
ELASTIC = Design().with_values(
    {"substrate.length": 14, "substrate.width": 30, "scales.exposed_length": 12}
    | {"scales.thickness": THICKNESS, "scales.youngs_modulus": 1e5, "scales.poisson_ratio": 0.3}
)
CASES = pytest.mark.parametrize("case", [("plate", "linear"), ("cell", "neo-hookean")], ids=str)


@functools.cache
def bent(model, material):
    mesh = build_mesh(ELASTIC, model, -2)
    condensed = substructure(mesh, keep_fields=True) if material == "linear" else None
    problem = linear_problem(reduce_model(condensed)) if condensed else finite_problem(mesh)
    path = bend_along(problem, [(0.06, -0.02 * (model == "plate"), 2)])
    assert path.stop == "target"
    return path, condensed, increment_blocks(path, condensed=condensed)


def one_scale(frame, number):
    return frame["scales"].extract_cells(frame["scales"]["scale"] == number)


def heights_above(frame, points, numbers):
    """The signed distance of each point from the drawn scale with its number, and the normal."""
    heights, normals = np.zeros(len(points)), np.zeros((len(points), 3))
    for number in set(numbers):
        grid, here = one_scale(frame, number), numbers == number
        corners = np.array(grid.points, float)[grid.cell_connectivity.reshape(-1, 8)]
        top = corners[:, [2, 3, 6, 7]].mean(axis=1)
        normal = np.cross(corners[:, 3] - corners[:, 6], corners[:, 7] - corners[:, 2])
        cell = KDTree(top).query(points[here])[1]
        normals[here] = normal[cell] / np.linalg.norm(normal[cell], axis=1, keepdims=True)
        heights[here] = ((points[here] - top[cell]) * normals[here]).sum(axis=1)
    return heights, normals


@CASES
def test_a_frame_holds_the_reported_stress_and_energy(case):
    path, _, frame = bent(*case)
    share, strain = frame.field_data["area_share"][0], path.scale_strain
    assert frame["scales"]["scale_stress"].max() == pytest.approx(strain.stress[-1], rel=1e-6)
    assert strain.energy[-1] > 0.03 * path.energy[-1]
    assert integrated(frame["scales"]) == pytest.approx(share * strain.energy[-1], rel=2e-3)
    assert integrated(frame) == pytest.approx(share * path.energy[-1], rel=1e-3)
    assert frame["scales"].cell_quality("scaled_jacobian")["scaled_jacobian"].min() > 0.9


@CASES
def test_bent_scales_fill_their_slots(case):
    frame = bent(*case)[2]
    scales, substrate = frame["scales"], frame["substrate"]
    distance, node = KDTree(at_rest(substrate)).query(at_rest(scales))
    shared = distance < 1e-4
    assert set(scales.extract_points(shared)["scale"]) == set(scales["scale"])
    assert substrate.points[node[shared]] == pytest.approx(
        np.array(scales.points[shared]), abs=1e-4
    )
    solved = substrate["displacement"][node[shared]]
    assert solved == pytest.approx(scales["displacement"][shared], abs=1e-4)


@CASES
def test_contacts_lie_on_both_bent_faces_and_push_square_to_them(case):
    frame = bent(*case)[2]
    contacts = frame["contacts"]
    points, upper, lower = (
        np.array(contacts.points),
        contacts["upper_scale"],
        contacts["lower_scale"],
    )
    assert heights_above(frame, points, upper)[0] == pytest.approx(-THICKNESS, rel=0.03)
    between = lower > 0
    gaps, normals = heights_above(frame, points[between], lower[between])
    closest = [gaps[upper[between] == scale].min() for scale in set(upper[between])]
    assert len(closest) >= 4 and np.abs(closest).max() < 0.03 * THICKNESS
    force = contacts["contact_force"][between]
    assert ((force * normals).sum(axis=1) / np.linalg.norm(force, axis=1)).min() > 0.999


def test_the_drawn_forces_bend_a_scale_to_its_drawn_stress():
    """A scale of the last row bears no other, so it is a cantilever under its own contacts."""
    mesh = build_mesh(ELASTIC.with_values({"scales.poisson_ratio": 0}), "plate", -2)
    condensed = substructure(mesh, keep_fields=True)
    path = bend_along(linear_problem(reduce_model(condensed)), [(0.06, 0.0, 2)])
    frame = increment_blocks(path, condensed=condensed)
    number = frame["scales"]["scale"].max()
    scale, contacts = one_scale(frame, number), frame["contacts"]
    rest, own = at_rest(scale), contacts["upper_scale"] == number
    along = rest @ [-np.cos(ELASTIC.theta0), np.sin(ELASTIC.theta0), 0]
    middle = np.abs(along - along[np.argmin(np.abs(along - along.max() + 7))]) < 1e-3
    arms = contacts.points[own] - scale.points[middle].mean(axis=0)
    moment = np.cross(arms, contacts["contact_force"][own])[:, 2].sum()
    stress = 6 * abs(moment) / (np.ptp(rest[:, 2]) * THICKNESS**2)
    assert scale["scale_stress"][middle].mean() == pytest.approx(stress, rel=0.05)


def test_the_nose_bears_on_the_bent_faces():
    specimen = ELASTIC.with_values(
        {"substrate.width": 16, "substrate.thickness": 1, "scales.exposed_length": 7}
    )
    rig = Rig(10.0, 1, 0.5, 1, 0, 0, 0.8, 0.8, 0)
    test = rig_test(build_mesh(specimen, "plate", -2), "longitudinal", rig)
    frame = increment_blocks(test.path)
    on_nose = frame["rig_contacts"].extract_points(frame["rig_contacts"]["cylinder"] == 1)
    nearest = frame["scales"].find_closest_cell(on_nose.points)
    gaps = heights_above(frame, np.array(on_nose.points), frame["scales"]["scale"][nearest])[0]
    assert test.path.stop == "target" and np.abs(gaps).max() < 0.01 * THICKNESS
    assert on_nose["contact_force"][:, 1].sum() == pytest.approx(test.force[-1], rel=1e-4)


@pytest.mark.parametrize("change", [{"scales.exposed_length": 0}, {"substrate.width": 6}], ids=str)
def test_other_designs_are_written_whole(change):
    condensed = substructure(build_mesh(ELASTIC.with_values(change), "plate", -2), keep_fields=True)
    path = bend_along(linear_problem(reduce_model(condensed)), [(0.02, 0.02, 1)])
    frame = increment_blocks(path, condensed=condensed)
    assert integrated(frame) == pytest.approx(path.energy[-1], rel=1e-3)


def test_renders_colour_elastic_scales_by_their_stress(tmp_path):
    path, condensed, frame = bent("plate", "linear")
    index = write_series(tmp_path, "s", condensed, path.path, frames=2)
    on_disk = pyvista.read(tmp_path / "s/scales_001.vtu")
    assert on_disk["scale_stress"] == pytest.approx(frame["scales"]["scale_stress"])
    pictures, warnings = render_views({"monoclastic": index}, tmp_path)
    if any("OpenGL" in warning for warning in warnings):
        pytest.skip("This machine has no OpenGL library.")
    assert [picture.stem for picture in pictures] == ["monoclastic", "closeup", "animation"]

    labels = colour_ranges([surfaces_of(read_series(index)[-1])]).scales
    assert labels[-2] < path.scale_strain.stress[-1] <= labels[-1]
