"""Bending of the plate or the cell along a history of loads, in the paper's quantities."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scaleplate.fem.response.stiffness import energy_factor
from scaleplate.fem.solver.load_path import LoadPath, follow
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.substrate.interface import Shape, Substrate
from scaleplate.geometry.arrays import Bools, Floats, Ints

First = Literal["transverse", "longitudinal"]
Ramps = Sequence[tuple[float, float, int]]
"""The ψ̄ and ω̄ at the end of each straight ramp, and its number of increments."""


@dataclass(frozen=True)
class BendingPath:
    """One entry, or one row, for each increment.

    Energies and work are for the case's whole length × width. `delta_theta` is against the
    substrate's local tangent, and `centre_scale_rotation` against the fixed axes.
    `scale_on_scale` says that scale touches scale, and `touching` that any contact is closed.
    `support_force` is the sum of the normal forces on each scale from beneath, and
    `friction_force` that of the sizes of the friction forces at the same points.
    """

    path: LoadPath
    step: Ints
    psi_bar: Floats
    omega_bar: Floats
    delta_theta: Floats
    centre_scale_rotation: Floats
    energy: Floats
    work: Floats
    dissipated: Floats
    moment_z_bar: Floats
    moment_x_bar: Floats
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
        return self.path.problem.substrate

    @property
    def stop(self) -> str:
        return self.path.stop

    @property
    def ramped(self) -> Bools:
        """The increments of the second step, and the one from which it starts."""
        return np.append(self.step[1:] == 2, False) | (self.step == 2)

    def columns(self) -> dict[str, Floats]:
        """The quantities that the theories give too, under their names in the result files."""
        names = ("psi_bar", "omega_bar", "delta_theta", "energy", "moment_z_bar", "moment_x_bar")
        return {name: getattr(self, name) for name in names}


def two_steps(
    psi_bar: float, omega_bar: float, first: First, increments: int, unload: bool = False
) -> Ramps:
    """Ramp one curvature, then hold it and ramp the other, and to `unload` come back the same way.

    The longer ramp and the second each take `increments`; a shorter first one takes its share.
    """
    held = (0.0, omega_bar) if first == "transverse" else (psi_bar, 0.0)
    size = abs(sum(held))
    count = math.ceil(increments * (size and size / max(abs(psi_bar), abs(omega_bar))) - 1e-9) or 1
    back = [(*held, increments), (0.0, 0.0, count)] if unload else []
    return [(*held, count), (psi_bar, omega_bar, increments), *back]


def bend(
    problem: Problem, psi_bar: float, omega_bar: float, first: First, increments: int
) -> BendingPath:
    """Follow `two_steps`."""
    return bend_along(problem, two_steps(psi_bar, omega_bar, first, increments))


def bend_along(
    problem: Problem, ramps: Ramps, advance: Callable[[], object] = lambda: None
) -> BendingPath:
    """Follow any history of loads from rest. `advance` is called after each increment."""
    design = problem.substrate.design
    lengths = np.array([design.scales.spacing, design.stagger])
    curvatures = [(np.pi * (np.array(load) / lengths), count) for *load, count in ramps]
    return _summarise(follow(problem, curvatures, advance))


def scale_rotations(path: LoadPath, shapes: Sequence[Shape] = ()) -> tuple[Floats, Floats]:
    """Each scale's lift against the fixed axes and against its row's tangent, by increment."""
    model, shapes = (
        path.problem.substrate,
        shapes or [path.problem.substrate.shape(s.unknowns) for s in path.states],
    )
    lift, slope = np.array([s.rotation for s in shapes]), np.array([s.slope for s in shapes])
    return lift, lift + slope[:, model.layout.row - model.rows[0]]


def _from_beneath(path: LoadPath, directions: slice) -> Floats:
    problem, layout = path.problem, path.problem.substrate.layout
    upper = np.append(problem.scales.upper, problem.surface.scale)
    parts = [state.contact_forces[: len(upper), directions] for state in path.states]
    forces = np.linalg.norm(parts, axis=2)
    halved = (layout.z_min < 0) | (problem.substrate.model == "cell")
    return forces @ (upper[:, None] == np.arange(len(layout))) * np.where(halved, 2, 1)


def _summarise(path: LoadPath) -> BendingPath:
    model, states = path.problem.substrate, path.states
    design, layout, plate = model.design, model.layout, model.design.substrate
    shapes, factor = (
        [path.problem.substrate.shape(s.unknowns) for s in states],
        energy_factor(design, model.model),
    )
    kappa, tau = np.array([state.load for state in states]).T
    stretch_x, stretch_z = np.array([shape.stretch for shape in shapes]).T
    moments = factor * np.array([state.reactions for state in states]) / design.rigidity
    lift, turn = scale_rotations(path, shapes)
    centre = np.argmin(np.abs(layout.x) + np.abs(layout.z))
    in_row = layout.row[:, None] == model.rows
    widths = in_row * (layout.z_max - layout.z_min.clip(0))[:, None]
    with np.errstate(invalid="ignore"):  # A narrow plate has rows without a scale.
        row_turn = turn @ widths / widths.sum(axis=0)
    return BendingPath(
        path=path,
        step=np.array([increment.step for increment in path.increments]),
        psi_bar=kappa * design.scales.spacing / np.pi,
        omega_bar=tau * design.stagger / np.pi,
        delta_theta=turn[:, centre],
        centre_scale_rotation=lift[:, centre],
        energy=factor * np.array([state.energy for state in states]),
        work=factor * np.array([increment.work for increment in path.increments]),
        dissipated=factor * np.array([state.dissipated for state in states]),
        moment_z_bar=moments[:, 0] / plate.width,
        moment_x_bar=moments[:, 1] / plate.length,
        max_penetration=np.array([state.penetration for state in states]),
        scale_on_scale=path.scale_forces().sum(axis=1) > 0,
        touching=np.array([state.forces.any() for state in states]),
        stretch_x=stretch_x,
        stretch_z=stretch_z,
        scale_delta_theta=turn,
        scale_rotation=lift,
        support_force=_from_beneath(path, slice(1)),
        friction_force=_from_beneath(path, slice(1, None)),
        row_delta_theta=row_turn,
        row_psi_bar=np.array([s.curvature for s in shapes]) * design.scales.spacing / np.pi,
    )
