"""Measure scaleplate beside CalculiX and against its speed targets, and print Markdown tables.

Run it on an idle Linux or macOS machine. Each measurement is one run of a fresh process, and each
solver gets the same cores. The exit status is 1 if a run failed, but not if a target was missed.
"""

import argparse
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import parts
import psutil
from bench import HERE, Bench
from tables import Section, hardware

MESHES = ("draft", "standard", "fine")
PARTS = {
    "ccx": "one linear step of ccx, which the next three are measured against",
    "stiffness": "cold stiffness",
    "paths": "cold meshing, condensing and all of verify's plate paths",
    "warm": "a contact path of 40 increments on a warm cache",
    "contact": "ccx's contact run on the small plate, beside ours",
    "verify": "cold verify, with figures and VTK",
    "size": "a plate ten times as long, and one three times as wide",
    "sweep": "the calibration sweep in two processes and in one",
    "strip": "one strip's condensation, beside SciPy's SuperLU",
}


def sections(bench: Bench, options: argparse.Namespace) -> Iterator[Section]:
    chosen = set(options.parts)
    for mesh in options.mesh:
        if chosen & {"ccx", "stiffness", "paths", "warm"}:
            yield parts.against_ccx(bench, mesh, chosen)
        if "size" in chosen:
            yield parts.size(bench, mesh)
        if "strip" in chosen:
            yield parts.strip(bench, mesh)
    if "contact" in chosen:
        yield parts.contact(bench, options.small_case)
    if "verify" in chosen:
        yield parts.verify(bench, options.main_mesh)
    if "sweep" in chosen:
        yield parts.sweep(bench, options.main_mesh)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="parts:\n" + "\n".join(f"  {name:<11}{text}" for name, text in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add, small = parser.add_argument, HERE.parent / "examples" / "small.toml"
    add("--parts", nargs="+", choices=PARTS, default=[*PARTS], metavar="PART", help="default: all")
    add("--mesh", nargs="+", choices=MESHES, default=["draft"], help="default: draft")
    add("--main-mesh", choices=MESHES, default="standard", help="for verify and sweep (standard)")
    add("--case", type=_case_file, help="default: the paper's plate")
    add("--small-case", type=_case_file, default=str(small), help="default: examples/small.toml")
    add("--cores", type=_positive, default=2, help="default: 2")
    add("--time-limit", type=_positive, default=1800, metavar="S", help="for ccx; default: 1800")
    add("--memory-limit", type=_positive, metavar="GB", help="default: 80%% of what is available")
    options = parser.parse_args()
    if not hasattr(os, "wait4"):
        parser.error("the benchmark runs on Linux and macOS")
    if {"ccx", "contact"} & set(options.parts) and not shutil.which("ccx"):
        parser.error("ccx is not on the PATH: install CalculiX, or leave out ccx and contact")
    return options


def _case_file(text: str) -> str:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a file")
    return str(Path(text).resolve())


def _positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


def _take_cores(wanted: int) -> int:
    """Keep this process and its children to some cores. macOS can limit only their threads."""
    if not hasattr(os, "sched_setaffinity"):
        return min(wanted, os.cpu_count() or 1)
    cores = sorted(os.sched_getaffinity(0))[:wanted]
    os.sched_setaffinity(0, cores)
    return len(cores)


def main() -> None:
    options, failed = parse_options(), False
    cores = _take_cores(max(int(options.cores), 1))
    memory = 1e9 * (options.memory_limit or 0.8e-9 * psutil.virtual_memory().available)
    print(hardware(cores), end="", flush=True)
    with tempfile.TemporaryDirectory(prefix="scaleplate-benchmark-") as scratch:
        bench = Bench(options.case or "", cores, memory, options.time_limit, Path(scratch))
        for section in sections(bench, options):
            print(section.markdown(), end="", flush=True)
            failed |= section.failed
    sys.exit(failed)


if __name__ == "__main__":
    main()
