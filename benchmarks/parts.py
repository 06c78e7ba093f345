"""The parts of the benchmark, with their targets. Each fills in a section as its runs end."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from bench import HERE, Bench, printed
from measure import Run
from tables import Section, short

from scaleplate.input.case import load_case

LINEAR_LOAD = ("--psi-bar", "0.02", "--omega-bar", "0.03")
CONTACT_LOAD = ("--psi-bar", "0.015", "--omega-bar", "-0.01")
FINITE_LOAD = ("--material", "neo-hookean", "--psi-bar", "0.04", "--omega-bar", "-0.03")
BENT = ("--psi-bar", "0.04", "--omega-bar", "-0.03")
TWISTED = ("--psi-bar", "0.04", "--chi-bar", "0.015")
FRICTION, STEEL = 0.25, 2e5


@dataclass
class Yardstick:
    """ccx's one linear step on each mesh, which is run once, when it is first needed."""

    bench: Bench
    enabled: bool
    runs: dict[str, tuple[Run, str]] = field(default_factory=dict)

    def step(self, section: Section, mesh: str) -> Run | None:
        """List it in a section. None if it was left out or failed."""
        if not self.enabled:
            return None
        if mesh not in self.runs:
            arguments = (self.bench.case, "--mesh", mesh, "--linear", *LINEAR_LOAD)
            self.runs[mesh] = self.bench.ccx(*arguments)
        run, note = self.runs[mesh]
        section.add(f"ccx, one linear step, {mesh} mesh", run, note)
        return run if run.cut_short or not run.problem else None

    def compare(
        self, section: Section, run: Run, mesh: str, time: float | None, memory: float | None = None
    ) -> None:
        """Set a run's time and memory over ccx's, each against its target."""
        ccx = self.step(section, mesh)
        for quantity, name, target in (("seconds", "time", time), ("memory", "memory", memory)):
            value = _ratio(run, ccx, quantity)
            section.compare(f"{name} over ccx's", value, target, bool(ccx and ccx.cut_short))


