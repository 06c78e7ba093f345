"""Bending of the plate or the cell along a history of curvatures, in the paper's quantities.

The curvatures κ along the scales and τ across them, and the twist χ, are made dimensionless as
ψ̄ = κd/π, ω̄ = τ(a + b)/π and χ̄ = χd/π. Here d is the spacing of the rows, and a + b is half the
pitch of the scales in a row.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from scaleplate.fem.response.stiffness import energy_factor
from scaleplate.fem.response.strain_history import StrainHistory, strain_history
from scaleplate.fem.solver.load_path import LoadPath, follow
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.substrate.interface import Shape, Substrate
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design

First = Literal["transverse", "longitudinal"]
"""Which curvature is ramped first: that across the scales, or that along them."""
Ramps = Sequence[tuple[float, float, int] | tuple[float, float, float, int]]
"""The ψ̄, ω̄ and perhaps χ̄ at the end of each straight ramp, then its number of increments."""

_LOADS = ("kappa", "tau", "twist")


@dataclass(frozen=True)
class BendingPath:
    """What is reported of a solved path. Every array has an entry, or a row, for each increment.

    Energies and work are for the whole of the case's length × width, on the cell too. Rotations are
    in radians, and positive as a scale's tip rises.

    Attributes:
        path: The solved states.
        step: The number of the ramp, counted from 1.
        psi_bar: ψ̄.
        omega_bar: ω̄. With free sides it is a result.
        chi_bar: χ̄.
        delta_theta: The centre scale's rotation against the substrate's tangent at its row.
        centre_scale_rotation: Its rotation against the fixed axes.
        energy: The strain energy.
        work: The work of the moments so far.
        dissipated: The energy lost to friction so far.
        moment_z_bar: The moment that does work on κ, over D times the width. D is the bending
            stiffness of a plain plate.
        moment_x_bar: The moment that does work on τ, over D times the length.
        moment_twist_bar: The moment that does work on χ, over 2D times the width.
        max_penetration: The most negative gap at the contact points, as a positive length.
        scale_on_scale: Whether any scale touches another.
        touching: Whether any contact is closed, with the substrate too.
        stretch_x: The top surface's mean stretch along x.
        stretch_z: Its mean stretch along z.
        scale_delta_theta: `delta_theta` of every scale that is solved for.
        scale_rotation: The rotation of each of those against the fixed axes.
        support_force: For each of those, the sum of the normal forces on it from beneath.
        friction_force: The sum of the sizes of the friction forces at the same points.
        row_delta_theta: The mean `delta_theta` of each row, weighted by the scales' widths.
        row_psi_bar: The local ψ̄ at each row.
    """

    path: LoadPath
    step: Ints
    psi_bar: Floats
    omega_bar: Floats
    chi_bar: Floats
    delta_theta: Floats
    centre_scale_rotation: Floats
    energy: Floats
    work: Floats
    dissipated: Floats
    moment_z_bar: Floats
    moment_x_bar: Floats
    moment_twist_bar: Floats
    max_penetration: Floats
    scale_on_scale: Bools
    touching: Bools
    stretch_x: Floats
    stretch_z: Floats
    scale_delta_theta: Floats
    scale_rotation: Floats
    support_force: Floats
    friction_force: Floats
    row_delta_theta: Floats
    row_psi_bar: Floats

    @property
    def model(self) -> Substrate:
        """The substrate that was bent."""
        return self.path.problem.substrate

    @property
    def stop(self) -> str:
        """Why the path ended: at its target, at a lock or in a failure."""
        return self.path.stop

    @property
    def ramped(self) -> Bools:
        """Marks the increments of the second ramp, and the one from which it starts."""
        return np.append(self.step[1:] == 2, False) | (self.step == 2)

    @cached_property
    def scale_strain(self) -> StrainHistory | None:
        """The energy, stress and slope of the scales themselves, or None if they are rigid."""
        return strain_history(self.path, energy_factor(self.model))

    @property
    def root_delta_theta(self) -> Floats:
        """`scale_delta_theta` of the roots alone, which leaves out the bending of the scales."""
        model = self.model
        if not model.faces.bend:
            return self.scale_delta_theta
        dofs = (model.scale_dofs(state.unknowns) for state in self.path.states)
        return self.scale_delta_theta - np.array([model.faces.chord_rotations(q) for q in dofs])

    @property
    def prescribed(self) -> Floats:
        """The loads ψ̄, ω̄ and χ̄, shape (3, n_increments). With free sides ω̄ is none, and is 0."""
        across = 0 * self.omega_bar if self.model.design.free_sides else self.omega_bar
        return np.array([self.psi_bar, across, self.chi_bar])

    def columns(self, twist: bool = False) -> dict[str, Floats]:
        """Return the quantities that the theories give too, under their names in result files.

        The twist and its moment are among them if `twist` is true.
        """
        names = ["psi_bar", "omega_bar", "delta_theta", "energy", "moment_z_bar", "moment_x_bar"]
        names += ["chi_bar", "moment_twist_bar"] * twist
        return {name: getattr(self, name) for name in names}


def two_steps(
    psi_bar: float,
    omega_bar: float,
    first: First,
    increments: int,
    unload: bool = False,
    chi_bar: float = 0.0,
) -> Ramps:
    """Plan the paper's loading: ramp one curvature, then hold it and ramp the other.

    Any twist follows in a third ramp.

    Args:
        psi_bar: The final ψ̄.
        omega_bar: The final ω̄.
        first: Which is ramped first.
        increments: The number in the second ramp. The first ramp has as many if its curvature is
            the larger, and otherwise fewer in proportion.
        unload: Whether to come back to rest along the same ramps.
        chi_bar: The final χ̄. Its ramp has as many increments as the second.
    """
    corner = (0.0, omega_bar) if first == "transverse" else (psi_bar, 0.0)
    size = abs(sum(corner))
    count = math.ceil(increments * (size and size / max(abs(psi_bar), abs(omega_bar))) - 1e-9) or 1
    bent = (psi_bar, omega_bar, increments)
    twist: Ramps = [(psi_bar, omega_bar, chi_bar, increments), *[bent] * unload] if chi_bar else []
    back = [(*corner, increments), (0.0, 0.0, count)] if unload else []
    return [(*corner, count), bent, *twist, *back]


def ramp_ends(ramps: Ramps) -> Floats:
    """Return ψ̄, ω̄ and χ̄ at the end of each ramp, shape (n_ramps, 3)."""
    return np.array([(*ramp[:-1], 0.0)[:3] for ramp in ramps]).reshape(-1, 3)


def bend(
    problem: Problem, psi_bar: float, omega_bar: float, first: First, increments: int
) -> BendingPath:
    """Bend a plate or a cell from rest to ψ̄ and ω̄, in the two ramps that `two_steps` plans."""
    return bend_along(problem, two_steps(psi_bar, omega_bar, first, increments))


def bend_along(
    problem: Problem, ramps: Ramps, advance: Callable[[], object] = lambda: None
) -> BendingPath:
    """Bend a plate or a cell from rest along any ramps. `advance` is called at each increment.

    Raises:
        ValueError: A ramp has a load that the model lacks, such as twist on half a plate.
    """
    model = problem.substrate
    ends, present = np.pi * (ramp_ends(ramps) / _reference_lengths(model.design)), _present(model)
    if np.delete(ends, present, axis=1).any():
        raise ValueError(f"This model takes only the loads {model.numbering.parameters.loads}.")
    curvatures = [(end[present], ramp[-1]) for end, ramp in zip(ends, ramps, strict=True)]
    return _summarise(follow(problem, curvatures, advance))


def scale_rotations(path: LoadPath, shapes: Sequence[Shape] = ()) -> tuple[Floats, Floats]:
    """Measure the rotation of every scale about z, positive as its tip rises.

    Args:
        path: A solved path, under any load case.
        shapes: The `Shape` of each of its states, if those are at hand.

    Returns:
        The rotations against the fixed axes, and those against the substrate's tangent at each
        scale. Both have shape (n_increments, n_scales).
    """
    model = path.problem.substrate
    shapes = shapes or [model.shape(state.unknowns) for state in path.states]
    rotation, slope = np.array([s.rotation for s in shapes]), np.array([s.slope for s in shapes])
    return rotation, rotation + slope


def _reference_lengths(design: Design) -> Floats:
    """Return the lengths that make κ, τ and χ dimensionless."""
    return np.array([design.scales.spacing, design.stagger, design.scales.spacing])


def _present(model: Substrate) -> list[int]:
    """Return the place among κ, τ and χ of each of a model's loads."""
    return [_LOADS.index(name) for name in model.numbering.parameters.loads]


