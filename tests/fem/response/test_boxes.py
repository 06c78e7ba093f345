"""Depths of overlap, against the convex hull of two boxes' Minkowski difference."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from scaleplate.fem.response.boxes import Boxes, depth_in_box, depth_in_cylinder, depth_of_boxes


def random_boxes(seed, count=40):
    generator = np.random.default_rng(seed)
    axes = Rotation.from_quat(generator.standard_normal((count, 4))).as_matrix()
    return Boxes(generator.uniform(-1, 1, (count, 3)), axes, generator.uniform(0.02, 1, (count, 3)))


def points_of(boxes, i, shares=(-1, 1)):
    local = np.array(list(product(shares, repeat=3))) * boxes.halves[i]
    return boxes.centres[i] + local @ boxes.axes[i]


def test_two_boxes_overlap_by_the_depth_of_the_origin_in_their_difference():
    first, second = random_boxes(0), random_boxes(1)
    hulls = [
        ConvexHull((points_of(first, i)[:, None] - points_of(second, i)).reshape(-1, 3))
        for i in range(40)
    ]
    expected = [-hull.equations[:, 3].max() for hull in hulls]
    assert min(expected) < 0 < max(expected)
    assert depth_of_boxes(first, second) == pytest.approx(expected)


def test_a_point_that_has_passed_through_a_box_still_counts():
    box = Boxes(np.zeros((3, 3)), np.tile(np.eye(3), (3, 1, 1)), np.tile([2, 0.1, 2], (3, 1)))
    points = np.array([[0, -0.3, 0], [0, 0.5, 0], [2.1, 0.5, 0]])
    assert depth_in_box(box, points) == pytest.approx([-0.2, 0.6, -0.1])


def test_a_box_reaches_into_a_cylinder_as_far_as_its_nearest_point():
    boxes, shares = random_boxes(2, 5), np.linspace(-1, 1, 41)
    nearest = [np.hypot(*(points_of(boxes, i, shares)[:, :2] - [3, 0]).T).min() for i in range(5)]
    depth = depth_in_cylinder(boxes, np.array([3.0, 0, 7]), np.eye(3)[2], 2.5)
    assert depth == pytest.approx(2.5 - np.array(nearest), abs=1e-3)
