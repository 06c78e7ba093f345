"""A CalculiX or Abaqus input deck of the half plate or half cell that we solve ourselves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.fem.response.stiffness import energy_factor
from scaleplate.geometry.arrays import Ints
from scaleplate.geometry.design import Substrate
from scaleplate.geometry.joined import JoinedMesh, join_strips
from scaleplate.geometry.mesh import Mesh
from scaleplate.output.decks import cards
from scaleplate.output.decks.bodies import Bodies, exposed_parts, rigid_bodies
from scaleplate.output.decks.cards import NUMBER
from scaleplate.output.decks.constraints import (
    PARAMETERS,
    ControlNodes,
    body_equations,
    face_equations,
    rigid_equations,
)
from scaleplate.output.decks.contact import contact_cards
from scaleplate.output.decks.loading import Loading, Solver
from scaleplate.output.decks.rotated_faces import rotated_face_equations
from scaleplate.output.decks.springs import constraints_with_springs
from scaleplate.output.decks.steps import steps
from scaleplate.output.decks.units import force_unit

_HYBRID_POISSON_RATIO = 0.475
"""Above this Abaqus gets hybrid elements, which do not lock."""


def deck_text(mesh: Mesh, loading: Loading, solver: Solver, title: str) -> Iterator[str]:
    """Generate the text of a deck, in pieces to be written one after the other.

    Args:
        mesh: The half plate or half cell, with its design.
        loading: The curvatures, and the kind of analysis.
        solver: The program that will read the deck.
        title: The case's title, which becomes a comment.
    """
    unit = force_unit(mesh.design, loading, solver)
    yield from _heading(mesh, title, unit)
    modulus = mesh.design.substrate.youngs_modulus / unit
    mesh = replace(mesh, design=mesh.design.with_values({"substrate.youngs_modulus": modulus}))
    joined, bodies = join_strips(mesh), rigid_bodies(mesh, contact=not loading.linear)
    exposed = exposed_parts(mesh, bodies, solver)
    points = np.vstack([joined.points, exposed.points])
    node_body = np.append(joined.node_scale, exposed.point_body)
    bricks = len(joined.points) + exposed.bricks.reshape(-1, 8)
    control = ControlNodes(len(points))

    def naming(unknowns: Ints) -> tuple[Ints, Ints]:
        """Abaqus keeps a body's rotation on its root node, as degrees of freedom 4 to 6."""
        motion = unknowns - 3 * control.root(np.array(0))
        is_rotation = (solver == "abaqus") & (motion >= 0) & (motion % 6 >= 3)
        return unknowns // 3 - is_rotation, unknowns % 3 + 3 * is_rotation

    yield from cards.nodes(np.arange(len(points)), points)
    yield from _elements(joined, bricks, loading, solver)
    for name, members in joined.node_sets().items():
        yield from cards.node_set(name, members)

    yield from cards.comment("These nodes' first displacement is the quantity that names them.")
    yield from cards.nodes(control.parameters, np.zeros((len(PARAMETERS), 3)))
    yield from cards.node_set("PARAMETERS", control.parameters)
    for name, node in zip(PARAMETERS, control.parameters[:, None], strict=True):
        yield from cards.node_set(name, node)

    yield from _rigid_scales(node_body, bodies, control, loading, solver)
    if solver == "calculix" and not loading.finite_strain:
        yield from cards.constraints(rigid_equations(points, node_body, bodies, control), naming)
    if loading.finite_strain:
        yield from cards.comment(
            "The faces turn through finite angles, with e_x and e_z free. These equations are "
            "exact at this deck's final load only: for another load, export another deck."
        )
        faces = rotated_face_equations(joined, bodies, control, loading)
    else:
        yield from cards.comment(
            "The faces turn: u_x = (e_x - kappa y) x on the plate's ends and u_z = (e_z - tau y) z "
            "on the sides, with e_x and e_z free. The cell's ends are periodic about that field. "
            "Strains and rotations are linearised, so leave NLGEOM off."
        )
        faces = face_equations(joined, control) + body_equations(mesh, bodies, control)
    if solver == "calculix" and loading.finite_strain:
        count = len(joined.tetrahedra) + len(bricks)
        yield from constraints_with_springs(faces, mesh.design, control, len(bodies), count)
    else:
        for equations in faces:
            yield from cards.constraints(equations, naming)
    if len(bricks):
        numbers = len(joined.tetrahedra) + np.arange(len(bricks)).reshape(exposed.bricks.shape[:3])
        yield from contact_cards(joined, bodies, numbers, solver)
    yield from steps(mesh, loading, solver)


