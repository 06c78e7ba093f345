"""``scaleplate theory``."""

import scaleplate
from scaleplate.cli.options import (
    CalibrationOption,
    CaseArgument,
    FirstOption,
    JsonOption,
    OmegaBarOption,
    PsiBarOption,
    RefinedOption,
    print_result,
)


def command(
    case: CaseArgument = None,
    *,
    psi_bar: PsiBarOption,
    omega_bar: OmegaBarOption,
    first: FirstOption = "transverse",
    refined: RefinedOption = False,
    calibration: CalibrationOption = None,
    as_json: JsonOption = False,
) -> None:
    """Evaluate the closed-form model at one load."""
    result = scaleplate.theory(
        case,
        psi_bar=psi_bar,
        omega_bar=omega_bar,
        first=first,
        refined=refined,
        calibration=calibration,
    )
    print_result(result, as_json)