def ccx(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    yardstick.step(section, mesh)


def stiffness(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    run = bench.scaleplate("stiffness", bench.case, "--mesh", mesh)
    section.add("cold `stiffness`", run)
    yardstick.compare(section, run, mesh, {"draft": 0.25, "standard": 0.06}.get(mesh), 1)


def paths(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    run = bench.script("tasks.py", "all_paths", mesh, bench.case)
    section.add("cold meshing, condensing and paths", run, printed(run).get("note", ""))
    yardstick.compare(section, run, mesh, {"draft": 0.15, "standard": 0.10}.get(mesh), 1)


def warm(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    run = _warm(bench, "one_path", mesh)
    section.add("one contact path on a warm cache", run, without_start_up(printed(run)))
    step = yardstick.step(section, mesh)
    value = printed(run)["seconds"] / step.seconds if step and not run.problem else None
    bound = bool(step and step.cut_short)
    section.compare("time without start-up over ccx's", value, {"draft": 0.02}.get(mesh), bound)


def linear_verify(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    _verify(section, bench, yardstick, mesh, ["--linear-only"], 0.20, 2, bench.folder())


def verify(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    """Every condensation stores its result, so one in a second run would write to the cache."""
    folder = bench.folder()
    first = _verify(section, bench, yardstick, mesh, [], 0.50, 4, folder)

    def entries() -> set[tuple[str, int]]:
        return {(file.name, file.stat().st_ino) for file in (folder / "cache").glob("*")}

    before = entries()
    second = bench.scaleplate("verify", bench.case, "--mesh", mesh, folder=folder)
    section.add("the same again", second)
    section.compare("the second run's time over the first's", whole_ratio(second, first), None)
    written = None if first.problem or second.problem else len(entries() - before)
    section.compare("condensations in the second run", written, 0)


def finite(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    """On the draft mesh the target is a ratio to ccx's linear step, and on the coarse a time."""
    run = bench.scaleplate("solve", bench.case, "--mesh", mesh, *FINITE_LOAD)
    if (end := printed(run)) and not end["converged"]:
        run = run.failing(f"stopped at ψ̄ = {end['psi_bar']:.3g}, ω̄ = {end['omega_bar']:.3g}")
    section.add(
        "cold `solve`", run, f"`{' '.join(FINITE_LOAD)}`" + ", locked" * end.get("locked", 0)
    )
    if mesh == "coarse":
        section.compare("time, s", None if run.problem else run.seconds, 20)
    else:
        yardstick.compare(section, run, mesh, 2, 1)


def friction(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    """The condensation and start-up would flatter the ratio, so both are left out."""
    for task, name, target in (("one_path", "a path", 3), ("one_cycle", "a cycle", 4)):
        smooth, rough = (_warm(bench, task, mesh, f"scales.friction={mu}") for mu in (0, FRICTION))
        section.add(f"{name} without friction", smooth, without_start_up(printed(smooth)))
        section.add(f"{name} with friction {FRICTION}", rough, without_start_up(printed(rough)))
        section.compare(f"{name}, time over the frictionless", inner_ratio(rough, smooth), target)


def elastic(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    """Each run is a whole cold `solve` with its checks, with one curvature and then with two."""
    steel = bench.folder() / "steel.toml"
    inputs = load_case(bench.case or None).design.values() | {"scales.youngs_modulus": STEEL}
    steel.write_text("".join(f"{key} = {value}\n" for key, value in inputs.items()))
    for load in (("--psi-bar", "0.06"), BENT):
        rigid, bent = (
            bench.scaleplate("solve", c, "--mesh", mesh, *load) for c in (bench.case, str(steel))
        )
        name = f"`{' '.join(load)}`"
        section.add("cold `solve`, rigid scales", rigid, name)
        section.add("cold `solve`, steel scales", bent, name)
        section.compare(f"{name}, time over rigid", whole_ratio(bent, rigid), 4)
        section.compare(f"{name}, memory, GB", None if bent.problem else bent.memory / 1e9, 2)


def twist(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    """Both paths have two ramps. The twisted one solves the whole width, and the other a half."""
    bent, twisted = (
        bench.scaleplate("solve", bench.case, "--mesh", mesh, *load) for load in (BENT, TWISTED)
    )
    section.add("cold `solve`", bent, f"`{' '.join(BENT)}`")
    section.add("cold `solve` with twist", twisted, f"`{' '.join(TWISTED)}`")
    section.compare("time over that without twist", whole_ratio(twisted, bent), 3)


def beam(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    cases = bench.case, str(HERE.parent / "examples" / "beam.toml")
    plate, narrow = (bench.scaleplate("verify", case, "--mesh", mesh) for case in cases)
    section.add("cold `verify` on the plate", plate)
    section.add("cold `verify` on examples/beam.toml", narrow)
    section.compare("time over the plate's", whole_ratio(narrow, plate), 1)


def size(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    """The paper's 64 × 64 plate becomes 204 × 202 and 640 × 64. Each is one whole cold `solve`."""
    base = bench.script("tasks.py", "larger", mesh, bench.case, "1", "1")
    section.add("the plate", base, without_start_up(printed(base)))
    for name, longer, wider, time, inner, memory in (
        ("ten times the area", 204 / 64, 202 / 64, 10, 11, 5),
        ("ten times as long", 10, 1, 15, None, 10),
    ):
        run = bench.script("tasks.py", "larger", mesh, bench.case, str(longer), str(wider))
        section.add(name, run, without_start_up(printed(run)))
        whole = None if base.problem else base
        section.compare(f"{name}, time over the plate's", _ratio(run, whole, "seconds"), time)
        section.compare(f"{name}, the same without start-up", inner_ratio(run, base), inner)
        section.compare(f"{name}, memory over the plate's", _ratio(run, whole, "memory"), memory)


def rate(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    run, note, share = bench.script("rate.py", mesh, bench.case), "", None
    if result := printed(run):
        operations, dgemm = result["operations"] / 1e9, result["dgemm"] / 1e9
        ours = operations / result["seconds"]
        note = f"{short(operations)} GFLOP in {short(result['seconds'])} s is {short(ours)} GFLOP/s"
        note, share = f"{note}, and dgemm does {short(dgemm)}", ours / dgemm
    section.add("condensing, counting, and dgemm", run, note)
    section.compare("share of dgemm's rate", share, {"standard": 0.5}.get(mesh), at_least=True)


def contact(section: Section, bench: Bench, small_case: str) -> None:
    arguments = (small_case, "--mesh", "draft", *CONTACT_LOAD)
    ours = bench.scaleplate("solve", *arguments)
    section.add("cold `solve`", ours, f"`{' '.join(CONTACT_LOAD)}`")
    theirs, note = bench.ccx(*arguments)
    section.add("ccx", theirs, note)
    if theirs.cut_short or not theirs.problem:
        for name, quantity in (("time", "seconds"), ("memory", "memory")):
            value = _ratio(ours, theirs, quantity)
            section.compare(f"{name} over ccx's", value, None, theirs.cut_short)


def sweep(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    run = bench.script("sweep.py", *filter(None, [bench.case]), "--mesh", mesh, "--repeats", "1")
    times = re.findall(r"--jobs \d+: \S+ s", run.output)
    section.add("one process, then two", run, ", ".join(times))
    if not run.problem:
        [(ratio, target)] = re.findall(r"ratio: (\S+) \(target: at most (\S+)\)", run.output)
        section.compare("two processes' time over one's", float(ratio), float(target))


def strip(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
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
        section.add(name, run, without_start_up(theirs))
        if ours and not run.problem and name != methods["fronts"]:
            section.compare(f"{name}, time over ours", theirs["seconds"] / ours["seconds"], None)


def _verify(
    section: Section,
    bench: Bench,
    yardstick: Yardstick,
    mesh: str,
    flags: list[str],
    time: float,
    gigabytes: float,
    folder: Path,
) -> Run:
    """The targets are for the standard mesh."""
    run = bench.scaleplate("verify", bench.case, "--mesh", mesh, *flags, folder=folder)
    judged = mesh == "standard"
    section.add(f"cold `{' '.join(['verify', *flags])}`, with figures, VTK and report", run)
    memory = None if run.problem else run.memory / 1e9
    section.compare("memory, GB", memory, gigabytes if judged else None)
    yardstick.compare(section, run, mesh, time if judged else None)
    return run


def _warm(bench: Bench, task: str, mesh: str, *changes: str) -> Run:
    """The second of two runs of one contact path, which finds the first's cache."""
    folder, arguments = bench.folder(), ("tasks.py", task, mesh, bench.case, *changes)
    cold = bench.script(*arguments, folder=folder)
    return cold if cold.problem else bench.script(*arguments, folder=folder)


def _ratio(run: Run, base: Run | None, quantity: str) -> float | None:
    return getattr(run, quantity) / getattr(base, quantity) if base and not run.problem else None


def whole_ratio(run: Run, base: Run) -> float | None:
    """Of the whole times of two runs, if both finished."""
    return _ratio(run, None if base.problem else base, "seconds")


def inner_ratio(run: Run, base: Run) -> float | None:
    """Of the times that two tasks took without start-up."""
    return (
        None if run.problem or base.problem else printed(run)["seconds"] / printed(base)["seconds"]
    )


def without_start_up(result: dict) -> str:
    return f"{short(result['seconds'])} s without start-up; {result['note']}" if result else ""
