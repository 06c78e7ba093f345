"""The combinations of design, model, load and command that are not offered, refused in one place.

Each function raises `InputError` before any work, with the reason and what to use instead.
"""

from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.layout import Model, require_every_row


def require_offered(
    design: Design,
    model: Model,
    *,
    finite_strain: bool = False,
    transverse: bool = False,
    twist: bool = False,
) -> None:
    """Refuse a finite-element model that cannot be solved under these loads.

    Args:
        design: The dimensions, the layout and the condition of the sides.
        model: "plate" or "cell".
        finite_strain: Whether the substrate is hyperelastic.
        transverse: Whether any load has a curvature across the scales.
        twist: Whether any load has a twist.
    """
    if design.free_sides:
        _require_beam(design, model, transverse)
    if finite_strain and twist:
        raise InputError(
            "A neo-Hookean substrate takes only chi_bar = 0. It is solved on one half of the "
            "width, and a twisted state is not symmetric. Use the linear material."
        )
    if finite_strain and model == "cell" and transverse:
        raise InputError(
            "A neo-Hookean cell takes only omega_bar = 0. A sheet with two curvatures must "
            "stretch, by an amount that depends on its size, so it has no periodic state. "
            "Use the plate, or the linear material."
        )


def require_plate_theory(design: Design, command: str, refined: bool, transverse: bool) -> None:
    """Refuse a design that a command on the plate's two curvatures has no theory for.

    Args:
        design: The layout and the condition of the sides.
        command: The command's name.
        refined: Whether the theory is the refined one.
        transverse: Whether any load has a curvature across the scales.
    """
    if design.free_sides:
        raise InputError(
            f'{command} does not take loads.sides = "free", because it needs the curvature across '
            "the scales as a load. For a beam, use theory for the theories' curves, verify to set "
            "them against finite elements, or three-point --measured for a measured curve."
        )
    if design.scales.layout == "aligned" and transverse and not refined:
        raise InputError(
            f"{command} has loads with a curvature across the scales, and the paper's theory lets "
            "that lift them, which is true only of staggered rows. Use --refined for aligned rows."
        )


def _require_beam(design: Design, model: Model, transverse: bool) -> None:
    """Refuse what free sides rule out."""
    width, pitch = design.substrate.width, 2 * design.stagger
    if width < pitch * (1 - 1e-9):
        raise InputError(
            f"The beam is too narrow for its scale: substrate.width = {width:.12g} must be at "
            f"least 2 × (scales.half_width + scales.half_gap) = {pitch:.12g}, which leaves a half "
            "gap at each side. Widen the substrate, or reduce one of those two."
        )
    if model == "cell":
        require_every_row(design)
    if transverse:
        raise InputError(
            'With loads.sides = "free" the curvature across the scales is a result, so omega_bar '
            'must be 0 or left out. Use loads.sides = "prescribed" to impose it.'
        )
