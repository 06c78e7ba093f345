"""``scaleplate solve``."""

from pathlib import Path
from typing import Annotated

import typer

import scaleplate
from scaleplate.cli.options import (
    CaseArgument,
    FirstOption,
    JsonOption,
    MeshOption,
    ModelOption,
    NoCacheOption,
    OmegaBarOption,
    PsiBarOption,
    print_result,
)


def command(
    case: CaseArgument = None,
    *,
    psi_bar: PsiBarOption,
    omega_bar: OmegaBarOption,
    first: FirstOption = "transverse",
    model: ModelOption = "plate",
    mesh: MeshOption = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Write the increments and VTK files here."),
    ] = None,
    no_cache: NoCacheOption = False,
    as_json: JsonOption = False,
) -> None:
    """Follow one two-step load path with contact."""
    result = scaleplate.solve(
        case,
        psi_bar=psi_bar,
        omega_bar=omega_bar,
        first=first,
        model=model,
        mesh=mesh,
        out=out,
        cache=not no_cache,
    )
    print_result(result, as_json)
    if not result["converged"]:
        raise typer.Exit(1)
