"""Starts the benchmark's children, each in an empty folder and with an empty cache."""

import json
import re
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import Run, measure

HERE = Path(__file__).resolve().parent
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBER_OF_CPUS",
    "CCX_NPROC_STIFFNESS",
    "CCX_NPROC_EQUATION_SOLVER",
    "CCX_NPROC_RESULTS",
)


@dataclass(frozen=True)
class Bench:
    """`case` is empty for the paper's plate. `time_limit` is for ccx alone."""

    case: str
    cores: int
    memory_limit: float
    time_limit: float
    scratch: Path

    def folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def python(self, arguments: Sequence[str], folder: Path | None = None) -> Run:
        """A second run in the same `folder` finds the cache of the first."""
        folder = folder or self.folder()
        print("Running", *arguments, file=sys.stderr, flush=True)
        variables = self.threads() | {"SCALEPLATE_CACHE": str(folder / "cache")}
        return measure([sys.executable, *arguments], folder, variables, self.memory_limit)

    def script(self, name: str, *arguments: str, folder: Path | None = None) -> Run:
        return self.python([str(HERE / name), *arguments], folder)

    def scaleplate(self, *arguments: str, folder: Path | None = None) -> Run:
        return self.python(["-m", "scaleplate", *filter(None, arguments), "--json"], folder)

    def ccx(self, *arguments: str) -> tuple[Run, str]:
        """Export a deck, untimed, and time ccx on it. The note sets its energy beside ours."""
        folder = self.folder()
        options = ("--format", "calculix", "--out", "deck.inp")
        export = self.scaleplate("export", *arguments, *options, folder=folder)
        if export.problem:
            return Run(0.0, 0.0, 0, f"not run, as the export {export.problem}", ""), ""
        print("Running ccx", file=sys.stderr, flush=True)
        command, deck = ["ccx", "-i", "deck"], printed(export)
        run = measure(command, folder, self.threads(), self.memory_limit, self.time_limit)
        results = "".join(file.read_text() for file in folder.glob("deck.dat"))
        steps = (folder / "deck.inp").read_text().count("*END STEP\n")
        shutil.rmtree(folder)
        energies = re.findall(r"total internal energy.*time\s+(\S+)\s+(\S+)", results)
        if not energies or float(energies[-1][0]) != steps:
            return run.failing("ended before the last load"), ""
        note = f"{deck['unknowns']:,} unknowns"
        if deck["deck_energy"]:
            note += f", energy {float(energies[-1][1]) / deck['deck_energy']:.6f} of ours"
        return run, note

    def threads(self) -> dict[str, str]:
        return dict.fromkeys(_THREAD_VARIABLES, str(self.cores))


def printed(run: Run) -> dict[str, Any]:
    """The JSON object that a child printed, or nothing if it did not finish."""
    return {} if run.problem else json.loads(run.output)
