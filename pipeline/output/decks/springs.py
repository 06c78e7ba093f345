"""Stiff springs in place of the equations that give a rigid body's motion, for CalculiX.

At finite strain its rigid bodies are nonlinear constraints. It does not converge when a linear
equation eliminates one of their reference nodes, as those of the periodic cell would. So each such
equation gives its residual to a node of its own, and a spring holds that node at zero.
"""

from collections.abc import Iterator

import numpy as np

from scaleplate.geometry.design import Design
from scaleplate.output.decks import cards
from scaleplate.output.decks.constraints import ControlNodes, Equations

_STIFFNESS = 1e6
"""In units of E·d for a displacement, and of E·d³ for a rotation."""


def constraints_with_springs(
    groups: list[Equations], design: Design, control: ControlNodes, bodies: int, elements: int
) -> Iterator[str]:
    """Write the cards of all the equations, with penalty springs for those that move a body.

    Args:
        groups: The equations.
        design: The plate, whose modulus and row spacing set the springs' stiffness.
        control: The control nodes.
        bodies: The number of rigid bodies in the deck.
        elements: The number of elements in it so far.
    """
    first, errors, written = 3 * int(control.root(np.array(0))), [], []
    for group in groups:
        moves_a_body = (group.dependent >= first) & group.weights.any(axis=1)
        by_spring = group.select(moves_a_body)
        unknowns = np.column_stack([by_spring.dependent, by_spring.unknowns])
        weights = np.column_stack([np.ones(len(unknowns)), -by_spring.weights])
        errors.append(by_spring.dependent + 6 * bodies)
        written += [group.select(~moves_a_body), Equations(errors[-1], unknowns, weights)]

    error = np.concatenate(errors)
    if len(error):
        nodes, d = np.unique(error // 3), design.scales.spacing
        yield from cards.comment("Springs hold the errors of the scales' equations at zero.")
        yield from cards.nodes(nodes, np.zeros((len(nodes), 3)))
        for number, unknown in enumerate(error, elements + 1):
            length = d**3 if (unknown - first) % 6 >= 3 else d
            stiffness = _STIFFNESS * design.substrate.youngs_modulus * length
            yield f"*ELEMENT, TYPE=SPRING1, ELSET=SPRING_{number}\n{number}, {unknown // 3 + 1}\n"
            yield f"*SPRING, ELSET=SPRING_{number}\n{unknown % 3 + 1}\n{stiffness:.6e}\n"
        unused = np.setdiff1d(3 * nodes[:, None] + np.arange(3), error)[:, None]
        written.append(Equations(unused[:, 0], unused, np.zeros(unused.shape)))
    for equations in written:
        yield from cards.constraints(equations)
