"""The material and section cards of an input deck."""

from collections.abc import Iterator

from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.geometry.arrays import Ints
from scaleplate.geometry.design import Design, Substrate
from scaleplate.output.decks import cards
from scaleplate.output.decks.cards import NUMBER
from scaleplate.output.decks.loading import Solver

_HYBRID_POISSON_RATIO = 0.475
"""Above this Abaqus gets hybrid elements, which do not lock."""


def elastic_material(name: str, youngs_modulus: float, poisson_ratio: float) -> str:
    """Write an isotropic, linear elastic material."""
    return f"*MATERIAL, NAME={name}\n*ELASTIC\n{NUMBER}, {NUMBER}\n" % (
        youngs_modulus,
        poisson_ratio,
    )


def soft_material(plate: Substrate, finite_strain: bool) -> str:
    """Write the substrate's material, which is called SOFT.

    Both solvers' neo-Hookean energy is C₁₀(Ī₁ − 3) + (J − 1)²/D₁, so C₁₀ = μ/2 and D₁ = 2/K.
    """
    if not finite_strain:
        return elastic_material("SOFT", plate.youngs_modulus, plate.poisson_ratio)
    moduli = LinearElastic.of(plate)
    constants = moduli.shear_modulus / 2, 2 / moduli.bulk_modulus
    return f"*MATERIAL, NAME=SOFT\n*HYPERELASTIC, NEO HOOKE\n{NUMBER}, {NUMBER}\n" % constants


def soft_elements(
    design: Design, solver: Solver, kind: str, name: str, numbers: Ints, connectivity: Ints
) -> Iterator[str]:
    """Write a set of elements of the substrate's material, as for `cards.elements`."""
    hybrid = solver == "abaqus" and design.substrate.poisson_ratio > _HYBRID_POISSON_RATIO
    yield from cards.elements(kind + "H" * hybrid, name, numbers, connectivity)
    yield f"*SOLID SECTION, ELSET={name}, MATERIAL=SOFT\n"
