"""CalculiX's solutions of exported decks, beside our own on the same mesh.

python benchmarks/calculix.py OUT [NAME ...]

Each comparison writes OUT/NAME.json. With no name, all but the slowest run. Both programs get one
thread, and the times are CPU times.
"""

import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from bench import Bench, printed
from calculix_cases import COMPARISONS, FINITE, SLOW, Comparison
from calculix_files import append_steps, end_moments, energies, step_count
from measure import Run, measure

from scaleplate import Plate
from scaleplate.input.case import load_case
from scaleplate.output.files import write_json

TIME_LIMIT = 1800
"""The most seconds that ccx gets for one deck."""


def compare(comparison: Comparison, bench: Bench) -> dict[str, Any]:
    """Solve one case in both programs, and set their results side by side."""
    folder, arguments = bench.folder(), comparison.arguments

    def scaleplate(*command: str) -> Run:
        return _finished(bench.scaleplate(*command, folder=folder))

    (folder / "case.toml").write_text(comparison.case)
    command = ["export", *arguments, "--format", "calculix", "--out", "deck.inp"]
    command += ["--linear"] * comparison.linear
    export = printed(scaleplate(*command))
    if export["energy"] is None:
        sys.exit(f"Our own path has no energy to compare: {export['warnings']}")
    cold = None if comparison.linear else scaleplate("solve", *arguments, "--no-cache")
    steps = step_count(folder / "deck.inp")
    if comparison.peak:
        append_steps(folder / "deck.inp", [comparison.peak, comparison.psi_bar])
    ccx = _run_ccx(folder, bench)
    times, stored = energies(folder).T
    loaded = np.flatnonzero(times == steps)[-1]  # A tiny last increment can repeat the time.
    energy = stored[loaded] * export["energy_factor"]
    result = {
        "case": comparison.case,
        "deck_command": " ".join(["scaleplate", *command]),
        "ccx_version": _ccx_version(),
        "unknowns": export["unknowns"],
        "energy": _beside(energy, export["energy"]),
        "warnings": export["warnings"],
    }
    if cold is None:
        return result

    ours, design = printed(cold), load_case(folder / "case.toml").design
    if design.scales.elastic:
        in_scales = energies(folder, "SCALES")[loaded, 1] * export["energy_factor"]
        result["scale_energy"] = _beside(in_scales, ours["scale_energy"])
    if FINITE not in comparison.flags:
        if export["model"] == "plate" and not comparison.chi_bar:
            moments = end_moments(folder, design)
            result["moment_z_bar"] = _beside(moments[loaded], ours["moment_z_bar"])
        free = printed(scaleplate(*command, "--linear"))["energy"]
        result["contact_share"] = 1 - free / ours["energy"]
        result["energy_of_contact"] = _beside(energy - free, ours["energy"] - free)
    if comparison.peak:
        plate = Plate(folder / "case.toml", mesh=comparison.mesh, cache=False)
        height = loop_height(plate, comparison.psi_bar, comparison.peak)
        result["then_to_psi_bar_and_back"] = comparison.peak
        return result | {"loop_height": _beside(moments[loaded] - moments[-1], height)}
    return result | {"cpu_seconds": _beside(ccx.cpu_seconds, cold.cpu_seconds)}


def loop_height(plate: Plate, psi_bar: float, peak: float) -> float:
    """Our M̄_z at `psi_bar` on the way up to `peak`, less that on the way back."""
    path = plate.bend([(psi_bar, 0), (peak, 0), (psi_bar, 0)])
    rising, falling = path["moment_z_bar"][np.isclose(path["psi_bar"], psi_bar, rtol=1e-9)]
    return float(rising - falling)


def _run_ccx(folder: Path, bench: Bench) -> Run:
    """Run ccx on the folder's deck, and exit unless it reaches the end of the last step."""
    limits = bench.memory_limit, bench.time_limit
    run = _finished(measure(["ccx", "-i", "deck"], folder, bench.threads(), *limits))
    if (time := energies(folder)[:, 0].max(initial=0)) != step_count(folder / "deck.inp"):
        sys.exit(f"ccx ended early, at step time {time:g}.")
    return run


def _beside(ccx: float, ours: float) -> dict[str, float]:
    return {"ccx": ccx, "ours": ours, "ratio": ccx / ours}


def _finished(run: Run) -> Run:
    if run.problem:
        sys.exit(f"A run {run.problem}")
    return run


def _ccx_version() -> str:
    return subprocess.run(["ccx", "-v"], capture_output=True, text=True).stdout.split()[-1]


def main(out: str, *names: str) -> None:
    known = COMPARISONS | SLOW
    if unknown := set(names) - set(known):
        sys.exit(f"No comparison is named {min(unknown)}. Choose from {', '.join(known)}.")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench("", 1, math.inf, TIME_LIMIT, Path(scratch))
        for name in names or COMPARISONS:
            result = compare(known[name], bench)
            write_json(Path(out) / f"{name}.json", result)
            print(f"{name}: ccx's energy is {result['energy']['ratio']:.4f} of ours", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
