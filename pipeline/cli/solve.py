"""``scaleplate solve``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import scaleplate
from scaleplate.cli.checks import check_lines, exit_unless_passed
from scaleplate.cli.options import (
    CaseArgument,
    ChiBarOption,
    FirstOption,
    JsonOption,
    MaterialOption,
    MeshOption,
    ModelOption,
    NoCacheOption,
    OmegaBarOption,
    PsiBarOption,
    print_result,
    value_lines,
)


def command(
    case: CaseArgument = None,
    *,
    psi_bar: PsiBarOption = None,
    omega_bar: OmegaBarOption = None,
    chi_bar: ChiBarOption = None,
    first: FirstOption = "transverse",
    unload: Annotated[
        bool, typer.Option("--unload", help="Then retrace the path to zero load.")
    ] = False,
    model: ModelOption = "plate",
    material: MaterialOption = None,
    mesh: MeshOption = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Write the increments and VTK files here."),
    ] = None,
    no_cache: NoCacheOption = False,
    as_json: JsonOption = False,
) -> None:
    """Follow one load path with contact: two curvatures in turn, then any twist."""
    result = scaleplate.solve(
        case,
        psi_bar=psi_bar,
        omega_bar=omega_bar,
        chi_bar=chi_bar,
        first=first,
        unload=unload,
        model=model,
        material=material,
        mesh=mesh,
        out=out,
        cache=not no_cache,
    )
    print_result(result, as_json, _summary)
    exit_unless_passed(result)


def _summary(result: dict[str, Any]) -> list[str]:
    return [*value_lines(result), *check_lines(result)]
