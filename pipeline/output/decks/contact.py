"""The contact cards of an input deck: face to face, by a linear penalty, with Coulomb friction.

Flat scales touch only along the upper one's tip or above the lower one's root line, so just those
two strips press hard. A whole face would not do: one iteration's overshoot clamps it flat, and
CalculiX then stalls. Bent scales can touch anywhere, so their whole faces press too, but softly.
"""

from collections.abc import Iterator

import numpy as np

from scaleplate.geometry.arrays import Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.joined import JoinedMesh
from scaleplate.output.decks import cards
from scaleplate.output.decks.bodies import Bodies
from scaleplate.output.decks.cards import NUMBER
from scaleplate.output.decks.loading import Solver
from scaleplate.output.decks.scales import RIM

_SURFACES = {
    "UNDERSIDE": (slice(None), 1),
    "TOPSIDE": (slice(None), 2),
    "TIP": (slice(-1, None), 1),
    "HEEL": (slice(1), 2),
}
"""Each surface's bricks along a scale, and its face of them. The heel is above the root line."""

_STICK = {"ON_SCALE": 0.1, "ON_FACE": 0.1, "ON_SUBSTRATE": 10.0}
"""CalculiX's stiffness against slip while a contact sticks, over that against penetration.

Between scales a stiffer one stalls. On the substrate a softer one hides the little slip there is.
"""
_ELASTIC_SLIP = 1e-4
"""How far a sticking contact may slip in Abaqus, in row spacings."""


def contact_cards(
    joined: JoinedMesh, bodies: Bodies, exposed: dict[int, Ints], solver: Solver
) -> Iterator[str]:
    """Write the surfaces, the interactions and the contact pairs.

    Args:
        joined: The mesh of the substrate and the embedded parts of the scales.
        bodies: The scales, and which of them can touch.
        exposed: The numbers of each touching scale's exposed bricks, shape (n_across, n_along).
        solver: The program that will read the deck.
    """
    design = joined.mesh.design
    yield from cards.comment("Contact: scale on scale, and scale on substrate.")
    for body, bricks in exposed.items():
        for name, (along, face) in _SURFACES.items():
            listed = np.broadcast_arrays(bricks[:, along].ravel(), face)
            yield from cards.surface(f"{name}_{body + 1}", np.column_stack(listed))
    pairs: dict[str, list[str]] = {"ON_SCALE": [], "ON_FACE": [], "ON_SUBSTRATE": []}
    for upper, lower in bodies.pairs + 1:
        pairs["ON_SCALE"] += [f"TIP_{upper}, TOPSIDE_{lower}"]
        if design.scales.elastic:
            pairs["ON_FACE"] += [f"UNDERSIDE_{upper}, TOPSIDE_{lower}"]
        else:
            pairs["ON_SCALE"] += [f"HEEL_{lower}, UNDERSIDE_{upper}"]
    for number, faces in zip(
        bodies.over_substrate + 1, _faces_beneath(joined, bodies), strict=True
    ):
        if len(faces):
            yield from cards.surface(f"BENEATH_{number}", faces)
            pairs["ON_SUBSTRATE"] += [f"BENEATH_{number}, UNDERSIDE_{number}"]
    for name, penalty in _penalties(design).items():
        yield f"*SURFACE INTERACTION, NAME={name}\n"
        yield f"*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR\n{NUMBER}\n" % penalty
        yield _friction(design, _STICK[name] * penalty, solver)
        for pair in pairs[name]:
            yield f"*CONTACT PAIR, INTERACTION={name}, TYPE=SURFACE TO SURFACE\n{pair}\n"


def _friction(design: Design, stick: float, solver: Solver) -> str:
    friction = design.scales.friction
    if not friction:
        return ""
    if solver == "calculix":
        return f"*FRICTION\n{NUMBER}, {NUMBER}\n" % (friction, stick)
    slip = _ELASTIC_SLIP * design.scales.spacing
    return f"*FRICTION, ELASTIC SLIP={NUMBER}\n{NUMBER}\n" % (slip, friction)


def _faces_beneath(joined: JoinedMesh, bodies: Bodies) -> list[Ints]:
    """The substrate's top faces beneath each body that lies over it, less those bonded to it."""
    design = joined.mesh.design
    faces, corners = joined.top_faces()
    low, high = joined.points[corners].min(axis=1), joined.points[corners].max(axis=1)
    soft, beneath = joined.element_scale[faces[:, 0]] < 0, []
    for body in bodies.over_substrate:
        x, _, z = bodies.roots[body]
        along = (high[:, 0] < x) & (high[:, 0] > x - design.scales.exposed_length)
        across = np.abs((low[:, 2] + high[:, 2]) / 2 - z) < bodies.widths[body] / 2
        bonded = (bodies.node_body[corners] == body).any(axis=1)
        beneath.append(faces[along & across & soft & ~bonded])
    return beneath


def _penalties(design: Design) -> dict[str, float]:
    """Pressure over penetration, for each interaction that the design needs.

    All are measured against a scale's resistance to rotation, about E·b·(L + t_s)², so they suit
    any units. One corner patch is 3000 times stiffer than the rigid tip that it pushes. An elastic
    tip also gives way as a cantilever's does, and more at a corner, so 1000 times will do.
    """
    size, modulus = design.scales, design.substrate.youngs_modulus
    depth = min(size.embedded_length + size.thickness, design.substrate.thickness)
    tip = modulus * size.half_width * (depth / size.exposed_length) ** 2
    patch, on_substrate = RIM**2 * 2 * size.half_width * size.exposed_length, 50 * modulus / depth
    if not size.elastic:
        return {"ON_SCALE": 3000 * tip / patch, "ON_SUBSTRATE": on_substrate}
    cantilever = size.youngs_modulus * size.half_width * (size.thickness / size.exposed_length) ** 3
    pressure = 1 / (1 / tip + 2 / cantilever) / patch
    return {"ON_SCALE": 1000 * pressure, "ON_FACE": pressure, "ON_SUBSTRATE": on_substrate}
