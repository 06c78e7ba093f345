"""The `Shape` of a plate at finite strain, measured from the positions of its nodes."""

import numpy as np
from scipy.interpolate import CubicSpline

from scaleplate.fem.loads.boundary import Y
from scaleplate.fem.loads.faces import mean_strains, surface_stretch
from scaleplate.fem.loads.functionals import bottom_profile, no_functionals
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
        self._functionals = model.assembled(model.case.functionals or no_functionals(model.mesh)).T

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
        strains = mean_strains(model.numbering, unknowns, self._on_free_sides(unknowns))
        stretch = surface_stretch(strains, design.substrate.thickness)
        if model.case.boundary.periodic and len(model.layout):
            first, second = self._roots(unknowns)[1]
            stretch[0] = np.hypot(*(second - first)[:2]) / design.scales.spacing
        dofs = model.scale_dofs(unknowns)
        rotation = model.faces.chord_rotations(dofs) - dofs[:, 5]
        slope, curvature = self.slope_and_curvature(unknowns)
        at_scales = slope[model.layout.row - model.rows[0]]
        return Shape(rotation, at_scales, curvature, stretch, float(strains[3]))

    def _on_free_sides(self, unknowns: Floats) -> dict[str, float]:
        """Measure e_z and τ, if the sides are free. Such a face obeys z = c − y·sin(τW/2)."""
        model, kinematics = self._model, self._model.kinematics
        if not model.case.measured:
            return {}
        values = self._functionals @ (kinematics.positions(unknowns) - kinematics.points).ravel()
        found, half_width = model.case.measured, model.mesh.planes[-1]
        sine = np.clip(values[found["tau"]] * half_width, -1, 1)
        return {"e_z": values[found["e_z"]], "tau": np.arcsin(sine) / half_width}

    def _roots(self, unknowns: Floats) -> Floats:
        """Return the first root of each row, in the period before, its own and the one after."""
        kinematics = self._model.kinematics
        first = np.searchsorted(self._model.layout.row, self._model.rows[: len(kinematics.roots)])
        roots = (kinematics.roots + kinematics.poses(unknowns)[:, :3])[first]
        periods = np.outer([-1, 0, 1], np.ones(len(roots)))
        return np.array([kinematics.image(roots, each, unknowns) for each in periods])
