"""Coulomb's cone of contact forces, |f_t| ≤ μ·f_n, and the friction problem at a set of points.

A point's force is (f_n, f_t), with one normal and two tangential components, and its motion is
(gap, slip) along the same directions. Arrays of either have the shape (n_points, 3). For any
stiffnesses r > 0, Alart and Curnier's equations state the whole law without inequalities:

    f_n = max(0, f_n − r_n·gap),    f_t = the point nearest to f_t − r_t·slip within |f_t| ≤ μ·f_n.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scaleplate.geometry.arrays import Floats


def tangential_length(vectors: Floats) -> Floats:
    """Return |v_t|, shape (n_points,), for forces or motions v of shape (n_points, 3)."""
    return np.hypot(vectors[:, 1], vectors[:, 2])


def in_cone(forces: Floats, friction: Floats) -> Floats:
    """Return forces to the friction cone: remove any tension, then scale f_t down to μ·f_n.

    Args:
        forces: Trial forces, shape (n_points, 3). Those inside the cone are unchanged.
        friction: The coefficient μ of each point, shape (n_points,).

    Returns:
        The admissible forces, shape (n_points, 3).
    """
    normal, length = np.maximum(forces[:, 0], 0.0), tangential_length(forces)
    share = np.minimum(length, friction * normal) / np.where(length > 0, length, 1.0)
    return np.column_stack([normal, share[:, None] * forces[:, 1:]])


@dataclass(frozen=True, eq=False)
class FrictionProblem:
    """Contact points with Coulomb friction, whose motion = free_motion + compliance·forces.

    Attributes:
        friction: The coefficient μ of each point, shape (n_points,).
        compliance: The motions under unit forces, shape (3 n_points, 3 n_points).
        free_motion: The gaps and slips without contact forces, shape (n_points, 3).
    """

    friction: Floats
    compliance: Floats
    free_motion: Floats

    @cached_property
    def own_compliance(self) -> Floats:
        """The diagonal compliance, which serves as 1/r, shape (n_points, 3).

        Both tangents take the larger of their two values, so that friction has no preferred axis.
        """
        own = self.compliance.diagonal().reshape(-1, 3).copy()
        own[:, 1:] = own[:, 1:].max(axis=1, keepdims=True)
        return own

    def motion(self, forces: Floats) -> Floats:
        """Return the gaps and slips under some forces. Both have the shape (n_points, 3)."""
        return self.free_motion + (self.compliance @ forces.ravel()).reshape(-1, 3)

    def trial(self, forces: Floats, motion: Floats) -> tuple[Floats, float]:
        """Evaluate Alart and Curnier's equations.

        Args:
            forces: The forces f, shape (n_points, 3).
            motion: The gaps and slips that they cause, shape (n_points, 3).

        Returns:
            The trial forces f − r·motion, and the largest residual of the equations. That is
            divided by r, which makes it a length.
        """
        trial = forces - motion / self.own_compliance
        residual = forces - in_cone(trial, self.friction)
        return trial, float(np.abs(residual * self.own_compliance).max())
