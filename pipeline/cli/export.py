"""``scaleplate export``."""

from pathlib import Path
from typing import Annotated

from typer import Option

import scaleplate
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
)


def command(
    case: CaseArgument = None,
    *,
    format: Annotated[
        str, Option("--format", metavar="calculix|abaqus", help="The solver that will read it.")
    ],
    psi_bar: PsiBarOption = None,
    omega_bar: OmegaBarOption = None,
    chi_bar: ChiBarOption = None,
    out: Annotated[Path, Option("--out", metavar="FILE", help="The deck, ending in .inp.")],
    linear: Annotated[bool, Option("--linear", help="Write one step without contact.")] = False,
    first: FirstOption = "transverse",
    model: ModelOption = "plate",
    mesh: MeshOption = None,
    material: MaterialOption = None,
    no_cache: NoCacheOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write an input deck for CalculiX or Abaqus."""
    result = scaleplate.export(
        case,
        format=format,
        psi_bar=psi_bar,
        omega_bar=omega_bar,
        chi_bar=chi_bar,
        out=out,
        linear=linear,
        first=first,
        model=model,
        mesh=mesh,
        material=material,
        cache=not no_cache,
    )
    print_result(result, as_json)
