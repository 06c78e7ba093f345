"""The `Shape` of a plate at finite strain, read from the positions of its nodes."""

import numpy as np
from scipy.interpolate import CubicSpline

from scaleplate.fem.substrate.finite.discretisation import Discretisation
from scaleplate.fem.substrate.finite.rotations import nearest, turned
from scaleplate.fem.substrate.interface import Shape
from scaleplate.fem.substrate.probes import profile_probes
from scaleplate.geometry.arrays import Floats


class Profile:
    """A plate's slope is that of a spline through its bottom face, averaged across the width.

    A cell's slope at a root is that of the chord between the root's two periodic images.
    """

    def __init__(self, model: Discretisation) -> None:
        probes, self._x = profile_probes(model.mesh)
        self._model, self._mean = model, model.join_probes(probes).tocsr()[1::3].T

    def slope_and_curvature(self, unknowns: Floats) -> tuple[Floats, Floats]:
        model, kinematics = self._model, self._model.kinematics
        x, load = model.rows * model.design.scales.spacing, kinematics.load(unknowns)
        if model.case.boundary.periodic:
            roots = self._roots(unknowns)
            chord = roots[2] - roots[0] if len(model.layout) else turned(np.eye(3)[0], load[0] * x)
            return np.arctan2(chord[:, 1], chord[:, 0]), np.full(len(x), load[0])
        means, imposed = self._mean @ kinematics.positions(unknowns), kinematics.turn(x, load)
        spline = CubicSpline(self._x, means[:, 0] + 1j * means[:, 1])
        tangent = spline(x, 1)
        return nearest(np.angle(tangent), imposed), (spline(x, 2) / tangent).imag

    def shape(self, unknowns: Floats) -> Shape:
        model, design, q = self._model, self._model.design, unknowns[: self._model.free + 2]
        strains = q[-4:-2] if model.case.motion else np.zeros(2)
        stretch = 1 + strains - q[-2:] * design.substrate.thickness / 2
        if model.case.boundary.periodic and len(model.layout):
            first, second = self._roots(unknowns)[1]
            stretch[0] = np.hypot(*(second - first)[:2]) / design.scales.spacing
        lift = 0.0 - model.kinematics.poses(q)[:, 5]
        return Shape(lift, *self.slope_and_curvature(unknowns), stretch)

    def _roots(self, unknowns: Floats) -> Floats:
        """A cell's roots in the period before, its own and the one after."""
        kinematics, q = self._model.kinematics, unknowns[: self._model.free + 2]
        roots = kinematics.roots + kinematics.poses(q)[:, :3]
        return np.array([kinematics.image(roots, np.full(len(roots), k), q) for k in (-1, 0, 1)])
