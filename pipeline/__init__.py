"""Finite-element verification of soft plates covered in stiff, overlapping scales.

Each function is the command of the same name. It returns the dictionary that ``--json`` prints,
and raises `InputError` for bad input. `Plate` and `Cell` are for exploring: each is solved once,
and then bent along any history of loads. A name is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from scaleplate.geometry.errors import InputError, MeshError, ScaleplateError

__all__ = [
    "Cell",
    "InputError",
    "MeshError",
    "Plate",
    "ScaleplateError",
    "calibrate",
    "compare",
    "export",
    "figures",
    "init",
    "solve",
    "stiffness",
    "theory",
    "three_point",
    "verify",
    "view",
]

if TYPE_CHECKING:
    from scaleplate.commands.calibrate import calibrate
    from scaleplate.commands.compare import compare
    from scaleplate.commands.export import export
    from scaleplate.commands.figures import figures
    from scaleplate.commands.init import init
    from scaleplate.commands.solve import solve
    from scaleplate.commands.stiffness import stiffness
    from scaleplate.commands.theory import theory
    from scaleplate.commands.three_point import three_point
    from scaleplate.commands.verify import verify
    from scaleplate.commands.view import view
    from scaleplate.objects.models import Cell, Plate
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = "objects.models" if name in ("Cell", "Plate") else f"commands.{name}"
        return getattr(import_module(f"scaleplate.{module}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
