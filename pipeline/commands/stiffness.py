"""Stiffness before engagement."""

from typing import Any

from scaleplate.input.case import CaseSource
from scaleplate.objects.models import model_named


def stiffness(
    case: CaseSource = None, *, model: str = "plate", mesh: str | None = None, cache: bool = True
) -> dict[str, Any]:
    """Find the stiffness of the plate or the periodic cell before its scales touch one another.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        model: ``"plate"`` or ``"cell"``.
        mesh: ``"coarse"``, ``"draft"``, ``"standard"`` or ``"fine"``. None takes the case's.
        cache: Whether to read and write the cache of condensed models.

    Returns:
        A dictionary. ``cf_x`` and ``cf_z`` are the bending stiffnesses along and across the
        scales, and ``coupling`` is the stiffness that links the two curvatures. Each is divided by
        the plain plate's D = E·h³/12(1 − ν²). ``scales`` is the number of scales, and ``unknowns``
        the number of degrees of freedom in the symmetric half that is solved. ``model``, ``mesh``
        and ``warnings`` describe the run.
        ``cf_twist`` is the twisting stiffness over that of the same plate without scales.
        With free sides, ``bending_stiffness`` is EI and ``torsional_stiffness`` is GJ. Then
        ``cf_x`` and ``cf_twist`` are those two over a plain beam's, ``cf_z`` and ``coupling`` are
        None, and there is no ``abd``.
        The cell adds ``k_theta``, the stiffness of one scale's root against rotation, and ``abd``,
        the 6 × 6 stiffness of laminate theory. That acts on (e_x, e_z, γ_xz, k_x, k_z, k_xz), where
        the strain at height y is e + y·k.

    Raises:
        InputError: The case is not valid, or is too large for this machine.
    """
    return model_named(model, case, mesh=mesh, cache=cache, fields=False).stiffness()