def _from_beneath(path: LoadPath, directions: slice) -> Floats:
    """Sum the sizes of some components of the contact forces under each whole scale."""
    problem, model = path.problem, path.problem.substrate
    upper = np.append(problem.scales.upper, problem.surface.scale)
    parts = [state.contact_forces[: len(upper), directions] for state in path.states]
    of_scale = upper[:, None] == np.arange(len(model.layout))
    return np.linalg.norm(parts, axis=2) @ of_scale * np.where(model.on_mirror, 2, 1)


def _summarise(path: LoadPath) -> BendingPath:
    model, states = path.problem.substrate, path.states
    design, layout, plate = model.design, model.layout, model.design.substrate
    shapes, factor = [model.shape(state.unknowns) for state in states], energy_factor(model)
    curvatures, reactions = np.zeros((2, len(states), len(_LOADS)))
    curvatures[:, _present(model)] = [state.load for state in states]
    reactions[:, _present(model)] = [state.reactions for state in states]
    curvatures[:, 1] = [shape.transverse_curvature for shape in shapes]
    psi_bar, omega_bar, chi_bar = (curvatures * _reference_lengths(design) / np.pi).T
    stretch_x, stretch_z = np.array([shape.stretch for shape in shapes]).T
    moments = factor * reactions / design.rigidity
    rotation, delta_theta = scale_rotations(path, shapes)
    centre = np.argmin(np.abs(layout.x) + np.abs(layout.z))
    width = (layout.z_max - layout.z_min) * np.where(model.on_mirror, 0.5, 1.0)
    widths = (layout.row[:, None] == model.rows) * width[:, None]
    with np.errstate(invalid="ignore"):  # A narrow plate has rows without a scale.
        row_delta_theta = delta_theta @ widths / widths.sum(axis=0)
    return BendingPath(
        path=path,
        step=np.array([increment.step for increment in path.increments]),
        psi_bar=psi_bar,
        omega_bar=omega_bar,
        chi_bar=chi_bar,
        delta_theta=delta_theta[:, centre],
        centre_scale_rotation=rotation[:, centre],
        energy=factor * np.array([state.energy for state in states]),
        work=factor * np.array([increment.work for increment in path.increments]),
        dissipated=factor * np.array([state.dissipated for state in states]),
        moment_z_bar=moments[:, 0] / plate.width,
        moment_x_bar=moments[:, 1] / plate.length,
        moment_twist_bar=moments[:, 2] / (2 * plate.width),
        max_penetration=np.array([state.penetration for state in states]),
        scale_on_scale=path.scale_forces().sum(axis=1) > 0,
        touching=np.array([state.forces.any() for state in states]),
        stretch_x=stretch_x,
        stretch_z=stretch_z,
        scale_delta_theta=delta_theta,
        scale_rotation=rotation,
        support_force=_from_beneath(path, slice(1)),
        friction_force=_from_beneath(path, slice(1, None)),
        row_delta_theta=row_delta_theta,
        row_psi_bar=np.array([s.curvature for s in shapes]) * design.scales.spacing / np.pi,
    )
