"""The steps of an input deck, with their output requests."""

import math
from collections.abc import Iterator

from scaleplate.geometry.mesh import Mesh
from scaleplate.output.decks.cards import NUMBER
from scaleplate.output.decks.loading import Loading, Solver, largest_slope

_ROTATION_PER_INCREMENT = 0.02
"""The most that the substrate rotates in one increment, in rad. Contact normals lag by one."""

_OUTPUT = {
    "calculix": """\
*EL PRINT, ELSET=SUBSTRATE, TOTALS=ONLY
ELSE
*NODE PRINT, NSET=PARAMETERS
U
*NODE PRINT, NSET=X_MIN
RF
*NODE PRINT, NSET=X_MAX
RF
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


def steps(mesh: Mesh, loading: Loading, solver: Solver) -> Iterator[str]:
    """Write the ``*STEP`` cards that ramp the two curvatures and print the strain energy."""
    start = (0.0, 0.0)
    for load in _step_loads(loading):
        angle = largest_slope(mesh, load[0] - start[0], load[1] - start[1])
        count = max(math.ceil(angle / _ROTATION_PER_INCREMENT), 1)
        if loading.linear:
            yield "*STEP\n*STATIC\n"
        else:
            size, geometry = NUMBER % (1 / count), ", NLGEOM" * loading.finite_strain
            yield f"*STEP{geometry}, INC={1000 + 10 * count}\n*STATIC\n{size}, 1, 1e-06, {size}\n"
        yield f"*BOUNDARY\nPSI_BAR, 1, 1, {NUMBER}\nOMEGA_BAR, 1, 1, {NUMBER}\n" % load
        yield _OUTPUT[solver] + "*END STEP\n"
        start = load


def _step_loads(loading: Loading) -> list[tuple[float, float]]:
    """ψ̄ and ω̄ at the end of each step.

    A finite-strain deck's constraints hold only at the final load, so it goes straight there. Its
    second step holds that load, which lets the contact normals catch up.
    """
    end = (loading.psi_bar, loading.omega_bar)
    if loading.linear:
        return [end]
    if loading.finite_strain:
        return [end, end]
    return [(0.0, end[1]) if loading.first == "transverse" else (end[0], 0.0), end]
