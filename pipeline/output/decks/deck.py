"""A CalculiX or Abaqus input deck of the half plate or half cell that we solve ourselves."""

from collections.abc import Iterator

import numpy as np

from scaleplate.fem.response.stiffness import energy_factor
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.joined import JoinedMesh, join_strips
from scaleplate.geometry.mesh import Mesh
from scaleplate.output.decks import cards
from scaleplate.output.decks.bodies import (
    BRICK_NODES,
    BRICKS,
    SURFACES,
    Bodies,
    contact_slopes,
    exposed_parts,
    ground_faces,
    rigid_bodies,
)
from scaleplate.output.decks.cards import NUMBER
from scaleplate.output.decks.constraints import (
    PARAMETERS,
    ControlNodes,
    body_equations,
    face_equations,
    rigid_equations,
)
from scaleplate.output.decks.steps import Loading, Solver, steps


def deck_text(mesh: Mesh, loading: Loading, solver: Solver, title: str) -> Iterator[str]:
    """The deck, in pieces to be written one after the other."""
    joined, bodies = join_strips(mesh), rigid_bodies(mesh, contact=not loading.linear)
    exposed, bricks = exposed_parts(mesh, bodies)
    points = np.vstack([joined.points, exposed])
    node_body = np.append(joined.node_scale, bodies.touching.repeat(BRICK_NODES))
    control = ControlNodes(len(points))

    def naming(unknowns: Ints) -> tuple[Ints, Ints]:
        """Abaqus keeps a body's rotation on its root node, as degrees of freedom 4 to 6."""
        motion = unknowns - 3 * control.root(np.array(0))
        turns = (solver == "abaqus") & (motion >= 0) & (motion % 6 >= 3)
        return unknowns // 3 - turns, unknowns % 3 + 3 * turns

    yield from _heading(mesh, title)
    yield from cards.nodes(np.arange(len(points)), points)
    yield from _elements(joined, len(joined.points) + bricks)
    for name, members in joined.node_sets().items():
        yield from cards.node_set(name, members)

    yield from cards.comment("These nodes' first displacement is the quantity that names them.")
    yield from cards.nodes(control.parameters, np.zeros((len(PARAMETERS), 3)))
    yield from cards.node_set("PARAMETERS", control.parameters)
    for name, node in zip(PARAMETERS, control.parameters[:, None], strict=True):
        yield from cards.node_set(name, node)

    yield from _rigid_scales(points, node_body, bodies, control, solver, naming)
    yield from cards.comment(
        "The faces turn: u_x = (e_x - kappa y) x on the plate's ends and u_z = (e_z - tau y) z on "
        "the sides, with e_x and e_z free. The cell's ends are periodic about that field."
    )
    for equations in face_equations(joined, control) + body_equations(mesh, bodies, control):
        yield from cards.constraints(equations, naming)
    if len(bricks):
        yield from _contact(joined, bodies)
    yield from steps(mesh, loading, solver)


def _heading(mesh: Mesh, title: str) -> Iterator[str]:
    if title.strip():
        yield from cards.comment(f"Title: {title}")
    part = "the half z >= 0 of the plate" if mesh.model == "plate" else "half of one periodic cell"
    factor = energy_factor(mesh.design, mesh.model)
    yield from cards.comment(
        f"The model is {part}. Multiply its strain energy by {factor:.10g} for that "
        "of the whole plate, substrate.length by substrate.width. Units are those of the case. "
        "Strains and rotations are linearised, so leave NLGEOM off."
    )
    for key, value in mesh.design.values().items():
        yield from cards.comment(f"{key} = {value:.13g}")
    yield f"*HEADING\nHalf of a scale-covered {mesh.model}, from scaleplate\n"


def _elements(joined: JoinedMesh, bricks: Ints) -> Iterator[str]:
    """The scales take the substrate's material. They cannot strain, so it stores nothing there."""
    plate, count = joined.mesh.design.substrate, len(joined.tetrahedra)
    soft, rigid = (np.flatnonzero((joined.element_scale < 0) == side) for side in (True, False))
    groups = [
        ("C3D10", "SUBSTRATE", soft, joined.tetrahedra[soft]),
        ("C3D10", "EMBEDDED", rigid, joined.tetrahedra[rigid]),
        ("C3D8", "EXPOSED", count + np.arange(len(bricks)), bricks),
    ]
    groups = [group for group in groups if len(group[2])]
    for group in groups:
        yield from cards.elements(*group)
    yield "*MATERIAL, NAME=SOFT\n*ELASTIC\n"
    yield f"{NUMBER}, {NUMBER}\n" % (plate.youngs_modulus, plate.poisson_ratio)
    yield from (f"*SOLID SECTION, ELSET={group[1]}, MATERIAL=SOFT\n" for group in groups)


def _rigid_scales(
    points: Floats,
    node_body: Ints,
    bodies: Bodies,
    control: ControlNodes,
    solver: Solver,
    naming: cards.Naming,
) -> Iterator[str]:
    """CalculiX gets linear equations, because with contact its own rigid bodies stall."""
    roots = control.root(np.arange(len(bodies)))
    yield from cards.comment("Rigid scales: u = u0 + phi x r, about the middle of the root line.")
    yield from cards.nodes(roots, bodies.roots)
    yield from cards.node_set("ROOTS", roots)
    order = np.argsort(node_body, kind="stable")
    members = np.split(order, np.searchsorted(node_body[order], np.arange(len(bodies))))[1:]
    for number, (root, nodes) in enumerate(zip(roots, members, strict=True), 1):
        yield from cards.node_set(f"SCALE_{number}", nodes)
        if solver == "abaqus":
            yield f"*RIGID BODY, REF NODE={root + 1}, PIN NSET=SCALE_{number}\n"
    if solver == "calculix":
        yield from cards.nodes(roots + 1, bodies.roots)
        yield from cards.node_set("ROTATIONS", roots + 1)
        yield from cards.constraints(rigid_equations(points, node_body, bodies, control), naming)


def _contact(joined: JoinedMesh, bodies: Bodies) -> Iterator[str]:
    yield from cards.comment("Frictionless contact: scale on scale, and scale on substrate.")
    for i, body in enumerate(bodies.touching):
        for name, (bricks, face) in SURFACES.items():
            listed = [(len(joined.tetrahedra) + BRICKS * i + brick, face) for brick in bricks]
            yield from cards.surface(f"{name}_{body + 1}", np.array(listed))
    on_scales = []
    for upper, lower in bodies.pairs + 1:
        on_scales += [f"TIP_{upper}, TOPSIDE_{lower}", f"HEEL_{lower}, UNDERSIDE_{upper}"]
    on_substrate = []
    for number, faces in zip(bodies.grounded + 1, ground_faces(joined, bodies), strict=True):
        if len(faces):
            yield from cards.surface(f"BENEATH_{number}", faces)
            on_substrate.append(f"BENEATH_{number}, UNDERSIDE_{number}")
    kinds = {"ON_SCALE": on_scales, "ON_SUBSTRATE": on_substrate}
    for (name, pairs), slope in zip(kinds.items(), contact_slopes(joined.mesh.design), strict=True):
        yield f"*SURFACE INTERACTION, NAME={name}\n"
        yield f"*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR\n{NUMBER}\n" % slope
        for pair in pairs:
            yield f"*CONTACT PAIR, INTERACTION={name}, TYPE=SURFACE TO SURFACE\n{pair}\n"
