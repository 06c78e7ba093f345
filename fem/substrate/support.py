"""The load cases that a substrate cannot take. Those that users meet are in `input.offered`."""

from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.geometry.errors import InputError


def require_supported(case: LoadCase, *, finite_strain: bool) -> None:
    """Raise `InputError`, with the reason, if a substrate would leave out part of a load case.

    Args:
        case: The boundary conditions and loads.
        finite_strain: Whether the substrate is hyperelastic. Otherwise it is linear.
    """
    if not finite_strain and (case.obstacles or case.motion):
        raise InputError("A linear substrate takes no rigid obstacles and no finite motion.")
    if finite_strain and case.prescribed:
        raise InputError("At finite strain, prescribe a boundary or an obstacle, not a functional.")
    if finite_strain and not case.boundary.symmetric:
        raise InputError("At finite strain, half a plate takes only symmetric loads.")
