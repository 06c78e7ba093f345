"""The combinations of substrate, scale and load case that cannot work, refused in one place."""

from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.scales.interface import ScaleBasis
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.layout import Model
from scaleplate.geometry.mesh import Mesh


def require_supported(
    mesh: Mesh, case: LoadCase, scales: ScaleBasis, *, finite_strain: bool
) -> None:
    """Raise `InputError`, with the reason, if a substrate would leave out part of its model.

    Args:
        mesh: The mesh to be solved.
        case: Its boundary conditions and loads.
        scales: The displacement modes of its scales.
        finite_strain: Whether the substrate is hyperelastic. Otherwise it is linear.
    """
    if not finite_strain and (case.obstacles or case.motion):
        raise InputError("A linear substrate takes no rigid obstacles and no finite motion.")
    if finite_strain and case.prescribed:
        raise InputError("At finite strain, prescribe a boundary or an obstacle, not a functional.")


def require_periodic_state(model: Model, *, finite_strain: bool, two_curvatures: bool) -> None:
    """Raise `InputError` for a finite-strain cell whose load has a transverse curvature."""
    if finite_strain and model == "cell" and two_curvatures:
        raise InputError(
            "A neo-Hookean cell takes only omega_bar = 0. A sheet with two curvatures must "
            "stretch, by an amount that depends on its size, so it has no periodic state. "
            "Use the plate, or the linear material."
        )
