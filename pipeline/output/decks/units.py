"""The unit of force in which a deck is written."""

import math

from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.geometry.design import Design
from scaleplate.output.decks.loading import Loading, Solver

_LARGEST_BULK_MODULUS = 1e10
"""CalculiX replaces a neo-Hookean D₁ = 2/K below 1e-10 by a default. This leaves a factor of 2."""


def force_unit(design: Design, loading: Loading, solver: Solver) -> float:
    """The deck's unit of force, in the case's units of force.

    It is 1 unless the bulk modulus K is too large a number for CalculiX, as that of a stiff
    material in pascals is. It is then the least power of 1000 that makes K small enough. Lengths
    keep their unit, so stresses and energies are divided by the same number as forces.
    """
    excess = LinearElastic.of(design.substrate).bulk_modulus / _LARGEST_BULK_MODULUS
    if solver != "calculix" or not loading.finite_strain or excess <= 1:
        return 1.0
    return 1000.0 ** math.ceil(math.log(excess, 1000))


def in_force_unit(design: Design, unit: float) -> Design:
    """Return the design with its moduli in a unit of force that is `unit` times the case's."""
    moduli = {key: value for key, value in design.values().items() if key.endswith("modulus")}
    return design.with_values({key: value / unit for key, value in moduli.items()})
