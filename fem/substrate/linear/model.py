"""The condensed linear substrate, as the solver sees it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.sparse_products import symmetric_product
from scaleplate.fem.loads.faces import mean_strains, surface_stretch
from scaleplate.fem.loads.parameters import Numbering
from scaleplate.fem.scales.faces import Faces
from scaleplate.fem.scales.interface import RIGID_MODES, ScaleBasis, rigid_dofs
from scaleplate.fem.substrate.interface import Shape
from scaleplate.fem.substrate.surface import SurfacePoints
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout, Model


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """The linear `Substrate`. Its stiffness is constant, so it is also its own `Tangent`.

    Its unknowns x are the retained degrees of freedom q, followed by the contact forces f on the
    `surface` points. Each point has a force along y, and with friction along x and z too. With p
    for the displacements of those points,

        energy = ½ qᵀ·stiffness·q + ½ fᵀ·compliance·f,    p = influence·q + compliance·f.

    The methods and the attributes that are not listed here are described by those two interfaces.

    Attributes:
        unknowns: The number of nodal degrees of freedom of the mesh that was condensed.
        scales: The displacement modes of the scales.
        surface: The points of the top surface that a scale can touch.
        watched: A sample of the other points that a scale could reach. It is empty unless the mesh
            has too many for contact at all of them.
        watched_rise: Gives their displacements along y from x.
        row_slope: Gives the mean slope along x of each row from x.
        row_twist: Gives the rate at which that slope changes along z.
        row_curvature: Gives `Shape.curvature` from x.
        couple: Gives the net moment about z of the reactions and loads from x.
        functional_values: Gives the values of the load case's functionals from x.
        measured: The numbers of those that are results, by name.
        retained: Gives the degrees of freedom of the condensed matrix from x. Every node's
            displacement follows from those by back-substitution.
    """

    design: Design
    model: Model
    layout: Layout
    rows: Ints
    numbering: Numbering
    copies: int
    on_mirror: Bools
    unknowns: int
    stiffness: Floats
    influence: Floats
    compliance: Floats
    scales: ScaleBasis
    scale_motion: sparse.csr_matrix
    surface: SurfacePoints
    watched: SurfacePoints
    watched_rise: Floats
    row_slope: Floats
    row_twist: Floats
    row_curvature: Floats
    couple: Floats
    functional_values: Floats
    measured: dict[str, int]
    retained: sparse.csr_matrix
    linear = True

    @cached_property
    def diagonal(self) -> Floats:
        """The diagonal stiffness of q, and then the local stiffness of each surface point."""
        plate = self.design.substrate
        on_surface = np.diag(self.compliance) + 1 / (plate.youngs_modulus * plate.thickness)
        return np.append(np.diag(self.stiffness), 1 / on_surface)

    @cached_property
    def faces(self) -> Faces:
        """How the scales' modes move their exposed parts."""
        return Faces(self.design, self.layout, self.scales)

    @cached_property
    def root_motion(self) -> sparse.csr_matrix:
        """Gives the six rigid motions of each scale in turn from q."""
        return self.scale_motion[rigid_dofs(np.arange(len(self.layout)), self.scales.mode_count)]

    def linear_response(self) -> Floats:
        """Solve for q under a unit of each load, without contact, shape (n_q, n_loads)."""
        free, loads = self.numbering.free, self.numbering.loads
        scale = np.diag(self.stiffness)[:free, None] ** -0.5  # It gives a unit diagonal.
        scaled = scale * self.stiffness[:free, :free] * scale.T
        solved = -scale * np.linalg.solve(scaled, scale * self.stiffness[:free, loads])
        return np.vstack([solved, np.eye(solved.shape[1])])

    def respond(self, unknowns: Floats) -> "LinearResponse":
        """Evaluate the energy, its gradient and the contact coordinates at x."""
        q, forces = unknowns[: self.numbering.size], unknowns[self.numbering.size :]
        elastic, indentation = self.stiffness @ q, symmetric_product(self.compliance, forces)
        coordinates = np.append(q, self.influence @ q + indentation)
        energy = float(q @ elastic + forces @ indentation) / 2
        return LinearResponse(self, unknowns, coordinates, energy, np.append(elastic, forces))

    def tangent(self, at: object, contact_force: Floats, renew: bool = False) -> "ReducedModel":
        """Return the model itself, in any state."""
        return self

    def distrust_tangent(self) -> None:
        """Do nothing, since the tangent is exact."""

    def influence_on(self, components: Ints) -> Floats:
        """Return some rows of `influence`."""
        return self.influence[components]

    def compliance_of(self, rows: Ints, columns: Ints) -> Floats:
        """Return a block of `compliance`."""
        return self.compliance.take(rows, axis=0).take(columns, axis=1)

    def condense(self, force: Floats) -> tuple[Floats, Any]:
        """Split a force on x into its part on q and its part on f."""
        return force[: self.numbering.size], force[self.numbering.size :]

    def point_motion(self, data: Any, change: Floats, components: Ints) -> Floats:
        """Return some entries of δp, for a `change` of q and the forces from `condense`."""
        indentation = symmetric_product(self.compliance, data)
        return self.influence[components] @ change + indentation[components]

    def expand(self, data: Any, change: Floats, point_forces: Floats) -> Floats:
        """Return δx: the `change` of q, then the forces from `condense` plus the `point_forces`."""
        return np.append(change, data + point_forces)

    def predict(self, states: list[Floats], weights: Floats, load: Floats) -> Floats:
        """Return the weighted sum of the states."""
        return weights @ np.array(states)

    def scale_dofs(self, unknowns: Floats) -> Floats:
        """Return the amplitude of every mode of each scale, shape (n_scales, mode_count)."""
        dofs = self.scale_motion @ unknowns[: self.numbering.size]
        return dofs.reshape(-1, self.scales.mode_count)

    def rigid_motions(self, unknowns: Floats) -> Floats:
        """Return each scale's translation and small rotation at its root, shape (n_scales, 6)."""
        return self.scale_dofs(unknowns)[:, :RIGID_MODES]

    def surface_rise(self, unknowns: Floats) -> Floats:
        """Return the displacement along y of each `surface` point."""
        moved = self.respond(unknowns).coordinates[self.numbering.size :]
        return moved[:: len(moved) // len(self.surface)] if len(moved) else moved

    def slope(self, unknowns: Floats) -> Floats:
        """Return the substrate's slope along x at each row."""
        return self.row_slope @ unknowns

    def scale_slope(self, unknowns: Floats) -> Floats:
        """Return the substrate's slope along x at each scale."""
        row = self.layout.row - self.rows[0]
        return self.slope(unknowns)[row] + self.layout.z * (self.row_twist @ unknowns)[row]

    def shape(self, unknowns: Floats) -> Shape:
        """Measure the rotations, slopes and stretches at x."""
        dofs = self.scale_dofs(unknowns)
        measured = {name: self.functional_values[i] @ unknowns for name, i in self.measured.items()}
        strains = mean_strains(self.numbering, unknowns, measured)
        return Shape(
            rotation=self.faces.chord_rotations(dofs) - dofs[:, 5],
            slope=self.scale_slope(unknowns),
            curvature=self.row_curvature @ unknowns,
            stretch=surface_stretch(strains, self.design.substrate.thickness),
            transverse_curvature=float(strains[3]),
        )


@dataclass(frozen=True)
class LinearResponse:
    """The `Response` of a `ReducedModel`, whose attributes and methods that interface describes.

    The equation for the unknown forces f is simply that they equal the contact forces. So their
    part of `force` is f itself, and their part of a force on z passes to them unchanged.
    """

    model: ReducedModel
    unknowns: Floats
    coordinates: Floats
    energy: float
    force: Floats

    def after(self, unknowns: Floats) -> "LinearResponse":
        """Return the response at other unknowns."""
        return self.model.respond(unknowns)

    def with_stress_of(self, unknowns: Floats, mean_only: bool = False) -> "LinearResponse":
        """Return this response, since a linear substrate has no geometric stiffness."""
        return self

    def couple(self, contact_force: Floats) -> float:
        """Return the net moment about z of the reactions and loads."""
        return float(self.model.couple @ self.unknowns)

    def to_unknowns(self, force: Floats) -> Floats:
        """Convert a force on the contact coordinates z to one on the unknowns x."""
        size = self.model.numbering.size
        return np.append(force[:size] + force[size:] @ self.model.influence, force[size:])

    def to_coordinates(self, change: Floats) -> Floats:
        """Convert a change of x to that of z."""
        return self.model.respond(change).coordinates

    def tangent_product(self, change: Floats, contact_force: Floats) -> Floats:
        """Multiply a change of x by the stiffness."""
        return self.model.respond(change).force
