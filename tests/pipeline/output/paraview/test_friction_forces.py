"""The friction forces of a frame, checked against the sliding that two frames show."""

import functools

import numpy as np
import pytest
from scipy.spatial import KDTree

from scaleplate.fem.response.bending import bend_along
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh
from scaleplate.output.paraview.frames import most_loaded, read_series
from scaleplate.output.paraview.series import write_series
from scaleplate.output.series import increment_blocks

ROUGH = Design().with_values(
    {"substrate.length": 24, "substrate.width": 16, "scales.friction": 0.3}
)
CYCLE = [(0.035, 0.0, 3), (0.0352, 0.0, 1), (0.0302, 0.0, 1), (0.03, 0.0, 1)]


@functools.cache
def cycle(model, material):
    mesh = build_mesh(ROUGH, model, -2)
    condensed = substructure(mesh, keep_fields=True) if material == "linear" else None
    problem = linear_problem(reduce_model(condensed)) if condensed else finite_problem(mesh)
    path = bend_along(problem, CYCLE)
    assert path.stop == "target"
    return path, condensed


def carried_back(points, scale, before, after):
    """Where the material points of some scales were in the earlier frame."""
    old, new = (
        np.array(f["scales"].points, float).reshape(-1, 8, 3)[np.argsort(f["scales"]["scale"])]
        for f in (before, after)
    )

    def axes(boxes):
        along, across = boxes[:, 1] - boxes[:, 0], boxes[:, 4] - boxes[:, 0]
        return np.stack([along, across, np.cross(along, across)], axis=2)[scale - 1]

    local = np.linalg.solve(axes(new), (points - new[scale - 1, 0])[..., None])
    return old[scale - 1, 0] + (axes(old) @ local)[..., 0]


@pytest.mark.parametrize("increment", [4, 6], ids=["loading", "unloading"])
@pytest.mark.parametrize(
    ("model", "material"), [("plate", "linear"), ("plate", "neo-hookean"), ("cell", "neo-hookean")]
)
def test_friction_opposes_the_sliding_and_does_the_work_that_is_lost(model, material, increment):
    path, condensed = cycle(model, material)
    before, after = (
        increment_blocks(path, increment - k, condensed=condensed, quadratic=True) for k in (1, 0)
    )
    contacts = after["contacts"]
    points, friction, lower = contacts.points, contacts["friction_force"], contacts["lower_scale"]
    normal = contacts["contact_force"] - friction
    size, pressure = np.linalg.norm(friction, axis=1), np.linalg.norm(normal, axis=1)
    assert np.all(np.abs((friction * normal).sum(axis=1)) < 1e-5 * pressure**2)
    assert (size / pressure).max() == pytest.approx(0.3, rel=1e-3)

    node = KDTree(after["substrate"].points).query(points)[1]
    ground = points + (before["substrate"].points - after["substrate"].points)[node]
    beneath = np.where(lower[:, None] > 0, carried_back(points, lower, before, after), ground)
    slip = beneath - carried_back(points, contacts["upper_scale"], before, after)
    work = -(friction * slip).sum(axis=1)
    lost = after.field_data["dissipated"][0] - before.field_data["dissipated"][0]
    assert after.field_data["dissipated"][0] == path.dissipated[increment]
    assert work.min() > -0.01 * work.max()
    # The patch of cells lacks the scales on which its first row rests.
    assert work.sum() == pytest.approx(
        lost * (1 if model == "plate" else 25 / 24 * 30 / 16), rel=0.05
    )


def test_a_cycle_is_viewed_at_its_peak(tmp_path):
    path, condensed = cycle("plate", "linear")
    loads = {"psi_bar": path.psi_bar}
    frames = read_series(write_series(tmp_path, "s", condensed, path.path, frames=3, loads=loads))
    assert [frame.loads for frame in frames] == [{"psi_bar": psi} for psi in (0, 0.0352, 0.03)]
    assert most_loaded(frames) == 1
