"""``scaleplate stiffness``."""

from typing import Any

import scaleplate
from scaleplate.cli.options import (
    CaseArgument,
    JsonOption,
    MeshOption,
    ModelOption,
    NoCacheOption,
    print_result,
    value_lines,
)


def command(
    case: CaseArgument = None,
    *,
    model: ModelOption = "plate",
    mesh: MeshOption = None,
    no_cache: NoCacheOption = False,
    as_json: JsonOption = False,
) -> None:
    """Find the stiffness before the scales engage."""
    result = scaleplate.stiffness(case, model=model, mesh=mesh, cache=not no_cache)
    print_result(result, as_json, _summary)


def _summary(result: dict[str, Any]) -> list[str]:
    rows = ["".join(f"{value:13.5g}" for value in row) for row in result.get("abd", ())]
    heading = ["abd, on (e_x, e_z, gamma_xz, k_x, k_z, k_xz):"] if rows else []
    return value_lines(result) + heading + rows
