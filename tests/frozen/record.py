"""Describes the public interface: arguments, flags, result keys and the files of each command.

Run as a script on a release's commit, it writes that release's folder: `interface.json`, and under
`written` some files as a user would have stored them. Folder 0.1.0 comes from commit 7e2b689, and
0.2.0 from fba4d60. Never record a folder again from later code: it is the promise that later code
is held to. For a new release, add calls for what is new, leave the others as they are, and run

    python tests/frozen/record.py VERSION
"""

import csv
import inspect
import json
import shutil
import sys
import tempfile
from pathlib import Path

import pyvista
from matplotlib.figure import Figure
from typer.main import get_command

import scaleplate
from scaleplate.cli.app import app

HERE = Path(__file__).parent
PLATE = {
    "title": "Plaque à écailles",
    "substrate": {"length": 14, "width": 16, "thickness": 3},
    "scales": {"thickness": 0.1},
    "mesh": {"size": "draft"},
    "loads": {"held_omega_bar": [0, 0.03], "held_psi_bar": [0], "increments": 8},
    "output": {"frames": 0},
}
SPECIMEN = {
    "substrate": {"length": 70, "width": 70, "thickness": 13, "youngs_modulus": 0.15},
    "scales": {
        "spacing": 15,
        "exposed_length": 36,
        "embedded_length": 9,
        "half_width": 24,
        "half_gap": 1.75,
        "thickness": 1,
        "inclination_deg": 10,
    },
    "mesh": {"size": "draft"},
    "three_point": {"span": 56, "travel": 6, "increments": 3},
    "output": {"frames": 0},
}
SWEEP = {
    "substrate": {"thickness": 3},
    "scales": {"half_width": 3, "half_gap": 2, "thickness": 0.1, "embedded_length": 2},
    "sweep": {"scales": {"embedded_length": [1.5, 2, 2.5, 40], "half_width": [2.5, 3]}},
    "mesh": {"size": "draft"},
}
LOAD = {"psi_bar": 0.03, "omega_bar": -0.02}
FINITE_STRAIN = PLATE | {"loads": PLATE["loads"] | {"finite_strain_increments": 2}}
TINY = {
    "substrate": {"length": 6, "width": 5, "thickness": 2},
    "scales": {"half_width": 2, "thickness": 0.3, "inclination_deg": 20, "spacing": 3},
    "output": {"frames": 1, "renders": False},
}
ROUGH = TINY | {"scales": TINY["scales"] | {"friction": 0.2}, "mesh": {"size": "coarse"}}
RIG = {
    "substrate": {
        **{"length": 22, "width": 20, "thickness": 2},
        **{"youngs_modulus": 0.1, "material": "neo-hookean"},
    },
    "scales": {
        **{"spacing": 7, "exposed_length": 10, "embedded_length": 1.5, "friction": 0.1},
        **{"half_width": 8, "half_gap": 1.5, "thickness": 0.5, "inclination_deg": 12},
    },
    "three_point": {
        **{"span": 17, "band_width": 1, "travel": 0.4, "increments": 2},
        **{"roller_radius": 1, "nose_radius": "auto", "roller_friction": 0},
    },
    "output": {"frames": 1, "renders": False},
}


def _three_point(out, _):
    measured = out.with_name("measured.csv")
    measured.write_text("displacement,force,direction\n0,0,transverse\n2,1,transverse\n")
    return scaleplate.three_point(SPECIMEN, out=out, measured=measured)


def _explore(specimen, loads, out):
    """All that a `Plate` or a `Cell`, and a path that it follows, give a program."""
    path = specimen.bend(loads, increments=2)
    blocks = path.to_pyvista(increment=-1)
    return {
        "stiffness": specimen.stiffness(),
        "path": path,
        **{name: getattr(path, name) for name in ("stop", "passed", "checks", "warnings")},
        "summary": path.summary(),
        "plot": {"is a figure": isinstance(path.plot(), Figure) or None},
        "blocks": {name: dict.fromkeys(blocks[name].array_names) for name in blocks.keys()},  # noqa: SIM118
        "saved": path.save(folder=out) == out or None,
        "html": path._repr_html_(),
    }


