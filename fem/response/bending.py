"""Two-step bending of the plate or the cell, in the paper's quantities."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scaleplate.fem.contact.scales import Contact
from scaleplate.fem.response.stiffness import energy_factor
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.load_path import LoadPath, follow
from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.geometry.arrays import Bools, Floats, Ints

First = Literal["transverse", "longitudinal"]


@dataclass(frozen=True)
class BendingPath:
    """One entry, or one row, for each increment.

    Energy and work are for the case's whole length × width. `delta_theta` is against the
    substrate's local tangent, and `centre_scale_rotation` against the fixed frame. `engaged` says
    that scale touches scale, and `touching` that any contact is closed. `support_force`
    is the sum of the contact forces on each scale from beneath.
    """

    path: LoadPath
    step: Ints
    psi_bar: Floats
    omega_bar: Floats
    delta_theta: Floats
    centre_scale_rotation: Floats
    energy: Floats
    work: Floats
    moment_z_bar: Floats
    moment_x_bar: Floats
    max_penetration: Floats
    engaged: Bools
    touching: Bools
    stretch_x: Floats
    stretch_z: Floats
    scale_delta_theta: Floats
    scale_rotation: Floats
    support_force: Floats
    row_delta_theta: Floats
    row_psi_bar: Floats

    @property
    def model(self) -> ReducedModel:
        return self.path.contact.model

    @property
    def stop(self) -> str:
        return self.path.stop

    @property
    def ramped(self) -> Bools:
        """The increments of the second step, and the one from which it starts."""
        return np.append(self.step[1:] == 2, self.step[-1] == 2)

    def columns(self) -> dict[str, Floats]:
        """The quantities that the theories give too, under their names in the result files."""
        names = ("psi_bar", "omega_bar", "delta_theta", "energy", "moment_z_bar", "moment_x_bar")
        return {name: getattr(self, name) for name in names}


def bend(
    contact: Contact,
    psi_bar: float,
    omega_bar: float,
    first: First,
    increments: int,
    abandon: Callable[[Equilibrium], bool] = lambda state: False,
) -> BendingPath:
    """Ramp one curvature, then hold it and ramp the other.

    The longer ramp and the second each take `increments`; a shorter first one takes its share.
    """
    design = contact.model.design
    target = np.pi * np.array([psi_bar / design.scales.spacing, omega_bar / design.stagger])
    held = target * ([0, 1] if first == "transverse" else [1, 0])
    size = abs(omega_bar if first == "transverse" else psi_bar)
    share = size and size / max(abs(psi_bar), abs(omega_bar))
    ramps = [(held, math.ceil(increments * share - 1e-9) or 1), (target, increments)]
    return _summarise(follow(contact, ramps, abandon))


def scale_rotations(path: LoadPath) -> tuple[Floats, Floats]:
    """Each scale's lift against the fixed frame and against its row's tangent, by increment."""
    model, responses = path.contact.model, np.array([state.response for state in path.states])
    lift = -(model.motion[5::6] @ responses[:, : model.free + 2].T).T
    return lift + 0.0, lift + (responses @ model.slope.T)[:, model.layout.row - model.rows[0]]


def _support_forces(path: LoadPath) -> Floats:
    model = path.contact.model
    forces = np.array([np.append(state.forces, state.surface_forces) for state in path.states])
    on_scale = np.append(path.contact.upper, model.surface_scale)[:, None] == np.arange(
        len(model.layout)
    )
    halved = (model.layout.z_min < 0) | (model.model == "cell")
    return forces @ on_scale * np.where(halved, 2, 1)


def _summarise(path: LoadPath) -> BendingPath:
    model, states = path.contact.model, path.states
    design, layout, plate = model.design, model.layout, model.design.substrate
    responses = np.array([state.response for state in states])
    strain_x, strain_z, kappa, tau = responses[:, model.free - 2 : model.free + 2].T
    factor = energy_factor(design, model.model)
    moments = factor * np.array([state.reactions for state in states]) / design.rigidity
    lift, turn = scale_rotations(path)
    centre = np.argmin(np.abs(layout.x) + np.abs(layout.z))
    in_row = layout.row[:, None] == model.rows
    widths = in_row * (layout.z_max - layout.z_min.clip(0))[:, None]
    with np.errstate(invalid="ignore"):  # A narrow plate has rows without a scale.
        row_turn = turn @ widths / widths.sum(axis=0)
    engaged = np.array([state.forces.any() for state in states])
    return BendingPath(
        path=path,
        step=np.array([increment.step for increment in path.increments]),
        psi_bar=kappa * design.scales.spacing / np.pi,
        omega_bar=tau * design.stagger / np.pi,
        delta_theta=turn[:, centre],
        centre_scale_rotation=lift[:, centre],
        energy=factor * np.array([state.energy for state in states]),
        work=factor * np.array([increment.work for increment in path.increments]),
        moment_z_bar=moments[:, 0] / plate.width,
        moment_x_bar=moments[:, 1] / plate.length,
        max_penetration=np.array([state.penetration for state in states]),
        engaged=engaged,
        touching=engaged | np.array([state.surface_forces.any() for state in states]),
        stretch_x=1 + strain_x - kappa * plate.thickness / 2,
        stretch_z=1 + strain_z - tau * plate.thickness / 2,
        scale_delta_theta=turn,
        scale_rotation=lift,
        support_force=_support_forces(path),
        row_delta_theta=row_turn,
        row_psi_bar=responses @ model.curvature.T * design.scales.spacing / np.pi,
    )
