"""CalculiX's solutions of exported decks, beside our own on the same mesh.

python benchmarks/calculix.py OUT [NAME ...]

Each comparison writes OUT/NAME.json. Both programs get one thread, and the times are CPU times.
"""

import math
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from bench import Bench, printed
from measure import Run, measure

from scaleplate import Plate
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.input.case import load_case
from scaleplate.output.files import write_json

SMALL = "[substrate]\nlength = 24\nwidth = 26\n"
FLAT = """\
[substrate]
length = 16
width = 8
thickness = 2
[scales]
exposed_length = 12
embedded_length = 2
thickness = 0.02
half_width = 3
half_gap = 1
inclination_deg = 0.5
"""
"""Three rows of thin scales at half a degree, which touch while every rotation is small."""
FRICTION = "[scales]\nfriction = 0.5\n"
THICK = FRICTION + "thickness = 0.42\n"
"""Scales that all but touch at rest, and so rub while every rotation is small."""
FINITE = "--material neo-hookean"


@dataclass(frozen=True)
class Comparison:
    """A case file's text, which is empty for the paper's plate, and the flags of both commands.

    With a `peak`, the deck goes on to that ψ̄ and back, which gives the height of friction's loop.
    """

    case: str
    psi_bar: float
    omega_bar: float
    flags: str = ""
    peak: float = 0.0

    @property
    def arguments(self) -> list[str]:
        load = f"--mesh coarse --psi-bar {self.psi_bar:g} --omega-bar {self.omega_bar:g}"
        return [*["case.toml"] * bool(self.case), *load.split(), *self.flags.split()]


COMPARISONS = {
    "paper-plate": Comparison("", 0.02, 0),
    "flat-plate": Comparison(FLAT, 0.006, 0.002),
    "cell": Comparison("", 0.04, 0, "--model cell"),
    "cell-anticlastic": Comparison("", 0.02, -0.03, "--model cell"),
    "small-plate-friction": Comparison(SMALL + FRICTION, 0.015, 0, peak=0.02),
    "thick-scales-friction": Comparison(SMALL + THICK, 0.002, 0, peak=0.004),
    "flat-plate-friction": Comparison(FLAT + "friction = 0.5\n", 0.004, 0, peak=0.006),
    "cell-finite-strain": Comparison("", 0.04, 0, f"--model cell {FINITE}"),
    "small-plate-finite-strain": Comparison(SMALL, 0.03, -0.02, FINITE),
}


def compare(comparison: Comparison, bench: Bench) -> dict[str, Any]:
    folder = bench.folder()
    (folder / "case.toml").write_text(comparison.case)
    arguments, deck = comparison.arguments, ["--format", "calculix", "--out", "deck.inp"]
    cold = _finished(bench.scaleplate("solve", *arguments, "--no-cache", folder=folder))
    ours = printed(cold)
    export = printed(_finished(bench.scaleplate("export", *arguments, *deck, folder=folder)))
    if comparison.peak:
        append_steps(folder / "deck.inp", [comparison.peak, comparison.psi_bar])
    ccx = _finished(measure(["ccx", "-i", "deck"], folder, bench.threads(), bench.memory_limit))
    times, stored = energies(folder).T
    if times[-1] != (4 if comparison.peak else 2):
        sys.exit(f"ccx ended early, at step time {times[-1]:g}.")
    [loaded] = np.flatnonzero(times == 2)
    energy = stored[loaded] * export["energy_factor"]
    result = {
        "case": comparison.case,
        "deck_command": " ".join(["scaleplate export", *arguments, *deck]),
        "ccx_version": _ccx_version(),
        "unknowns": export["unknowns"],
        "energy": _beside(energy, ours["energy"]),
    }
    if FINITE not in comparison.flags:
        step = [*arguments, *deck, "--linear"]
        free = printed(_finished(bench.scaleplate("export", *step, folder=folder)))["energy"]
        result |= {
            "contact_share": 1 - free / ours["energy"],
            "energy_of_contact": _beside(energy - free, ours["energy"] - free),
        }
        if export["model"] == "plate":
            moments = end_moments(folder, load_case(folder / "case.toml").design)
            result["moment_z_bar"] = _beside(moments[loaded], ours["moment_z_bar"])
    if comparison.peak:
        plate = Plate(folder / "case.toml", mesh="coarse", cache=False)
        height = loop_height(plate, comparison.psi_bar, comparison.peak)
        result["then_to_psi_bar_and_back"] = comparison.peak
        return result | {"loop_height": _beside(moments[loaded] - moments[-1], height)}
    return result | {
        "cpu_seconds": _beside(ccx.cpu_seconds, cold.cpu_seconds),
        "warnings": export["warnings"],
    }


def append_steps(deck: Path, loads: list[float]) -> None:
    """Repeat a deck's last step for each of these values of ψ̄."""
    text = deck.read_text()
    last = text[text.rindex("*STEP") :]
    steps = (re.sub(r"(?<=PSI_BAR, 1, 1, ).*", f"{load:g}", last) for load in loads)
    deck.write_text(text + "".join(steps))


def loop_height(plate: Plate, psi_bar: float, peak: float) -> float:
    """Our M̄_z at `psi_bar` on the way up to `peak`, less that on the way back."""
    path = plate.bend([(psi_bar, 0), (peak, 0), (psi_bar, 0)])
    rising, falling = path["moment_z_bar"][np.isclose(path["psi_bar"], psi_bar, rtol=1e-9)]
    return float(rising - falling)


def energies(folder: Path) -> Floats:
    """Rows of step time and strain energy, as ccx printed them for deck.inp in this folder."""
    pattern = r"total internal energy.*time\s+(\S+)\s+(\S+)"
    return np.array(re.findall(pattern, (folder / "deck.dat").read_text()), float)


def end_moments(folder: Path, design: Design) -> Floats:
    """M̄_z of a small-strain plate at each increment, from the forces on its two ends.

    M̄_z = −2·Σ F_x·x·y / (D·W_sub), as the ends move by −κxy and the deck holds half the plate.
    """
    nodes = (folder / "deck.inp").read_text().split("*NODE\n")[1].partition("*")[0]
    _, x, y, _ = np.loadtxt(nodes.splitlines(), delimiter=",").T
    pattern = r"forces \(fx,fy,fz\) for set X_M.*\n\n((?:.+\n)+)"
    moments = []
    for table in re.findall(pattern, (folder / "deck.dat").read_text()):
        node, force = np.loadtxt(table.splitlines(), usecols=(0, 1)).T
        moments.append(-force @ (x * y)[node.astype(int) - 1])
    return 2 * np.reshape(moments, (-1, 2)).sum(axis=1) / (design.rigidity * design.substrate.width)


def _beside(ccx: float, ours: float) -> dict[str, float]:
    return {"ccx": ccx, "ours": ours, "ratio": ccx / ours}


def _finished(run: Run) -> Run:
    if run.problem:
        sys.exit(f"A run {run.problem}")
    return run


def _ccx_version() -> str:
    return subprocess.run(["ccx", "-v"], capture_output=True, text=True).stdout.split()[-1]


def main(out: str, *names: str) -> None:
    if unknown := set(names) - set(COMPARISONS):
        sys.exit(f"No comparison is named {min(unknown)}. Choose from {', '.join(COMPARISONS)}.")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench("", 1, math.inf, math.inf, Path(scratch))
        for name in names or COMPARISONS:
            result = compare(COMPARISONS[name], bench)
            write_json(Path(out) / f"{name}.json", result)
            print(f"{name}: ccx's energy is {result['energy']['ratio']:.4f} of ours", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
