"""``scaleplate figures``."""

from typing import Any

import scaleplate
from scaleplate.cli.options import (
    CalibrationOption,
    CaseArgument,
    JsonOption,
    OutOption,
    RefinedOption,
    print_result,
)

_VERDICTS = {True: "holds", False: "fails", None: "untested"}


def command(
    case: CaseArgument = None,
    out: OutOption = None,
    refined: RefinedOption = False,
    calibration: CalibrationOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw the paper's figures 5 to 16 and test its claims."""
    result = scaleplate.figures(case, out=out, refined=refined, calibration=calibration)
    print_result(result, as_json, _summary)


def _summary(result: dict[str, Any]) -> list[str]:
    claims = [
        f"{_VERDICTS[claim['holds']]:<8}  figure {claim['figure']:>2}  {claim['claim']}"
        for claim in result["claims"]
    ]
    return [*claims, f"Wrote {len(result['files'])} files to {result['out']}."]
