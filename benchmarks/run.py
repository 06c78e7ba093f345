"""Measure scaleplate beside CalculiX and against its speed targets, and print Markdown tables.

Run it on an idle Linux or macOS machine. Each measurement is one run of a fresh process, and each
solver gets the same cores. Ratios to CalculiX need the part `ccx` among those chosen.
The exit status is 1 if a run failed, but not if a target was missed.
"""

import argparse
import os
import shutil
import sys
import tempfile
import traceback
from collections.abc import Iterator
from pathlib import Path

import parts
import psutil
import specimen_parts
from bench import HERE, Bench
from measure import Run
from tables import Section, hardware, hardware_table, targets

from scaleplate.output.files import atomic_file, write_json

MESHES = ("coarse", "draft", "standard", "fine")
BOTH = ("draft", "standard")
PARTS = {
    "ccx": ("One linear step of ccx", BOTH),
    "stiffness": ("Stiffness", BOTH),
    "paths": ("All of verify's plate paths", BOTH),
    "warm": ("One path of 40 increments", ("draft",)),
    "rate": ("The condensation's floating-point rate", BOTH),
    "linear-verify": ("Verify, linear only", ("standard",)),
    "verify": ("Verify, finite strain included", ("standard",)),
    "size": ("Larger plates, with one contact path", ("draft",)),
    "finite": ("A path at finite strain", ("coarse", "draft")),
    "incompressible": ("A nearly incompressible substrate at finite strain", ("coarse",)),
    "rig": ("The paper's specimen on rollers", ("coarse",)),
    "fit": ("A fit of modulus and friction on rollers", ("coarse",)),
    "fields": ("A refined plate with its fields", ("standard",)),
    "friction": ("40 increments with friction, on a warm cache", ("draft",)),
    "elastic": ("A path with steel scales", ("draft",)),
    "twist": ("A twisted path", ("draft",)),
    "beam": ("Verify on a beam", ("standard",)),
    "strip": ("One strip, beside SciPy's SuperLU", ("draft",)),
    "sweep": ("The cell's calibration in two processes and in one", ("standard",)),
    "contact": ("Contact on the small plate, beside ccx's", ("draft",)),
}
"""Each part's title, and the meshes on which it has a target or runs by default."""


def sections(bench: Bench, options: argparse.Namespace) -> Iterator[Section]:
    """Run the chosen parts. One that breaks keeps what it had measured, and the others go on."""
    yardstick = parts.Yardstick(bench, "ccx" in options.parts)
    for name, (title, meshes) in PARTS.items():
        chosen = meshes if name == "contact" else options.mesh or meshes
        # The other parts run ccx on the meshes that they need.
        if name not in options.parts or (name == "ccx" and set(options.parts) != {"ccx"}):
            continue
        for mesh in chosen:
            section = Section(f"{title}, {mesh} mesh")
            try:
                if name == "contact":
                    parts.contact(section, bench, options.small_case)
                else:
                    module = specimen_parts if name in vars(specimen_parts) else parts
                    getattr(module, name.replace("-", "_"))(section, bench, yardstick, mesh)
            except Exception as error:
                traceback.print_exc()
                section.add("this part", Run(0.0, 0.0, 0, f"broke with {error!r}", ""))
            yield section


def save(folder: Path, machine: dict[str, str], done: list[Section]) -> None:
    text = targets(done) + hardware_table(machine) + "".join(part.markdown() for part in done)
    with atomic_file(folder / "speed.md") as file:
        file.write_text(f"# Benchmark\n\n{text.rstrip()}\n", encoding="utf-8")
    write_json(folder / "speed.json", {"hardware": machine, "parts": [p.as_dict() for p in done]})


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="parts:\n"
        + "\n".join(f"  {name:<15}{text} ({', '.join(on)})" for name, (text, on) in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add, small = parser.add_argument, HERE.parent / "examples" / "small.toml"
    add("--parts", nargs="+", choices=PARTS, default=[*PARTS], metavar="PART", help="default: all")
    add("--skip", nargs="+", choices=PARTS, default=[], metavar="PART", help="parts to leave out")
    add("--mesh", nargs="+", choices=MESHES, help="for every part; default: each one's own")
    add("--out", type=Path, metavar="DIR", help="save speed.md and speed.json after each part")
    add("--case", type=_case_file, help="default: the paper's plate")
    add("--small-case", type=_case_file, default=str(small), help="default: examples/small.toml")
    add("--cores", type=_positive, default=2, help="default: 2")
    add("--time-limit", type=_positive, default=1800, metavar="S", help="for ccx; default: 1800")
    add("--memory-limit", type=_positive, metavar="GB", help="default: 80%% of what is available")
    options = parser.parse_args()
    options.parts = [name for name in options.parts if name not in options.skip]
    if not hasattr(os, "wait4"):
        parser.error("the benchmark runs on Linux and macOS")
    if {"ccx", "contact"} & set(options.parts) and not shutil.which("ccx"):
        parser.error("ccx is not on the PATH: install CalculiX, or add --skip ccx contact")
    if options.out:
        try:
            options.out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            parser.error(f"cannot write to {options.out}: {error.strerror}")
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
    options, done = parse_options(), []
    cores = _take_cores(max(int(options.cores), 1))
    memory = 1e9 * (options.memory_limit or 0.8e-9 * psutil.virtual_memory().available)
    machine = hardware(cores)
    print(hardware_table(machine), end="", flush=True)
    with tempfile.TemporaryDirectory(prefix="scaleplate-benchmark-") as scratch:
        bench = Bench(options.case or "", cores, memory, options.time_limit, Path(scratch))
        for section in sections(bench, options):
            print(section.markdown(), end="", flush=True)
            done.append(section)
            if options.out:
                save(options.out, machine, done)
    print(targets(done), end="")
    sys.exit(any(section.failed for section in done))


if __name__ == "__main__":
    main()
