"""The `Shape` of a plate at finite strain, measured from the positions of its nodes."""

import numpy as np
from scipy.interpolate import CubicSpline

from scaleplate.fem.loads.boundary import Y
from scaleplate.fem.loads.faces import surface_stretch
from scaleplate.fem.loads.functionals import bottom_profile
from scaleplate.fem.scales.rotations import rotated_about_z, unwrapped
from scaleplate.fem.substrate.finite.discretisation import Discretisation
from scaleplate.fem.substrate.interface import Shape
from scaleplate.geometry.arrays import Floats


class Profile:
    """Measures the bent shape of a finite-strain model in the x–y plane.

    A plate's profile is a spline through its bottom face, averaged across the width. A cell's slope
    at a root is that of the chord between the root's periodic images on either side.
    """

    def __init__(self, model: Discretisation) -> None:
        functionals, self._x = bottom_profile(model.mesh)
        self._model, self._mean = model, model.assembled(functionals).tocsr()[Y::3].T

    def slope_and_curvature(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Return the tangent's angle at each row, and its rate per unit of undeformed length."""
        model, kinematics = self._model, self._model.kinematics
        x = model.rows * model.design.scales.spacing
        imposed = kinematics.section_rotation(x, kinematics.load(unknowns))
        if model.case.boundary.periodic:
            before, _, after = self._roots(unknowns)
            chord = after - before if len(model.layout) else rotated_about_z(np.eye(3)[0], imposed)
            curvature = np.full(len(x), model.numbering.value(unknowns, "kappa"))
            return np.arctan2(chord[:, 1], chord[:, 0]), curvature
        means = self._mean @ kinematics.positions(unknowns)
        spline = CubicSpline(self._x, means[:, 0] + 1j * means[:, 1])
        tangent = spline(x, 1)
        return unwrapped(np.angle(tangent), imposed), (spline(x, 2) / tangent).imag

    def shape(self, unknowns: Floats) -> Shape:
        """Measure a state. A cell's stretch along x is that of the chord between its two roots."""
        model, design = self._model, self._model.design
        stretch = surface_stretch(model.numbering, unknowns, design.substrate.thickness)
        if model.case.boundary.periodic and len(model.layout):
            first, second = self._roots(unknowns)[1]
            stretch[0] = np.hypot(*(second - first)[:2]) / design.scales.spacing
        dofs = model.scale_dofs(unknowns)
        rotation = model.faces.chord_rotations(dofs) - dofs[:, 5]
        return Shape(rotation, *self.slope_and_curvature(unknowns), stretch)

    def _roots(self, unknowns: Floats) -> Floats:
        """Return a cell's roots in the period before, in its own and in the one after."""
        kinematics = self._model.kinematics
        roots = kinematics.roots + kinematics.poses(unknowns)[:, :3]
        periods = np.outer([-1, 0, 1], np.ones(len(roots)))
        return np.array([kinematics.image(roots, each, unknowns) for each in periods])
