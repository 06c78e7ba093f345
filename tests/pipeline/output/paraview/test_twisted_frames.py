"""Frames of twisted plates, cells and beams, against closed forms and the half model."""

import functools

import numpy as np
import pytest
from scipy.spatial import KDTree
from written_frames import at_rest, integrated, separations

import scaleplate
from scaleplate.fem.loads.twist import twisted_faces
from scaleplate.fem.response.bending import bend_along
from scaleplate.fem.solver.load_path import follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.fem.substrate.linear.whole import join_halves
from scaleplate.geometry.design import Design, Scales
from scaleplate.geometry.mesh import build_mesh
from scaleplate.output.paraview.frames import read_series
from scaleplate.output.series import increment_blocks

PLATE = Design().with_values({"substrate.length": 14, "substrate.width": 30})
BEAM = {"substrate.length": 24, "substrate.width": 15}
DESIGNS = {
    "staggered": PLATE,
    "elastic": PLATE.with_values({"scales.youngs_modulus": 2e5}),
    "beam": Design(scales=Scales(layout="aligned"), free_sides=True).with_values(BEAM),
}
BODIES = [("staggered", "plate"), ("staggered", "cell"), ("beam", "plate"), ("beam", "cell")]


@functools.cache
def whole_width(name, model, plain=False):
    mesh = build_mesh(DESIGNS[name], model, -2, plain=plain)
    both = [substructure(mesh, case, keep_fields=True) for case in (None, twisted_faces(mesh))]
    return both, linear_problem(join_halves(*map(reduce_model, both)))


def twisted(name, model, psi_bar, chi_bar):
    both, problem = whole_width(name, model)
    path = bend_along(problem, [(psi_bar, 0.0, chi_bar, 2)])
    assert path.stop == "target"
    return path, increment_blocks(path, condensed=both)


def plain_substrate(name, model, curvatures):
    both, problem = whole_width(name, model, plain=True)
    path = follow(problem, [(np.array(curvatures), 1)])
    return increment_blocks(path, condensed=both)["substrate"]


@pytest.mark.parametrize("model", ["plate", "cell"])
def test_a_plain_plate_has_kirchhoffs_field_and_is_drawn_as_a_helicoid(model):
    block = plain_substrate("staggered", model, [0.0, 0.0, 0.03 * np.pi / 5])
    chi, (x, y, z), shown = 0.03 * np.pi / 5, at_rest(block).T, np.array(block.points, float)
    assert np.ptp(block["displacement"][:, 1] - chi * x * z) < 1e-4
    assert block["strain"] == pytest.approx(np.outer(-chi * y, [0, 0, 0, 0, 0, 1]), abs=1e-5)
    # A line across the plate stays straight and keeps its length. Its angle is χx, not atan χx.
    end = np.flatnonzero((x > x.max() - 1e-4) & (y < -2.5 + 1e-4))
    chord = shown[end[z[end].argmax()]] - shown[end[z[end].argmin()]]
    assert np.arctan2(chord[1], chord[2]) == pytest.approx(chi * x.max(), rel=1e-4)
    assert np.hypot(chord[1], chord[2]) == pytest.approx(30, rel=1e-5)
    assert block.field_data["display_stretch"][0] == pytest.approx(
        np.hypot(1, 15 * chi) - 1, rel=1e-3
    )


def test_a_bent_and_twisted_beam_is_drawn_without_stretching_its_sides():
    """Turning the sections of a plane arc instead would stretch one side and shorten the other."""
    block = plain_substrate("beam", "plate", [0.04 * np.pi / 5] * 2)
    rest, chi = at_rest(block), 0.04 * np.pi / 5
    for side in (-7.5, 7.5):
        edge = np.flatnonzero(np.abs(rest[:, 1:] - [-2.5, side]).max(axis=1) < 1e-4)
        line = block.points[edge[np.argsort(rest[edge, 0])]]
        solved = np.ptp(rest[edge, 0] + block["displacement"][edge, 0])
        length = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
        assert length == pytest.approx(np.hypot(solved, 24 * chi * side), rel=0.01)


@pytest.mark.parametrize(("name", "model"), [BODIES[0], BODIES[3], ("elastic", "cell")])
def test_without_twist_the_whole_width_is_drawn_as_the_half_is(name, model):
    whole, bent = twisted(name, model, 0.03, 0.0)[1], whole_width(name, model)[0][0]
    path = bend_along(linear_problem(reduce_model(bent)), [(0.03, 0.0, 2)])
    half = increment_blocks(path, condensed=bent)
    for part, field in (("substrate", "stress"), ("scales", "display_displacement")):
        assert whole[part].n_points == half[part].n_points
        distance, same = KDTree(whole[part].points).query(half[part].points)
        assert distance.max() < 1e-3
        assert whole[part][field][same] == pytest.approx(half[part][field], abs=1e-3)


@pytest.mark.parametrize(("name", "model"), BODIES)
def test_twisted_scales_fill_their_slots_and_rest_on_one_another(name, model):
    path, frame = twisted(name, model, 0.02, 0.02)
    substrate, scales, contacts = frame
    assert frame.field_data["chi_bar"][0] == pytest.approx(0.02)
    share = frame.field_data["area_share"][0]
    assert integrated(frame) == pytest.approx(share * path.energy[-1], rel=1e-4)

    feet = np.isin(np.arange(scales.n_points) % 8, [1, 2, 5, 6])
    node = KDTree(at_rest(substrate)).query(at_rest(scales)[feet])[1]
    for field in ("displacement", "display_displacement"):
        assert substrate[field][node] == pytest.approx(scales[field][feet], abs=1e-4)

    # The patch of cells cuts its outermost scales in half, and may cut away what they bear with.
    widths = np.ptp(at_rest(scales)[:, 2].reshape(-1, 8), axis=1)
    uncut = scales["scale"][(widths > 13) | (model == "plate")]
    apart, between = separations(scales, PLATE), np.isin(contacts["lower_scale"], uncut)
    upper, lower = contacts["upper_scale"][between], contacts["lower_scale"][between]
    nearest = [apart[scale, lower[upper == scale]].min() for scale in set(upper)]
    assert len(nearest) >= 3 and -5e-4 < apart.min() <= max(nearest) < 5e-4
    if model == "plate":
        sizes = np.linalg.norm(contacts["contact_force"], axis=1)
        assert sizes.sum() == pytest.approx(path.path.states[-1].forces.sum(), rel=0.01)


def test_the_opposite_twist_is_the_mirror_image():
    one, other = (twisted("elastic", "cell", 0.01, chi_bar)[1] for chi_bar in (0.015, -0.015))
    for part, field in (("substrate", "von_mises"), ("scales", "scale_stress")):
        distance, image = KDTree(one[part].points).query(other[part].points * [1, 1, -1])
        limit = 1e-3 * float(one[part][field].max())
        assert distance.max() < 1e-3
        assert one[part][field][image] == pytest.approx(other[part][field], abs=limit)
    assert KDTree(one["scales"].points).query(other["scales"].points)[0].max() > 1


def test_a_twisted_path_is_saved_with_its_three_loads(tmp_path):
    case = {"output": {"frames": 2}, "loads": {"increments": 1}}
    path = scaleplate.Cell(case, mesh="coarse").bend([(0.01, 0.0, 0.01)])
    last = read_series(path.save(tmp_path / "out") / "vtk/path.pvd")[-1]
    assert last.loads == {"psi_bar": 0.01, "omega_bar": 0, "chi_bar": 0.01}
    assert path.to_pyvista()["scales"].points == pytest.approx(last.block("scales").points)
