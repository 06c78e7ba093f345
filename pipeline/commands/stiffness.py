"""Stiffness before engagement."""

from dataclasses import asdict
from typing import Any

from scaleplate.fem.response.stiffness import abd_matrix, stiffness_of
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.arguments import MODELS, checked_choice
from scaleplate.input.case import CaseSource, load_case
from scaleplate.output.files import json_ready
from scaleplate.runtime.models import mesh_for, reduced_model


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
    kind, inputs = checked_choice("model", model, MODELS), load_case(case, mesh=mesh)
    level = MESH_LEVELS[inputs.mesh.size]
    reduced = reduced_model(inputs.design, kind, level, cache)
    result = {"model": kind, "mesh": inputs.mesh.size, **asdict(stiffness_of(reduced))}
    if kind == "cell":
        result["abd"] = abd_matrix(mesh_for(inputs.design, kind, level, cache), reduced)
    else:
        del result["k_theta"]
    return json_ready({**result, "warnings": inputs.warnings})
