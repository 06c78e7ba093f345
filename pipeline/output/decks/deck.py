"""A CalculiX or Abaqus input deck of the plate or the cell that we solve ourselves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scaleplate.fem.response.stiffness import energy_factor
from scaleplate.geometry.mesh import Mesh
from scaleplate.output.decks import cards
from scaleplate.output.decks.bodies import bodies_of
from scaleplate.output.decks.constraints import ControlNodes
from scaleplate.output.decks.contact import contact_cards
from scaleplate.output.decks.elastic_scales import ElasticScales
from scaleplate.output.decks.faces import face_equations, substrate_supports
from scaleplate.output.decks.loading import Loading, Solver
from scaleplate.output.decks.materials import soft_elements, soft_material
from scaleplate.output.decks.region import Region, region_of
from scaleplate.output.decks.rigid_scales import RigidScales
from scaleplate.output.decks.rotated_faces import rotated_face_equations
from scaleplate.output.decks.scales import DeckScales
from scaleplate.output.decks.steps import steps
from scaleplate.output.decks.twist import twist_equations
from scaleplate.output.decks.units import force_unit, in_force_unit


def deck_text(
    half: Mesh, loading: Loading, solver: Solver, title: str, level: float = 0.0
) -> Iterator[str]:
    """Generate the text of a deck, in pieces to be written one after the other.

    Args:
        half: The mesh of half the plate or the cell, with its design. A twisted deck adds the
            other half.
        loading: The curvatures, and the kind of analysis.
        solver: The program that will read the deck.
        title: The case's title, which becomes a comment.
        level: The fineness of the mesh, which that of elastic scales follows.
    """
    yield from _heading(half, loading, solver, title)
    design = in_force_unit(half.design, force_unit(half.design, loading, solver))
    region = region_of(replace(half, design=design), whole=bool(loading.chi_bar))
    joined, bodies = region.joined, bodies_of(region, contact=not loading.linear)
    scales: DeckScales
    if design.scales.elastic:
        scales = ElasticScales(region, bodies, solver, level)
    else:
        scales = RigidScales(region, bodies, loading, solver)

    points = np.vstack([joined.points, scales.points])
    soft = np.flatnonzero(joined.element_scale < 0)
    yield from cards.nodes(np.arange(len(points)), points)
    yield soft_material(design.substrate, loading.finite_strain)
    yield from soft_elements(design, solver, "C3D10", "SUBSTRATE", soft, joined.tetrahedra[soft])
    for name, members in joined.node_sets().items():
        yield from cards.node_set(name, members)
    yield from _parameter_nodes(scales.control)
    yield from scales.definition()
    yield from _constraints(region, scales, loading, len(bodies))
    if len(bodies.touching):
        yield from contact_cards(joined, bodies, scales.bricks, solver)
    yield from steps(half, loading, solver, scales)


def deck_energy_factor(half: Mesh, loading: Loading, solver: Solver) -> float:
    """The factor from a deck's strain energy to that of the design's whole length × width."""
    halves = 2 if loading.chi_bar else 1
    return force_unit(half.design, loading, solver) * energy_factor(half) / halves


def _heading(half: Mesh, loading: Loading, solver: Solver, title: str) -> Iterator[str]:
    if title.strip():
        yield from cards.comment(f"Title: {title}")
    body = "the plate" if half.model == "plate" else "one periodic cell"
    part = body if loading.chi_bar else f"the half z >= 0 of {body}"
    units = "Units are those of the case."
    if (unit := force_unit(half.design, loading, solver)) != 1:
        units = f"Forces, stresses and energies in the cards are the case's divided by {unit:g}."
    yield from cards.comment(
        f"The model is {part}. Multiply its strain energy by "
        f"{deck_energy_factor(half, loading, solver):.10g} for that of the whole plate, "
        f"substrate.length by substrate.width. {units}"
    )
    for key, value in half.design.values().items():
        yield from cards.comment(f"{key} = {value:.13g}")
    yield from cards.comment(f"scales.layout = {half.design.scales.layout}")
    yield from cards.comment(f"loads.sides = {'free' if half.design.free_sides else 'prescribed'}")
    yield f"*HEADING\nA scale-covered {half.model}, from scaleplate\n"


def _parameter_nodes(control: ControlNodes) -> Iterator[str]:
    yield from cards.comment("These nodes' first displacement is the quantity that names them.")
    yield from cards.nodes(control.parameters, np.zeros((len(control.names), 3)))
    yield from cards.node_set("PARAMETERS", control.parameters)
    for name, node in zip(control.names, control.parameters[:, None], strict=True):
        yield from cards.node_set(name, node)


def _constraints(
    region: Region, scales: DeckScales, loading: Loading, bodies: int
) -> Iterator[str]:
    points = np.vstack([region.joined.points, scales.points])
    supports, control = substrate_supports(region) + scales.supports, scales.control
    if loading.finite_strain:
        yield from cards.comment(
            "The faces turn through finite angles, with e_x and e_z free. These equations are "
            "exact at this deck's final load only: for another load, export another deck."
        )
        faces = rotated_face_equations(region, points, supports, control, loading)
    else:
        yield from cards.comment(
            "The faces follow a plain plate's displacements along their normals, with the membrane "
            "strains free. A cell is periodic about that field, and free sides have no condition. "
            "Strains and rotations are linearised, so leave NLGEOM off."
        )
        faces = face_equations(region.design, points, supports, control)
        spare = int(control.root(np.array(bodies)))
        twist, sums = twist_equations(region, control, supports.prescribed, spare)
        faces += twist
        if len(sums):
            yield from cards.comment("These nodes carry partial sums of the faces' mean twist.")
            yield from cards.nodes(sums, np.zeros((len(sums), 3)))
    yield from scales.constraints(faces)
