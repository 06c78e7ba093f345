"""Sets a user's own table beside the theory, and fits the inclusion factors to it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from warnings import catch_warnings, filterwarnings

import numpy as np

from scaleplate.analytical.theory import Theory
from scaleplate.analytical.validity import design_warnings, state_warnings
from scaleplate.comparison.fits.engagement import Engagement, fit_before_engagement, past_lock
from scaleplate.comparison.fits.inclusion import InclusionFit
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.geometry.arrays import Bools, Floats
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import PathLike, checked_path
from scaleplate.input.case import CaseSource, load_case
from scaleplate.input.constants import stiffness_constants
from scaleplate.input.offered import require_plate_theory
from scaleplate.input.tables.response import QUANTITIES, Response, read_response
from scaleplate.input.tables.table import line_list
from scaleplate.output.files import json_ready, output_folder, staged_folder, write_json

_FILES = tuple(f"comparison.{kind}" for kind in ("png", "pdf", "csv", "json"))
_POOR_FIT = 0.05
_PLAUSIBLE_FACTORS = (0.95, 100.0)


def compare(
    data: PathLike,
    case: CaseSource = None,
    *,
    out: PathLike | None = None,
    columns: Mapping[str, str | int] | None = None,
    source: str | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
    calibration: PathLike | None = None,
    refined: bool = False,
) -> dict[str, Any]:
    """Overlay a table on the theory, and fit C_f,x and C_f,z to its rows before engagement.

    Args:
        data: A CSV, TSV, xlsx or blank-separated file. It needs psi_bar and omega_bar (or kappa
            and tau), and any of delta_theta, energy, moment_z_bar and moment_x_bar.
        case: The plate that the data come from: a case file, a mapping laid out like one, or
            None for the paper's.
        out: The folder for comparison.png, .pdf, .csv and .json. The default is
            ``scaleplate-results/compare``.
        columns: The file's own headings or the columns' numbers from 1, such as
            ``{"energy": "ALLSE"}`` or ``{"energy": 4}``.
        source: The rows to take, if the table has a source column. The default is its first.
        sheet: A workbook's sheet, by name or number. The default is the first with the columns.
        table: One of several runs in the file, by number from 1 or by title. The default is the
            last.
        calibration: A file from `calibrate`, whose laws replace the paper's in the theory.
        refined: Overlay the refined theory instead of the paper's.

    Returns:
        ``cf_x`` and ``cf_z`` (None where the data cannot fix one, with ``reasons``), their
        ``standard_errors``, the counts ``rows``, ``rows_compared`` and ``rows_fitted``, the
        ``engagement_rule``, the ``theory``'s constants, each quantity's ``differences`` from it,
        ``out`` and ``warnings``.

    Raises:
        InputError: A file is bad or ambiguous, or `out` cannot be written. Free sides and
            twisted rows are refused, and so is ω̄ ≠ 0 on aligned rows unless `refined`.
    """
    path, target = checked_path("data", data), output_folder(out, "compare")
    inputs = load_case(case)
    design = inputs.design
    require_plate_theory(design, "compare", bool(refined), transverse=False)
    constants, law_warnings = stiffness_constants(design, calibration)
    theory = Theory(design, constants, refined)
    with staged_folder(target) as folder:
        response = read_response(
            path, design, inputs.units, columns=columns, source=source, sheet=sheet, table=table
        )
        _refuse_to_replace(path, target)
        values = response.columns
        psi, omega = np.pi * values["psi_bar"], np.pi * values["omega_bar"]
        require_plate_theory(design, "compare", bool(refined), transverse=bool(omega.any()))
        engagement = fit_before_engagement(design, values, response.engaged)
        fit = engagement.fit

        locked = past_lock(theory, psi, omega)
        state = theory.state(psi[~locked], omega[~locked])
        predicted = {
            name: _spread(state.columns()[name], ~locked) for name in QUANTITIES if name in values
        }
        warnings = [*inputs.warnings, *response.warnings, *_fit_warnings(engagement)]
        if locked.any():
            warnings.append(
                f"The theory has locked at the loads on {line_list(response.lines[locked])}, so "
                "the data there are drawn but have no difference from it."
            )
        warnings += [*law_warnings, *design_warnings(theory), *state_warnings(theory, state)]
        result = {
            "rows": response.rows_read,
            "source": response.source,
            "rows_compared": len(psi),
            "rows_fitted": fit.rows,
            "engagement_rule": engagement.rule,
            "cf_x": fit.cf_x,
            "cf_z": fit.cf_z,
            "standard_errors": {name: fit.standard_errors[name] for name in ("cf_x", "cf_z")},
            "relative_residual": fit.relative_residual,
            "reasons": fit.reasons,
            "theory": {"refined": bool(refined), **constants.known()},
            "differences": {name: _difference(values[name], v) for name, v in predicted.items()},
            "warnings": warnings,
        }
        _write_rows(folder / "comparison.csv", response, engagement.before, predicted, fit)
        write_json(folder / "comparison.json", {**result, "inputs": inputs.as_dict()})
        _draw(folder / "comparison", theory, response, engagement.before, predicted, path.name)
    return json_ready({**result, "out": target})


def _refuse_to_replace(data: Path, target: Path) -> None:
    if any((target / name).exists() and data.samefile(target / name) for name in _FILES):
        raise InputError(f"The results would replace {data}. Choose another output folder.")


def _spread(values: Floats, rows: Bools) -> Floats:
    """`values` in the given rows, and NaN in the others."""
    whole = np.full(len(rows), np.nan)
    whole[rows] = values
    return whole


def _difference(data: Floats, theory: Floats) -> dict[str, float | None]:
    """Data minus theory over the rows that have both. `relative` is its RMS over the data's."""
    both = np.isfinite(data) & np.isfinite(theory)
    gap, size = (data - theory)[both], np.linalg.norm(data[both])
    return {
        "rows": len(gap),
        "rms": float(np.sqrt(np.mean(gap**2))) if len(gap) else None,
        "largest": float(gap[np.abs(gap).argmax()]) if len(gap) else None,
        "relative": float(np.linalg.norm(gap) / size) if size else None,
    }


