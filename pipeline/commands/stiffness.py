"""Stiffness before engagement."""

from typing import Any

from scaleplate.input.case import CaseSource
from scaleplate.objects.models import model_named


def stiffness(
    case: CaseSource = None, *, model: str = "plate", mesh: str | None = None, cache: bool = True
) -> dict[str, Any]:
    """Find the stiffness of the plate or the periodic cell before its scales engage.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        model: ``"plate"`` or ``"cell"``.
        mesh: ``"coarse"``, ``"draft"``, ``"standard"`` or ``"fine"``. None takes the case's.
        cache: Whether to read and write the cache of reduced models.

    Returns:
        ``cf_x``, ``cf_z`` and ``coupling``, the bending stiffnesses over the plain plate's D;
        ``scales``; ``unknowns`` in the half that is solved; ``model``, ``mesh`` and ``warnings``.
        The cell adds ``k_theta``, one scale's rotational spring, and ``abd``, the 6 × 6 laminate
        stiffness on (e_x, e_z, γ_xz, k_x, k_z, k_xz) with strain = e + y·k.

    Raises:
        InputError: The case is not valid, or is too large for this machine.
    """
    return model_named(model, case, mesh=mesh, cache=cache, fields=False).stiffness()
