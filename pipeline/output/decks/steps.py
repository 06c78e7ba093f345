"""The steps of an input deck, with their output requests."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from scaleplate.fem.response.bending import First
from scaleplate.geometry.mesh import Mesh
from scaleplate.output.decks.cards import NUMBER

Solver = Literal["calculix", "abaqus"]

_TURN = 0.02
"""The most that the substrate turns in one increment, in rad. Contact normals lag by one."""

_OUTPUT = {
    "calculix": """\
*EL PRINT, ELSET=SUBSTRATE, TOTALS=ONLY
ELSE
*NODE PRINT, NSET=PARAMETERS
U
*NODE PRINT, NSET=ROOTS
U
*NODE PRINT, NSET=ROTATIONS
U
*NODE FILE
U
""",
    "abaqus": """\
*ENERGY PRINT, ELSET=SUBSTRATE
*NODE PRINT, NSET=PARAMETERS
U1, RF1
*NODE PRINT, NSET=ROOTS
U
*OUTPUT, FIELD, VARIABLE=PRESELECT
*OUTPUT, HISTORY, VARIABLE=PRESELECT
""",
}


@dataclass(frozen=True)
class Loading:
    """Both curvatures at once if `linear`, and otherwise one after the other, with contact."""

    psi_bar: float
    omega_bar: float
    first: First
    linear: bool


def largest_slope(mesh: Mesh, psi_bar: float, omega_bar: float) -> float:
    """The substrate's rotation at the corner of the model, in rad."""
    design = mesh.design
    along = design.substrate.length / 2 / design.scales.spacing if mesh.model == "plate" else 2.0
    return math.pi * math.hypot(psi_bar * along, omega_bar * mesh.planes[-1] / design.stagger)


def steps(mesh: Mesh, loading: Loading, solver: Solver) -> Iterator[str]:
    psi_bar, omega_bar = loading.psi_bar, loading.omega_bar
    held = (0.0, omega_bar) if loading.first == "transverse" else (psi_bar, 0.0)
    start = (0.0, 0.0)
    for load in [(psi_bar, omega_bar)] if loading.linear else [held, (psi_bar, omega_bar)]:
        turn = largest_slope(mesh, load[0] - start[0], load[1] - start[1])
        count = max(math.ceil(turn / _TURN), 1)
        if loading.linear:
            yield "*STEP\n*STATIC\n"
        else:
            size = NUMBER % (1 / count)
            yield f"*STEP, INC={1000 + 10 * count}\n*STATIC\n{size}, 1, 1e-06, {size}\n"
        yield f"*BOUNDARY\nPSI_BAR, 1, 1, {NUMBER}\nOMEGA_BAR, 1, 1, {NUMBER}\n" % load
        yield _OUTPUT[solver] + "*END STEP\n"
        start = load
