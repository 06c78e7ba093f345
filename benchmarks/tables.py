"""The benchmark's results as Markdown."""

import os
import platform
import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

import psutil
from measure import Run


@dataclass
class Section:
    """Measurements, and their ratios against targets."""

    title: str
    runs: list[list[str]] = field(default_factory=list)
    ratios: list[list[str]] = field(default_factory=list)
    failed: bool = False

    def add(self, name: str, run: Run, note: str = "") -> None:
        numbers = (run.seconds, run.cpu_seconds, run.memory / 1e9)
        self.runs.append([name, *map(short, numbers), run.problem or note])
        self.failed |= bool(run.problem) and not run.cut_short

    def compare(self, name: str, value: float, target: float | None, bound: bool = False) -> None:
        """A `bound` is a ratio to a run that was cut short, so the true one is smaller."""
        verdict = ""
        if target is not None:
            verdict = "met" if value <= target else "unknown" if bound else "**missed**"
        limit = "" if target is None else f"≤ {target:g}"
        self.ratios.append([name, "< " * bound + short(value), limit, verdict])

    def markdown(self) -> str:
        runs = _table(["measurement", "wall, s", "CPU, s", "peak, GB", "note"], self.runs)
        ratios = _table(["quantity", "measured", "target", "verdict"], self.ratios)
        return f"## {self.title}\n\n{runs}{ratios}"


def short(value: float) -> str:
    return f"{value:.3g}" if value < 999 else f"{value:.0f}"


def hardware(cores: int) -> str:
    libraries = ("scaleplate", "numpy", "scipy", "scikit-fem", "gmsh")
    software = [f"Python {platform.python_version()}", *(f"{n} {version(n)}" for n in libraries)]
    if shutil.which("ccx"):
        software += [f"ccx {n}" for n in re.findall(r"Version (\S+)", _output("ccx", "-v"))]
    rows = [
        ["processor", _processor()],
        ["cores", f"{cores} used of {os.cpu_count()}, load {os.getloadavg()[0]:.1f} at the start"],
        ["memory", f"{psutil.virtual_memory().total / 1e9:.0f} GB"],
        ["system", f"{platform.system()} {platform.machine()}"],
        ["software", ", ".join(software)],
    ]
    return "## Hardware\n\n" + _table(["item", "value"], rows)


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
