"""``scaleplate compare``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import scaleplate
from scaleplate.cli.options import (
    CalibrationOption,
    CaseOption,
    ColumnOption,
    JsonOption,
    OutOption,
    RefinedOption,
    SheetOption,
    TableOption,
    column_map,
    print_result,
)


def command(
    data: Annotated[
        Path, Argument(metavar="DATA", help="A CSV, TSV, xlsx or blank-separated table.")
    ],
    case: CaseOption = None,
    out: OutOption = None,
    column: ColumnOption = None,
    source: Annotated[
        str | None,
        Option(metavar="NAME", help="The rows to take from a table with a source column."),
    ] = None,
    sheet: SheetOption = None,
    table: TableOption = None,
    calibration: CalibrationOption = None,
    refined: RefinedOption = False,
    as_json: JsonOption = False,
) -> None:
    """Overlay your own table on the theory, and fit Cf,x and Cf,z.

    DATA needs psi_bar and omega_bar (or kappa and tau), and any of delta_theta, energy,
    moment_z_bar and moment_x_bar.
    """
    result = scaleplate.compare(
        data,
        case,
        out=out,
        columns=column_map(column),
        source=source,
        sheet=sheet,
        table=table,
        calibration=calibration,
        refined=refined,
    )
    print_result(result, as_json, _summary)


def _summary(result: dict[str, Any]) -> list[str]:
    lines = [
        f"Rows: {result['rows']} read, {result['rows_compared']} compared, "
        f"{result['rows_fitted']} fitted.",
        f"Fitted are the loaded rows where {result['engagement_rule']}.",
    ]
    for name in ("cf_x", "cf_z"):
        value, error = result[name], result["standard_errors"][name]
        fitted = "not determined" if value is None else f"{value:.5g}"
        fitted += "" if error is None else f", standard error {error:.2g}"
        lines.append(f"  {name}  {fitted} (theory {result['theory'][name]:.5g})")
    theory = "refined" if result["theory"]["refined"] else "paper's"
    lines.append(f"RMS difference from the {theory} theory:")
    for name, gap in result["differences"].items():
        size = "no rows" if gap["rms"] is None else f"{gap['rms']:.3g}"
        share = "" if gap["relative"] is None else f" ({gap['relative']:.1%} of the data)"
        lines.append(f"  {name:<12}  {size}{share}")
    return [*lines, f"Wrote {result['out']}"]
