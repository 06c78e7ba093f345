"""The steps of an input deck, with their output requests."""

import math
from collections.abc import Iterator

import numpy as np

from scaleplate.geometry.mesh import Mesh
from scaleplate.output.decks.cards import NUMBER
from scaleplate.output.decks.loading import Loading, Solver, largest_slope
from scaleplate.output.decks.scales import DeckScales

_ROTATION_PER_INCREMENT = 0.02
"""The most that the substrate rotates in one increment, in rad. Contact normals lag by one.

A finite-strain deck without friction takes twice as much, since its last step removes the lag.
"""

_LOADS = ("PSI_BAR", "OMEGA_BAR", "CHI_BAR")
_ENERGY = {
    "calculix": "*EL PRINT, ELSET={}, TOTALS=ONLY\nELSE\n",
    "abaqus": "*ENERGY PRINT, ELSET={}\n",
}
_OUTPUT = {
    "calculix": """\
*NODE PRINT, NSET=PARAMETERS
U
*NODE PRINT, NSET=X_MIN
RF
*NODE PRINT, NSET=X_MAX
RF
*NODE FILE
U
""",
    "abaqus": """\
*NODE PRINT, NSET=PARAMETERS
U1, RF1
*OUTPUT, FIELD, VARIABLE=PRESELECT
*OUTPUT, HISTORY, VARIABLE=PRESELECT
""",
}


def steps(mesh: Mesh, loading: Loading, solver: Solver, scales: DeckScales) -> Iterator[str]:
    """Write the ``*STEP`` cards that ramp the curvatures and print the strain energy."""
    start, forgets_path = np.zeros(3), loading.finite_strain and not mesh.design.scales.friction
    most = _ROTATION_PER_INCREMENT * (2 if forgets_path else 1)
    for load in np.array(_step_loads(loading)):
        count = max(math.ceil(largest_slope(mesh, *(load - start)) / most), 1)
        if loading.linear:
            yield "*STEP\n*STATIC\n"
        else:
            size, geometry = NUMBER % (1 / count), ", NLGEOM" * loading.finite_strain
            yield f"*STEP{geometry}, INC={1000 + 10 * count}\n*STATIC\n{size}, 1, 1e-06, {size}\n"
        yield "*BOUNDARY\n"
        for name, value in zip(_LOADS, load, strict=True):
            if name in scales.control.names:
                yield f"{name}, 1, 1, {NUMBER}\n" % value
        yield from map(_ENERGY[solver].format, scales.printed_elements)
        yield from (f"*NODE PRINT, NSET={name}\nU\n" for name in scales.printed_nodes)
        yield _OUTPUT[solver] + "*END STEP\n"
        start = load


def _step_loads(loading: Loading) -> list[tuple[float, float, float]]:
    """ψ̄, ω̄ and χ̄ at the end of each step.

    With contact the first step has no load. Throughout a first step CalculiX starts each increment
    by closing every small gap, which can take it many iterations to undo.

    A finite-strain deck's constraints hold only at the final load, so it goes straight there. Its
    last step holds that load, which lets the contact normals catch up.
    """
    psi, omega, _ = end = (loading.psi_bar, loading.omega_bar, loading.chi_bar)
    rest = (0.0, 0.0, 0.0)
    if loading.linear:
        return [end]
    if loading.finite_strain:
        return [rest, end, end]
    first = (0.0, omega, 0.0) if loading.first == "transverse" else (psi, 0.0, 0.0)
    return list(dict.fromkeys([rest, first, (psi, omega, 0.0), end]))
