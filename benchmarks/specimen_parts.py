"""The parts of the benchmark on real specimens: rollers, fits, silicone and large fields."""

from bench import HERE, Bench, printed
from parts import FINITE_LOAD, Yardstick, inner_ratio, whole_ratio, without_start_up
from tables import Section, short

EXAMPLES = HERE.parent / "examples"
SILICONE, RUBBER = 0.499, 0.45


def rig(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    """The time is set against ccx's step on the draft mesh, whatever the rig's own."""
    run = bench.scaleplate("three-point", str(EXAMPLES / "rig.toml"), "--mesh", mesh)
    section.add("cold `three-point examples/rig.toml`, both directions", run)
    section.compare("memory, GB", None if run.problem else run.memory / 1e9, 2)
    yardstick.compare(section, run, "draft", 4)


def fit(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    """The search for the two values. The correction for the mesh is a further simulation."""
    run = bench.script("fit_time.py", mesh)
    found = printed(run)
    section.add("one loop, and then the fit to it", run, found.get("note", ""))
    ratio = found["fit"] / found["simulation"] if found else None
    section.compare("time of the fit over that of the loop", ratio, 3)


def incompressible(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    """A nearly incompressible design is refined further, so the last run shares its mesh."""
    runs = []
    for ratio, meshed_for in ((RUBBER, RUBBER), (SILICONE, SILICONE), (RUBBER, SILICONE)):
        run = bench.script(
            "tasks.py", "small_finite", mesh, bench.case, str(ratio), str(meshed_for)
        )
        name = f"ν = {ratio}" + f", on the mesh of {meshed_for}" * (ratio != meshed_for)
        section.add(name, run, without_start_up(printed(run)))
        runs.append(run)
    section.compare(f"time at ν = {SILICONE} over {RUBBER}", whole_ratio(runs[1], runs[0]), 2)
    section.compare("the same on one mesh", inner_ratio(runs[1], runs[2]), None)


def fields(section: Section, bench: Bench, yardstick: Yardstick, mesh: str) -> None:
    """The paper's three-point specimen is a plate that needs much refinement."""
    load = (*FINITE_LOAD[2:4], "--material", "linear", "--out", "fields")
    run = bench.scaleplate("solve", str(EXAMPLES / "specimen.toml"), "--mesh", mesh, *load)
    written = sum(file.stat().st_size for file in bench.scratch.glob("*/fields/vtk/*/*"))
    section.add("cold `solve --out` of examples/specimen.toml", run, f"{short(written / 1e6)} MB")
    section.compare("memory, GB", None if run.problem else run.memory / 1e9, 8)