def _heading(mesh: Mesh, title: str, unit: float) -> Iterator[str]:
    if title.strip():
        yield from cards.comment(f"Title: {title}")
    part = "the half z >= 0 of the plate" if mesh.model == "plate" else "half of one periodic cell"
    factor = unit * energy_factor(mesh)
    units = "Units are those of the case."
    if unit != 1:
        units = f"Forces, stresses and energies in the cards are the case's divided by {unit:g}."
    yield from cards.comment(
        f"The model is {part}. Multiply its strain energy by {factor:.10g} for that "
        f"of the whole plate, substrate.length by substrate.width. {units}"
    )
    for key, value in mesh.design.values().items():
        yield from cards.comment(f"{key} = {value:.13g}")
    yield f"*HEADING\nHalf of a scale-covered {mesh.model}, from scaleplate\n"


def _elements(joined: JoinedMesh, bricks: Ints, loading: Loading, solver: Solver) -> Iterator[str]:
    """The scales take the substrate's material. They cannot strain, so it stores nothing there."""
    plate, count = joined.mesh.design.substrate, len(joined.tetrahedra)
    soft, rigid = (np.flatnonzero((joined.element_scale < 0) == side) for side in (True, False))
    hybrid = "H" * (solver == "abaqus" and plate.poisson_ratio > _HYBRID_POISSON_RATIO)
    groups = [
        (f"C3D10{hybrid}", "SUBSTRATE", soft, joined.tetrahedra[soft]),
        (f"C3D10{hybrid}", "EMBEDDED", rigid, joined.tetrahedra[rigid]),
        (f"C3D8{hybrid}", "EXPOSED", count + np.arange(len(bricks)), bricks),
    ]
    groups = [group for group in groups if len(group[2])]
    for group in groups:
        yield from cards.elements(*group)
    yield "*MATERIAL, NAME=SOFT\n" + _elasticity(plate, loading.finite_strain)
    yield from (f"*SOLID SECTION, ELSET={group[1]}, MATERIAL=SOFT\n" for group in groups)


def _elasticity(plate: Substrate, finite_strain: bool) -> str:
    """Both solvers' neo-Hookean energy is C₁₀(Ī₁ − 3) + (J − 1)²/D₁, so C₁₀ = μ/2 and D₁ = 2/K."""
    if finite_strain:
        moduli = LinearElastic.of(plate)
        constants = moduli.shear_modulus / 2, 2 / moduli.bulk_modulus
        return f"*HYPERELASTIC, NEO HOOKE\n{NUMBER}, {NUMBER}\n" % constants
    return f"*ELASTIC\n{NUMBER}, {NUMBER}\n" % (plate.youngs_modulus, plate.poisson_ratio)


def _rigid_scales(
    node_body: Ints, bodies: Bodies, control: ControlNodes, loading: Loading, solver: Solver
) -> Iterator[str]:
    """Each scale's reference nodes, its set of nodes and its rigid-body card.

    At small strain CalculiX gets no such card but linear equations: with contact its own rigid
    bodies then make it cut increments and stall.
    """
    roots = control.root(np.arange(len(bodies)))
    yield from cards.comment("Rigid scales, which turn about the middle of their root lines.")
    yield from cards.nodes(roots, bodies.roots)
    yield from cards.node_set("ROOTS", roots)
    if solver == "calculix":
        yield from cards.nodes(roots + 1, bodies.roots)
        yield from cards.node_set("ROTATIONS", roots + 1)
    order = np.argsort(node_body, kind="stable")
    members = np.split(order, np.searchsorted(node_body[order], np.arange(len(bodies))))[1:]
    for number, (root, nodes) in enumerate(zip(roots, members, strict=True), 1):
        yield from cards.node_set(f"SCALE_{number}", nodes)
        if solver == "abaqus":
            yield f"*RIGID BODY, REF NODE={root + 1}, PIN NSET=SCALE_{number}\n"
        elif loading.finite_strain:
            yield f"*RIGID BODY, NSET=SCALE_{number}, REF NODE={root + 1}, ROT NODE={root + 2}\n"
