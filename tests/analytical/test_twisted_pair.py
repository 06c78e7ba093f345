"""The rigid pair in both layouts and in twist, against rotation matrices and a linear programme."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation

from scaleplate.analytical.pair import pair_gap
from scaleplate.geometry.design import Design, Scales


def least_height(scales, offset, theta, psi, omega, s_x, s_z, chi, shear, yaw, roll):
    """The least height of a face over that of the scale which stands `offset` behind it."""
    d, b = scales.spacing, scales.half_width
    curvature = np.array([[psi / d, chi / d], [chi / d, omega / (b + scales.half_gap)]])
    slope_x, slope_z = curvature @ offset / 2
    lower, upper = (
        Rotation.from_euler("zyx", [k * slope_x - theta, yaw, roll - k * slope_z]).as_matrix()
        for k in (-1, 1)
    )
    centre = np.insert(np.array([[s_x, shear / 2], [shear / 2, s_z]]) @ offset, 1, 0)
    x, y, z = lower.T @ (centre + upper @ [0, -scales.thickness / 2, 0])
    dx, dy, dz = lower.T @ upper @ np.array([[-1, 0], [0, 0], [0, 1]])
    bounds = [(None, scales.exposed_length), (-b, b)]
    best = linprog(dy, A_ub=[dx, dz, -dz], b_ub=[-x, b - z, b + z], bounds=bounds)
    return y + best.fun - scales.thickness / 2 if best.success else np.inf


@pytest.mark.parametrize("layout", ["staggered", "aligned"])
def test_the_gap_is_the_least_over_the_overlap_with_every_scale_beneath(layout):
    rng, found = np.random.default_rng(2), []
    for _ in range(120):
        length, b, a = rng.uniform([2, 2, 0.1], [30, 9, 4])
        scales = replace(Scales(), exposed_length=length, half_width=b, half_gap=a, layout=layout)
        pose = rng.uniform([0.1, -0.1, -0.3, 0.85, 0.9], [1.2, 0.3, 0.2, 1.05, 1.1])
        twist = dict(zip(("chi", "shear", "yaw", "roll"), rng.uniform(-0.1, 0.1, 4), strict=True))
        staggered = [(5, a + b), (5, -a - b)] if b > a else [(10, 0)]
        offsets = np.array([(5, 0)] if layout == "aligned" else staggered)
        theirs = min(least_height(scales, offset, *pose, **twist) for offset in offsets)
        found.append((float(pair_gap(Design(scales=scales), *pose, **twist)), theirs))
    ours, theirs = np.array(found).T
    assert (theirs < 0).sum() > 15 and np.isinf(theirs).any()
    assert ours == pytest.approx(theirs, abs=1e-7)
