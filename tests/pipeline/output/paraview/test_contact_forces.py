"""The contact forces of a frame, checked against the scales' faces and the solved forces."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from written_frames import SMALL, written


def test_contact_forces_stand_on_the_upper_scale_and_push_it_up(bent):
    scales, contacts = bent[2]["scales"], bent[2]["contacts"]
    boxes = scales.points.reshape(-1, 8, 3)[np.argsort(scales["scale"])][
        contacts["upper_scale"] - 1
    ]
    normal = np.cross(boxes[:, 4] - boxes[:, 0], boxes[:, 1] - boxes[:, 0])
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    force = contacts["contact_force"]
    assert np.abs(((contacts.points - boxes[:, 0]) * normal).sum(axis=1)).max() < 1e-4
    assert ((force * normal).sum(axis=1) / np.linalg.norm(force, axis=1)).min() > 0.9
    distance, image = KDTree(contacts.points).query(contacts.points * [1, 1, -1])
    assert distance.max() < 1e-4
    assert force[image] == pytest.approx(force * [1, 1, -1], abs=1e-5)


def test_the_two_halves_together_carry_twice_the_solved_force(tmp_path):
    result, frame = written(tmp_path, SMALL, 0.04, 0.0)
    between, pressing = np.split(result.path.states[-1].forces, [len(result.path.problem.scales)])
    contacts = frame["contacts"]
    size, on_surface = (
        np.linalg.norm(contacts["contact_force"], axis=1),
        contacts["lower_scale"] == 0,
    )
    assert size[on_surface].sum() == pytest.approx(2 * pressing.sum(), rel=1e-5)
    assert size[~on_surface].sum() == pytest.approx(2 * between.sum(), rel=0.01)
    assert KDTree(contacts.points).query(contacts.points, 2)[0][:, 1].min() > 1e-3
    assert pressing.any()
