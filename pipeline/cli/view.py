"""``scaleplate view``."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import scaleplate
from scaleplate.cli.options import JsonOption, print_result, value_lines

_Folder = Annotated[
    Path, Argument(metavar="DIR", help="An output folder, its vtk folder, or one PVD file.")
]


def command(
    folder: _Folder = Path("scaleplate-results/verify"), *, as_json: JsonOption = False
) -> None:
    """Open a window on a run's series, with a load slider."""
    print_result(scaleplate.view(folder), as_json, _summary)


def _summary(result: dict[str, dict[str, int]]) -> list[str]:
    return value_lines({name: f"{count} frames" for name, count in result["series"].items()})
