"""Describes the public interface: arguments, flags, result keys and the files of each command.

Run as a script on commit 7e2b689, it wrote `interface.json` and the folder `written`. Never record
them again from later code: they are the promise that later code is held to.
"""

import csv
import inspect
import json
import shutil
import tempfile
from pathlib import Path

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


def _three_point(out, _):
    measured = out.with_name("measured.csv")
    measured.write_text("displacement,force,direction\n0,0,transverse\n2,1,transverse\n")
    return scaleplate.three_point(SPECIMEN, out=out, measured=measured)


# Each call takes its output folder, and the folder of files that the recorded commit wrote.
CALLS = {
    "init": lambda out, _: scaleplate.init(out / "case.toml"),
    "stiffness plate": lambda *_: scaleplate.stiffness(PLATE),
    "stiffness cell": lambda *_: scaleplate.stiffness(PLATE, model="cell"),
    "solve plate": lambda out, _: scaleplate.solve(PLATE, **LOAD, out=out),
    "solve cell": lambda *_: scaleplate.solve(PLATE, **LOAD, model="cell", first="longitudinal"),
    "theory": lambda *_: scaleplate.theory(**LOAD),
    "theory refined": lambda *_: scaleplate.theory(**LOAD, refined=True),
    "verify": lambda out, _: scaleplate.verify(PLATE, out=out),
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
}


def arguments(function):
    """Each argument's name, kind and default, in order."""
    return [
        [each.name, each.kind.name, "required" if each.default is each.empty else [each.default]]
        for each in inspect.signature(function).parameters.values()
    ]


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
    """The name of every file in a folder, and the columns of its tables."""
    found = {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}
    for table in folder.glob("*.csv"):
        header = next(csv.reader(table.read_text("utf-8-sig").splitlines()))
        found |= {f"{table.name}: {column}" for column in header}
    return found


def record(scratch):
    """Write `interface.json` and `written` from the scaleplate that is imported."""
    written, calls = HERE / "written", {}
    written.mkdir()
    for name, call in CALLS.items():
        out = scratch / name
        out.mkdir()
        calls[name] = {"keys": sorted(keys(call(out, written))), "files": sorted(files(out))}
        if name in ("init", "verify", "calibrate"):
            for kept in ("case.toml", "summary.json", "curves.csv", "calibration.json"):
                if (out / kept).exists():
                    shutil.copy(out / kept, written)
    tiny = {
        "substrate": {"length": 6, "width": 5, "thickness": 2},
        "scales": {"half_width": 2, "thickness": 0.3, "inclination_deg": 20, "spacing": 3},
        "output": {"frames": 1, "renders": False},
    }
    scaleplate.solve(tiny, psi_bar=0.03, omega_bar=0, mesh="draft", out=scratch / "series")
    shutil.copytree(scratch / "series" / "vtk", written / "vtk")
    exported = {name: getattr(scaleplate, name) for name in scaleplate.__all__}
    interface = {
        "functions": {name: arguments(f) for name, f in exported.items() if inspect.isfunction(f)},
        "errors": {
            name: [base.__name__ for base in error.__mro__]
            for name, error in exported.items()
            if inspect.isclass(error)
        },
        "flags": flags(),
        "calls": calls,
        "calibrated theory": CALLS["theory calibrated"](None, written),
    }
    (HERE / "interface.json").write_text(json.dumps(interface, indent=1) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(Path(folder))
