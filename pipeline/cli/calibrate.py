"""``scaleplate calibrate``."""

from typing import Annotated, Any

from typer import Exit, Option

import scaleplate
from scaleplate.cli.options import (
    CaseArgument,
    JsonOption,
    MeshOption,
    ModelOption,
    NoCacheOption,
    OutOption,
    print_result,
)

_JOBS_HELP = "The most designs to solve at once. Default: one a core, as far as memory allows."
_SCHEDULER_HELP = "Solve on the Dask cluster at this address, such as tcp://HOST:8786."
_EQUATIONS = {
    "cf_x": "C_f,x = intercept + slope·ζβγ",
    "cf_z": "C_f,z = intercept + slope·ln(ζβγ/δ)",
    "k_theta": "K*_θ = 2b·E·t_s²·c_b·(L/t_s)^n",
}


def command(
    case: CaseArgument = None,
    out: OutOption = None,
    model: ModelOption = "plate",
    mesh: MeshOption = None,
    jobs: Annotated[int | None, Option("--jobs", metavar="N", help=_JOBS_HELP)] = None,
    scheduler: Annotated[
        str | None, Option("--scheduler", metavar="ADDRESS", help=_SCHEDULER_HELP)
    ] = None,
    no_cache: NoCacheOption = False,
    as_json: JsonOption = False,
) -> None:
    """Sweep designs and fit the stiffness laws. Run it again to resume."""
    result = scaleplate.calibrate(
        case, out=out, model=model, mesh=mesh, jobs=jobs, scheduler=scheduler, cache=not no_cache
    )
    print_result(result, as_json, _summary)
    if result["failed"]:
        raise Exit(1)


def _summary(result: dict[str, Any]) -> list[str]:
    lines = []
    if result["sides"] == "free":
        lines.append("For this beam, C_f,x is EI over a plain beam's.")
    for quantity, equation in _EQUATIONS.items():
        fit, law = result[quantity], result["laws"][quantity]
        if fit is None:
            continue
        lines += [equation, *(_constant(fit, name) for name in fit["paper"])]
        if fit["r_squared"] is not None:
            lines.append(f"  R² {fit['r_squared']:.4f} on {fit['fitted_designs']} designs")
        if fit["leave_one_out"]:
            lines[-1] += f", leave-one-out error {fit['leave_one_out']['rms']:.2%} RMS"
        if law and law["form"] != "paper":
            constants = ", ".join(f"{name} {value:.4g}" for name, value in law["constants"].items())
            lines.append(f"  --calibration uses the {law['form']} law instead: {constants}")
    return [*lines, "", *result["findings"], "", f"Wrote {result['calibration']}."]


def _constant(fit: dict[str, Any], name: str) -> str:
    text = "not determined" if fit[name] is None else f"{fit[name]:.4g}"
    if interval := fit["intervals"][name]:
        text += f" (95%: {interval[0]:.4g} to {interval[1]:.4g})"
    return f"  {name:<10}{text:<36}paper {fit['paper'][name]:g}"
