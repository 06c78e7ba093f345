"""``scaleplate theory``."""

from pathlib import Path
from typing import Annotated

from typer import Option

import scaleplate
from scaleplate.cli.options import (
    CalibrationOption,
    CaseArgument,
    ChiBarOption,
    FirstOption,
    JsonOption,
    OmegaBarOption,
    PsiBarOption,
    RefinedOption,
    print_result,
)

StiffnessOption = Annotated[
    Path | None,
    Option(
        "--stiffness",
        metavar="FILE",
        help="Take the constants from this output of stiffness --model cell --json.",
    ),
]


def command(
    case: CaseArgument = None,
    *,
    psi_bar: PsiBarOption = None,
    omega_bar: OmegaBarOption = None,
    chi_bar: ChiBarOption = None,
    first: FirstOption = "transverse",
    refined: RefinedOption = False,
    calibration: CalibrationOption = None,
    stiffness: StiffnessOption = None,
    as_json: JsonOption = False,
) -> None:
    """Evaluate the closed-form model at one load."""
    result = scaleplate.theory(
        case,
        psi_bar=psi_bar,
        omega_bar=omega_bar,
        chi_bar=chi_bar,
        first=first,
        refined=refined,
        calibration=calibration,
        stiffness=stiffness,
    )
    print_result(result, as_json)
