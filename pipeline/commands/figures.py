"""The paper's figures 5 to 16 from the theory, and the checks of its claims."""

from typing import Any

from scaleplate.analytical.theory import Theory
from scaleplate.analytical.validity import design_warnings
from scaleplate.geometry.design import Design
from scaleplate.input.arguments import PathLike
from scaleplate.input.case import CaseSource, load_case
from scaleplate.input.constants import stiffness_constants
from scaleplate.input.offered import require_plate_theory
from scaleplate.output.files import output_folder, rounded, staged_folder, write_json
from scaleplate.runtime.progress import progress


def figures(
    case: CaseSource = None,
    *,
    out: PathLike | None = None,
    refined: bool = False,
    calibration: PathLike | None = None,
) -> dict[str, Any]:
    """Draw the paper's figures 5 to 16 for a case, and test the paper's claims on them.

    Each figure is written as ``fig05.png``, ``fig05.pdf`` and ``fig05.csv``, and so on. The claims
    go to ``claims.json``. A claim that does not hold is a finding, not an error.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        out: The output folder. The default is ``scaleplate-results/figures``.
        refined: Use the refined theory in place of the paper's.
        calibration: A file from `calibrate`, whose stiffness laws replace the paper's.

    Returns:
        ``out``; ``files``, the names written there; ``refined``; ``constants``; ``claims``; and
        ``warnings``. Each claim has its ``figure``, ``claim``, ``measure``, ``value`` and
        ``criterion``, and ``holds``, which is None where the case's curves cannot test it.

    Raises:
        InputError: The case or the calibration file is not valid, or `out` cannot be written.
            Free sides are refused, and so are aligned rows unless `refined`.
    """
    inputs, target = load_case(case), output_folder(out, "figures")
    require_plate_theory(inputs.design, "figures", bool(refined), transverse=True)
    constants, law_warnings = stiffness_constants(inputs.design, calibration)
    theory = Theory(inputs.design, constants, bool(refined))
    extrapolated: list[str] = []

    def with_own_constants(design: Design) -> Theory:
        own, warnings = stiffness_constants(design, calibration)
        if not set(warnings) <= set(law_warnings):
            extrapolated.append(f"{design.delta:.3g}")
        return Theory(design, own, theory.refined)

    with staged_folder(target) as folder:
        from scaleplate.comparison.paper.claims import check_claims
        from scaleplate.comparison.paper.curves import Ramps, figure_warnings, paper_figures
        from scaleplate.comparison.paper.plots import write_figure

        ramps = Ramps(
            **inputs.loads.model_dump(
                exclude={"increments", "finite_strain_increments", "pair_frames", "max_chi_bar"}
            )
        )
        panels = paper_figures(theory, ramps, with_own_constants)
        with progress("Drawing", total=len(panels)) as advance:
            for number, figure in panels.items():
                write_figure(folder / f"fig{number:02}", figure)
                advance()
        warnings = [*inputs.warnings, *law_warnings, *design_warnings(theory)]
        if extrapolated:
            values = ", ".join(extrapolated)
            warnings.append(f"Figure 16 extrapolates the stiffness laws at δ = {values}.")
        result = {
            "refined": theory.refined,
            "constants": constants.known(),
            "claims": check_claims(theory, panels),
            "warnings": warnings + figure_warnings(theory, panels),
        }
        used = {key: inputs.as_dict()[key] for key in ("title", "substrate", "scales", "loads")}
        write_json(folder / "claims.json", {"inputs": used, **result})
        files = sorted(path.name for path in folder.iterdir())
    return {"out": str(target), "files": files, **rounded(result)}
