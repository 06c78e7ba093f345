"""The choice of frame in which each pair of scales is evaluated.

Frames that turn with the imposed bending are the model's definition, and are exact in the cell.
On a plate they leave a small couple unbalanced at each pair. Over a few rows that mostly tilts
the middle of the plate. Over many it bends the plate away from the frames, and the answer is
wrong. Frames from the solved shape balance every pair, at any length.
"""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from scaleplate.fem.contact.scales import find_contact
from scaleplate.fem.response.bending import BendingPath, First, bend
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.load_path import ABANDONED
from scaleplate.fem.substrate.linear import ReducedModel

FrameChoice = Literal["auto", "imposed", "solved"]


def bend_all(
    model: ReducedModel,
    loads: Sequence[tuple[float, float, First]],
    increments: int,
    frames: FrameChoice = "auto",
    advance: Callable[[], object] = lambda: None,
) -> list[BendingPath]:
    """Follow some paths in one kind of frame. "auto" is imposed, unless those drift on any."""
    contact, paths = find_contact(model, "solved" if frames == "solved" else "imposed"), []
    for load in loads:
        path = bend(contact, *load, increments, lambda s: frames == "auto" and drift(model, s) > 1)
        if path.stop == ABANDONED:
            return bend_all(model, loads, increments, "solved", advance)
        paths.append(path)
        advance()
    return paths


def drift(model: ReducedModel, state: Equilibrium) -> float:
    """How far the plate's slope has left the imposed one, over the turn between neighbours.

    Above 1, some pair is being evaluated in the frame of another.
    """
    if not state.forces.any():
        return 0.0
    d, (kappa, tau) = model.design.scales.spacing, state.load
    error = np.abs(model.slope @ state.response - kappa * d * model.rows).max()
    return float(error / np.hypot(kappa * d, tau * model.design.stagger))
