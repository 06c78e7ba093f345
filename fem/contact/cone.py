"""Coulomb's cone of contact forces, |f_t| ≤ μ·f_n, and a small problem of friction on it.

Alart and Curnier's equations state the whole law, for any stiffnesses r > 0:

    f_n = max(0, f_n − r_n·gap),    f_t = the point nearest to f_t − r_t·slip within |f_t| ≤ μ·f_n.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scaleplate.geometry.arrays import Floats


def tangential_length(vectors: Floats) -> Floats:
    """The length of each point's tangential part."""
    return np.hypot(vectors[:, 1], vectors[:, 2])


def in_cone(forces: Floats, friction: Floats) -> Floats:
    """The forces with any pull removed, and the tangential part cut back to μ·f_n."""
    normal, length = np.maximum(forces[:, 0], 0.0), tangential_length(forces)
    share = np.minimum(length, friction * normal) / np.where(length > 0, length, 1.0)
    return np.column_stack([normal, share[:, None] * forces[:, 1:]])


@dataclass(frozen=True, eq=False)
class FrictionProblem:
    """Points with coefficients `friction`, whose motion = `free_motion` + `compliance`·forces."""

    friction: Floats
    compliance: Floats
    free_motion: Floats

    @cached_property
    def own_compliance(self) -> Floats:
        """1/r for each point and direction: its own compliance, the same along both tangents."""
        own = self.compliance.diagonal().reshape(-1, 3).copy()
        own[:, 1:] = own[:, 1:].max(axis=1, keepdims=True)
        return own

    def motion(self, forces: Floats) -> Floats:
        return self.free_motion + (self.compliance @ forces.ravel()).reshape(-1, 3)

    def trial(self, forces: Floats, motion: Floats) -> tuple[Floats, float]:
        """f − r·motion, and the error of Alart and Curnier's equations, as a length."""
        trial = forces - motion / self.own_compliance
        return trial, float(
            np.abs((forces - in_cone(trial, self.friction)) * self.own_compliance).max()
        )
