"""The parts of the benchmark, with their targets."""

import math
import re
from collections.abc import Collection

from bench import Bench, printed
from tables import Section, short

LINEAR_LOAD = ("--psi-bar", "0.02", "--omega-bar", "0.03")
CONTACT_LOAD = ("--psi-bar", "0.015", "--omega-bar", "-0.01")


def against_ccx(bench: Bench, mesh: str, parts: Collection[str]) -> Section:
    """Whole commands beside ccx's one linear step, but for the warm path, which omits start-up."""
    section, ccx = Section(f"Beside one linear step of ccx, {mesh} mesh"), None
    if "ccx" in parts:
        ccx, note = bench.ccx(bench.case, "--mesh", mesh, "--linear", *LINEAR_LOAD)
        section.add("ccx, one linear step", ccx, note)

    def compare(name: str, quantity: str, value: float, target: float | None) -> None:
        if ccx and (ccx.cut_short or not ccx.problem):
            theirs = ccx.seconds if quantity == "time" else ccx.memory
            section.compare(f"{name}, {quantity} over ccx's", value / theirs, target, ccx.cut_short)

    cold = []
    if "stiffness" in parts:
        run = bench.scaleplate("stiffness", bench.case, "--mesh", mesh)
        cold.append(("cold `stiffness`", run, 0.25))
    if "paths" in parts:
        run = bench.script("tasks.py", "all_paths", mesh, bench.case)
        cold.append(("cold, all of `verify`'s plate paths", run, 0.5))
    for name, run, target in cold:
        section.add(name, run, printed(run).get("note", ""))
        if not run.problem:
            compare(name, "time", run.seconds, target)
            compare(name, "memory", run.memory, 1)
    if "warm" in parts:
        folder, name = bench.folder(), "warm cache, one contact path"
        run = bench.scaleplate("stiffness", bench.case, "--mesh", mesh, folder=folder)
        if not run.problem:
            run = bench.script("tasks.py", "one_path", mesh, bench.case, folder=folder)
        section.add(name, run, _without_start_up(printed(run)))
        if not run.problem:
            compare(name, "time", printed(run)["seconds"], 0.02 if mesh == "draft" else None)
    return section


def contact(bench: Bench, small_case: str) -> Section:
    section = Section("Two steps with contact on the small plate, draft mesh")
    arguments = (small_case, "--mesh", "draft", *CONTACT_LOAD)
    ccx, note = bench.ccx(*arguments)
    ours = bench.scaleplate("solve", *arguments)
    section.add("ccx", ccx, note)
    section.add("cold `solve`", ours, f"`{' '.join(CONTACT_LOAD)}`")
    if not ours.problem and (ccx.cut_short or not ccx.problem):
        section.compare("time over ccx's", ours.seconds / ccx.seconds, None, ccx.cut_short)
        section.compare("memory over ccx's", ours.memory / ccx.memory, None, ccx.cut_short)
    return section


def verify(bench: Bench, mesh: str) -> Section:
    section = Section(f"The main job, {mesh} mesh")
    run = bench.scaleplate("verify", bench.case, "--mesh", mesh, "--linear-only")
    section.add("cold `verify --linear-only`, with figures and VTK", run)
    if not run.problem:
        section.compare("time, s", run.seconds, 90)
        section.compare("memory, GB", run.memory / 1e9, 4)
    return section


def size(bench: Bench, mesh: str) -> Section:
    """Start-up would flatter these ratios, so their times omit it."""
    section = Section(f"Larger plates, cold, with one contact path, {mesh} mesh")
    plates = [
        ("the plate", ("1", "1"), None, None),
        ("ten times as long", ("10", "1"), 15, 10),
        ("three times as wide", ("1", "3"), None, None),
    ]
    runs = [bench.script("tasks.py", "one_path", mesh, bench.case, *plate[1]) for plate in plates]
    base = runs[0]
    for (name, _, time_target, memory_target), run in zip(plates, runs, strict=True):
        section.add(name, run, _without_start_up(printed(run)))
        if run is not base and not (run.problem or base.problem):
            ratio = printed(run)["seconds"] / printed(base)["seconds"]
            section.compare(f"{name}, time ratio without start-up", ratio, time_target)
            section.compare(f"{name}, memory ratio", run.memory / base.memory, memory_target)
    return section


def sweep(bench: Bench, mesh: str) -> Section:
    section = Section(f"The cell's calibration sweep, {mesh} mesh")
    run = bench.script("sweep.py", *filter(None, [bench.case]), "--mesh", mesh, "--repeats", "1")
    times = re.findall(r"--jobs \d+: \S+ s", run.output)
    section.add("one process, then two", run, ", ".join(times))
    if not run.problem:
        [(ratio, target)] = re.findall(r"ratio: (\S+) \(target: at most (\S+)\)", run.output)
        section.compare("two processes' time over one's", float(ratio), float(target))
    return section


def strip(bench: Bench, mesh: str) -> Section:
    section = Section(f"Condensing one strip, {mesh} mesh")
    methods = {
        "fronts": "our dense fronts",
        "solves": "SuperLU, a solve for each kept unknown",
        "trailing": "SuperLU, the end of its factors in our order",
    }
    runs = {name: bench.script("strip.py", key, mesh, bench.case) for key, name in methods.items()}
    ours = printed(runs[methods["fronts"]])
    for name, run in runs.items():
        theirs = printed(run)
        if ours and theirs and not math.isclose(ours["probe"], theirs["probe"], rel_tol=1e-8):
            run = run.failing("gave another matrix")
        section.add(name, run, _without_start_up(theirs))
        if ours and not run.problem and name != methods["fronts"]:
            section.compare(f"{name}, time over ours", theirs["seconds"] / ours["seconds"], None)
    return section


def _without_start_up(result: dict) -> str:
    return f"{short(result['seconds'])} s without start-up; {result['note']}" if result else ""
