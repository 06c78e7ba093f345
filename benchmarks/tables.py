"""The benchmark's results as Markdown and as plain data."""

import os
import platform
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil
from measure import Run

from scaleplate.fem.linalg.threads import BLAS

_RATIO_HEADING = ["quantity", "measured", "target", "verdict"]


@dataclass(frozen=True)
class Measurement:
    """One run. `problem` is empty if it finished."""

    name: str
    seconds: float
    cpu_seconds: float
    gigabytes: float
    problem: str
    note: str

    def row(self) -> list[str]:
        numbers = (self.seconds, self.cpu_seconds, self.gigabytes)
        return [self.name, *map(short, numbers), self.problem or self.note]


@dataclass(frozen=True)
class Ratio:
    """A `value` that should be at most its `target`, or `at_least` it. None was not measured.

    A `bound` is a ratio to a run that was cut short, so the true one is smaller.
    """

    name: str
    value: float | None
    target: float | None
    bound: bool
    at_least: bool

    @property
    def verdict(self) -> str:
        if self.target is None:
            return ""
        if self.value is None:
            return "not measured"
        met = self.value >= self.target if self.at_least else self.value <= self.target
        return "met" if met else "unknown" if self.bound else "missed"

    def row(self) -> list[str]:
        value = "" if self.value is None else "< " * self.bound + short(self.value)
        limit = "" if self.target is None else f"{'≥' if self.at_least else '≤'} {self.target:g}"
        return [self.name, value, limit, self.verdict.replace("missed", "**missed**")]


@dataclass
class Section:
    """Measurements, and their ratios against targets."""

    title: str
    runs: list[Measurement] = field(default_factory=list)
    ratios: list[Ratio] = field(default_factory=list)
    failed: bool = False

    def add(self, name: str, run: Run, note: str = "") -> None:
        numbers = (run.seconds, run.cpu_seconds, run.memory / 1e9)
        self.runs.append(Measurement(name, *numbers, run.problem, note))
        self.failed |= bool(run.problem) and not run.cut_short

    def compare(
        self,
        name: str,
        value: float | None,
        target: float | None,
        bound: bool = False,
        at_least: bool = False,
    ) -> None:
        if value is not None or target is not None:
            self.ratios.append(Ratio(name, value, target, bound, at_least))

    def markdown(self) -> str:
        heading = ["measurement", "wall, s", "CPU, s", "peak, GB", "note"]
        runs = _table(heading, [run.row() for run in self.runs])
        return f"## {self.title}\n\n{runs}{_table(_RATIO_HEADING, [r.row() for r in self.ratios])}"

    def as_dict(self) -> dict[str, Any]:
        ratios = [asdict(ratio) | {"verdict": ratio.verdict} for ratio in self.ratios]
        return asdict(self) | {"ratios": ratios}


def targets(sections: Sequence[Section]) -> str:
    """Every ratio that has a target, in one table."""
    rows = [
        [section.title, *ratio.row()]
        for section in sections
        for ratio in section.ratios
        if ratio.target is not None
    ]
    return "## Targets\n\n" + _table(["part", *_RATIO_HEADING], rows) if rows else ""


def hardware_table(items: Mapping[str, str]) -> str:
    return "## Hardware\n\n" + _table(["item", "value"], list(items.items()))


def short(value: float) -> str:
    return f"{value:.3g}" if value < 999 else f"{value:.0f}"


def hardware(cores: int) -> dict[str, str]:
    libraries = ("scaleplate", "numpy", "scipy", "scikit-fem", "gmsh")
    software = [f"Python {platform.python_version()}", *(f"{n} {version(n)}" for n in libraries)]
    if shutil.which("ccx"):
        software += [f"ccx {n}" for n in re.findall(r"Version (\S+)", _output("ccx", "-v"))]
    return {
        "processor": _processor(),
        "cores": f"{cores} used of {os.cpu_count()}, load {os.getloadavg()[0]:.1f} at the start",
        "memory": f"{psutil.virtual_memory().total / 1e9:.0f} GB",
        "system": f"{platform.system()} {platform.machine()}",
        "software": ", ".join(software),
        "BLAS": ", ".join(sorted({_blas_name(each) for each in BLAS.info()})),
    }


def _blas_name(info: Mapping[str, Any]) -> str:
    """OpenBLAS has kernels for each kind of processor, which differ twofold in speed."""
    return " ".join(filter(None, [info["internal_api"], info.get("architecture")]))


def _processor() -> str:
    if platform.system() == "Darwin":
        return _output("sysctl", "-n", "machdep.cpu.brand_string").strip()
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    return names[0] if names else platform.machine()


def _output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True).stdout


def _table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    text = "".join(f"| {' | '.join(c.replace('|', '/') for c in line)} |\n" for line in lines)
    return text + "\n" if rows else ""