def _fit_warnings(engagement: Engagement) -> list[str]:
    fit = engagement.fit
    warnings = list(fit.reasons.values())
    if engagement.share < 1:
        warnings.append(
            "The data stiffen before the theory engages, so the fit stops at "
            f"{engagement.share:.0%} of that load. An engaged column lets you choose the rows."
        )
    if (fit.relative_residual or 0) > _POOR_FIT:
        warnings.append(
            f"The fit misses its rows by {fit.relative_residual:.0%}. Look for a zero offset, for "
            "columns in different units, and for rows in which the scales already touch."
        )
    low, high = _PLAUSIBLE_FACTORS
    for name, value in (("cf_x", fit.cf_x), ("cf_z", fit.cf_z)):
        if value is not None and not low <= value <= high:
            warnings.append(
                f"{name} = {value:.4g} is implausible: a plain plate has 1, and rigid inclusions "
                "stiffen it. Check the columns' units and the case's substrate."
            )
    return warnings


def _write_rows(
    path: Path, table: Response, before: Bools, predicted: Mapping[str, Floats], fit: InclusionFit
) -> None:
    write_csv(
        path,
        {
            "line": table.lines,
            **table.columns,
            "engaged": (~before).astype(int),
            **{f"theory_{name}": values for name, values in predicted.items()},
            **{f"fit_residual_{name}": _spread(v, before) for name, v in fit.residuals.items()},
        },
    )


def _draw(
    stem: Path,
    theory: Theory,
    table: Response,
    before: Bools,
    predicted: Mapping[str, Floats],
    name: str,
) -> None:
    from scaleplate.comparison.figures.style import save
    from scaleplate.comparison.figures.table_overlay import overlay_figure

    title = f"{name} ({table.source})" if table.source else name
    title = "".join(letter if letter.isprintable() else " " for letter in title[:80])
    with catch_warnings():
        filterwarnings("ignore", "Glyph .* missing")  # The font shows a box for such a letter.
        save(overlay_figure(theory, table.columns, predicted, before, title), stem)