# Each call takes its output folder, and the folder of files that the recorded commit wrote.
CALLS = {
    "init": lambda out, _: scaleplate.init(out / "case.toml"),
    "stiffness plate": lambda *_: scaleplate.stiffness(PLATE),
    "stiffness cell": lambda *_: scaleplate.stiffness(PLATE, model="cell"),
    "solve plate": lambda out, _: scaleplate.solve(PLATE, **LOAD, out=out),
    "solve cell": lambda *_: scaleplate.solve(PLATE, **LOAD, model="cell", first="longitudinal"),
    "theory": lambda *_: scaleplate.theory(**LOAD),
    "theory refined": lambda *_: scaleplate.theory(**LOAD, refined=True),
    "verify": lambda out, _: scaleplate.verify(FINITE_STRAIN, out=out),
    "calibrate": lambda out, _: scaleplate.calibrate(SWEEP, out=out, model="cell", jobs=1),
    "compare": lambda out, old: scaleplate.compare(
        old / "curves.csv", PLATE, source="plate", out=out
    ),
    "theory calibrated": lambda _, old: scaleplate.theory(
        SWEEP, **LOAD, calibration=old / "calibration.json"
    ),
    "export": lambda out, _: scaleplate.export(
        PLATE, format="calculix", **LOAD, linear=True, out=out / "plate.inp"
    ),
    "figures": lambda out, _: scaleplate.figures(out=out),
    "three_point": _three_point,
    # Since 0.2.0.
    "Plate": lambda out, _: _explore(scaleplate.Plate(ROUGH), [(0.1, 0), (0.08, -0.01)], out),
    "Cell": lambda out, _: _explore(
        scaleplate.Cell(TINY, mesh="coarse", material="neo-hookean"), [(0.03, 0)], out
    ),
    "solve and unload": lambda *_: scaleplate.solve(ROUGH, **LOAD, model="cell", unload=True),
    "theory with friction": lambda *_: scaleplate.theory(ROUGH, **LOAD, refined=True),
    "three_point on rollers": lambda out, _: scaleplate.three_point(RIG, out=out),
}
READS_WRITTEN = ("compare", "theory calibrated")
"""The calls that depend on a release's files. One run of any other serves every release."""
KEPT = {
    "init": (".", ["case.toml"]),
    "verify": (".", ["summary.json", "curves.csv"]),
    "calibrate": (".", ["calibration.json"]),
    "three_point": ("bands", ["summary.json", "force.csv"]),
    "three_point on rollers": ("rollers", ["summary.json", "force.csv"]),
    "Plate": ("path", ["summary.json", "curves.csv"]),
}
"""For some calls, the folder within `written` and the files that are kept there."""


def arguments(function):
    """Each argument's name, kind and default, in order."""
    return [
        [each.name, each.kind.name, "required" if each.default is each.empty else [each.default]]
        for each in inspect.signature(function).parameters.values()
    ]


def members():
    """The arguments of each class and public method, and None for each property."""
    from scaleplate.objects.path import SolvedPath

    found = {"Plate": arguments(scaleplate.Plate), "Cell": arguments(scaleplate.Cell)}
    for name, kind in {
        "Plate": scaleplate.Plate,
        "Cell": scaleplate.Cell,
        "path": SolvedPath,
    }.items():
        for attribute, value in inspect.getmembers(kind):
            if not attribute.startswith("_") and not hasattr(dict, attribute):
                found[f"{name}.{attribute}"] = arguments(value) if callable(value) else None
    return found


def flags():
    """For each command, its positional arguments by number and its options by spelling."""
    main, found = get_command(app), {}
    for name, command in {"": main, **main.commands}.items():
        found[name], place = {}, 0
        for each in command.params:
            positional = each.param_type_name == "argument"
            place += positional
            for spelling in [str(place)] if positional else [*each.opts, *each.secondary_opts]:
                found[name][spelling] = {
                    "required": each.required,
                    "default": each.default if each.default is None else str(each.default),
                    "switch": getattr(each, "is_flag", False),
                    "repeats": each.multiple,
                }
    return found


def keys(data, path=""):
    """The path of every nested key, with the type of its value unless that is None."""
    if isinstance(data, dict):
        return {path}.union(*(keys(value, f"{path}.{key}") for key, value in data.items()))
    if isinstance(data, list):
        return {path}.union(*(keys(value, f"{path}[]") for value in data))
    kind = "number" if type(data) in (int, float) else type(data).__name__
    return {path} if data is None else {path, f"{path}: {kind}"}


def files(folder):
    """The name of every file in a folder, the columns of its tables and the fields of its grids."""
    found = {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}
    for table in folder.glob("*.csv"):
        header = next(csv.reader(table.read_text("utf-8-sig").splitlines()))
        found |= {f"{table.name}: {column}" for column in header}
    for grid in folder.rglob("*.vtu"):
        place = grid.relative_to(folder).as_posix()
        found |= {f"{place}: {name}" for name in pyvista.read(grid).array_names}
    return found


def check_names(result):
    """The names by which a program finds the checks of a result."""
    return {check["name"] for check in result.get("checks", [])}


def record(release, scratch):
    """Write a release's folder from the scaleplate that is imported."""
    written, calls = release / "written", {}
    written.mkdir(parents=True)
    for name, call in CALLS.items():
        out = scratch / name
        out.mkdir()
        result = call(out, written)
        found = {"keys": keys(result), "files": files(out), "checks": check_names(result)}
        calls[name] = {kind: sorted(names) for kind, names in found.items()}
        folder, kept = KEPT.get(name, (".", []))
        (written / folder).mkdir(exist_ok=True)
        for file in kept:
            shutil.copy(out / file, written / folder)
    scaleplate.solve(ROUGH, psi_bar=0.03, omega_bar=0, out=scratch / "series")
    shutil.copytree(scratch / "series" / "vtk", written / "vtk")
    exported = {name: getattr(scaleplate, name) for name in scaleplate.__all__}
    interface = {
        "functions": {name: arguments(f) for name, f in exported.items() if inspect.isfunction(f)},
        "members": members(),
        "errors": {
            name: [base.__name__ for base in error.__mro__]
            for name, error in exported.items()
            if inspect.isclass(error) and issubclass(error, Exception)
        },
        "flags": flags(),
        "calls": calls,
        "calibrated theory": CALLS["theory calibrated"](None, written),
    }
    (release / "interface.json").write_text(json.dumps(interface, indent=1) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(HERE / sys.argv[1], Path(folder))
