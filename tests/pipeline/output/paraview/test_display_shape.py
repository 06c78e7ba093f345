"""The display shape of a linear path: true arcs, and rigid scales that do not cross."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from written_frames import SMALL, at_rest, integrated, plain_frame, pressed, separations, written


def circle_radii(u, v):
    """The distances of points from the centre of the circle that fits them best."""
    fit = np.linalg.lstsq(np.column_stack([2 * u, 2 * v, 0 * u + 1]), u**2 + v**2, rcond=None)[0]
    return np.hypot(u - fit[0], v - fit[1])


@pytest.mark.parametrize("tau", [0.0, 0.08, -0.08])
def test_a_plain_plate_is_rolled_onto_true_arcs(tmp_path, tau):
    kappa = 0.125
    block = plain_frame(tmp_path, kappa, tau, "plate", True)["substrate"]
    rest, shown = at_rest(block), np.array(block.points, float)
    bottom = rest[:, 1] < -2.5 + 1e-4
    along, across = (bottom & (np.abs(rest[:, k]) < 1e-4) for k in (2, 0))
    radius = 1 / kappa + 2.5
    assert circle_radii(shown[along, 0], shown[along, 1]) == pytest.approx(radius, rel=1e-5)
    assert np.ptp(shown[along, 0]) == pytest.approx(2 * radius * np.sin(kappa * 7), rel=1e-5)
    across = bottom & (rest[:, 0] > 7 - 1e-4)
    if tau:
        height = shown[across, :2] @ [-np.sin(kappa * 7), np.cos(kappa * 7)]
        assert circle_radii(shown[across, 2], height) == pytest.approx(abs(1 / tau + 2.5), rel=1e-4)
    stretch = kappa * abs((1 / tau + 2.5) * (1 - np.cos(tau * 8))) if tau else 0
    assert block.field_data["display_stretch"][0] == pytest.approx(stretch, abs=1e-5)


def test_the_display_shape_tends_to_the_solved_one_at_small_loads(tmp_path):
    def difference(load):
        frame = written(tmp_path, SMALL, load, -load)[1]
        blocks = [frame["substrate"], frame["scales"]]
        return max(np.abs(b["display_displacement"] - b["displacement"]).max() for b in blocks)

    assert difference(1e-3) / difference(1e-4) == pytest.approx(100, rel=0.02)


def test_scales_stay_rigid_and_fill_their_slots(bent):
    _, result, frame = bent
    scales, substrate = frame["scales"], frame["substrate"]
    rest, shown = (np.reshape(p, (-1, 8, 3)) for p in (at_rest(scales), scales.points))
    before, after = (np.linalg.norm(b[:, None] - b[:, :, None], axis=3) for b in (rest, shown))
    assert after == pytest.approx(before, abs=2e-5)
    assert scales.compute_cell_sizes()["Volume"].min() > 0

    feet = np.isin(np.arange(scales.n_points) % 8, [1, 2, 5, 6])
    distance, node = KDTree(at_rest(substrate)).query(at_rest(scales)[feet])
    assert distance.max() < 1e-4
    assert substrate.points[node] == pytest.approx(np.array(scales.points[feet]), abs=1e-4)
    assert substrate["displacement"][node] == pytest.approx(scales["displacement"][feet], abs=1e-4)
    centre = np.argmin(np.abs(rest[:, [1, 5]].mean(axis=1)[:, [0, 2]] - [1, 0]).sum(axis=1))
    assert scales["delta_theta"][centre] == pytest.approx(result.delta_theta[-1])


def test_scales_rest_on_one_another_without_passing_through(bent):
    _, _, frame = bent
    apart, contacts = separations(frame["scales"], SMALL), frame["contacts"]
    between = contacts["lower_scale"] > 0
    upper, lower = contacts["upper_scale"][between], contacts["lower_scale"][between]
    assert len(upper) >= 8
    assert apart.min() > -0.01 * SMALL.scales.thickness
    nearest = [apart[scale, lower[upper == scale]].min() for scale in set(upper)]
    assert max(nearest) < 0.01 * SMALL.scales.thickness


@pytest.mark.parametrize(("direction", "axis"), [("longitudinal", 0), ("transverse", 2)])
def test_uneven_bending_is_shown_without_false_stretch(tmp_path, direction, axis):
    state, frame = pressed(tmp_path, direction, plain=True)
    block = frame["substrate"]
    assert integrated(frame) == pytest.approx(2 * state.energy, rel=1e-5)
    rest = at_rest(block)
    middle = rest[np.argmin(np.abs(rest[:, 2 - axis]) + 99 * (rest[:, 1] + 1)), 2 - axis]
    line = np.flatnonzero((rest[:, 1] < -1 + 1e-4) & (np.abs(rest[:, 2 - axis] - middle) < 1e-4))
    line = line[np.argsort(rest[line, axis])]
    linear = rest[line] + block["displacement"][line]
    shown, drawn_linearly = (
        np.linalg.norm(np.diff(p, axis=0), axis=1).sum() for p in (block.points[line], linear)
    )
    assert shown == pytest.approx(np.ptp(linear[:, axis]), rel=1e-3)
    assert drawn_linearly > 1.02 * shown
