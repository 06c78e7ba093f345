"""The arguments that commands share, and how a result is printed.

Values pass unchecked to the public functions, so that both interfaces give the same messages.
"""

import json
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from scaleplate.geometry.errors import InputError

_CASE_HELP = "A TOML case file. Without one, the paper's dimensions are used."

CaseArgument = Annotated[Path | None, Argument(metavar="CASE", help=_CASE_HELP)]
CaseOption = Annotated[Path | None, Option("--case", metavar="CASE", help=_CASE_HELP)]
MaterialOption = Annotated[
    str | None,
    Option(
        "--material",
        metavar="linear|neo-hookean",
        help="The substrate. The default is the case's, which is linear unless it says otherwise.",
    ),
]
MeshOption = Annotated[
    str | None,
    Option(
        "--mesh",
        metavar="coarse|draft|standard|fine",
        help="Mesh size. The default is the case's, which is standard unless it says otherwise.",
    ),
]
ModelOption = Annotated[
    str, Option("--model", metavar="plate|cell", help="The finite plate or the periodic cell.")
]
NoCacheOption = Annotated[
    bool, Option("--no-cache", help="Neither read nor write the cache of reduced models.")
]
JsonOption = Annotated[
    bool, Option("--json", help="Print one JSON object, and nothing else, on standard output.")
]
OutOption = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Output folder. Default: scaleplate-results/COMMAND."),
]
CalibrationOption = Annotated[
    Path | None,
    Option(
        "--calibration",
        metavar="FILE",
        help="Take the theory's stiffness laws from this file, which calibrate writes.",
    ),
]
PsiBarOption = Annotated[
    float | None, Option("--psi-bar", metavar="P", help="Curvature along the scales, kappa*d/pi.")
]
OmegaBarOption = Annotated[
    float | None,
    Option(
        "--omega-bar",
        metavar="W",
        help="Curvature across the scales, tau*(a+b)/pi. Positive is synclastic.",
    ),
]
ChiBarOption = Annotated[
    float | None,
    Option("--chi-bar", metavar="X", help="Twist, chi*d/pi, which is applied last."),
]
FirstOption = Annotated[
    str,
    Option("--first", metavar="transverse|longitudinal", help="The curvature to apply first."),
]
RefinedOption = Annotated[
    bool,
    Option("--refined", help="Use the refined theory, with scale thickness and surface strain."),
]
ColumnOption = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="NAME=HEADING",
        help="Read NAME from the column with this heading or number. Repeat it for each column.",
    ),
]
SheetOption = Annotated[
    str | None,
    Option("--sheet", metavar="NAME", help="The workbook's sheet. Default: the first with data."),
]
TableOption = Annotated[
    str | None,
    Option(
        "--table",
        metavar="N|TITLE",
        help="One of several runs in the file, by number or title. Default: the last.",
    ),
]


def column_map(pairs: Iterable[str] | None) -> dict[str, str]:
    """The values of ``--column`` as a mapping from our name to the file's heading."""
    columns: dict[str, str] = {}
    for pair in pairs or ():
        name, _, heading = (part.strip() for part in pair.partition("="))
        if not name or not heading:
            raise InputError(f"--column takes NAME=HEADING, not {pair!r}.")
        if columns.setdefault(name, heading) != heading:
            raise InputError(f"--column gives {name} two headings. Keep one of them.")
    return columns


def print_result(
    result: Mapping[str, Any],
    as_json: bool,
    summary: Callable[[Any], Iterable[str]] | None = None,
) -> None:
    """Print the result as JSON or as the lines of ``summary(result)``, and warnings on stderr.

    Without a `summary`, the result's top-level numbers and words are listed.
    """
    from scaleplate.output.files import json_ready

    result = json_ready(result)
    if as_json:
        print(json.dumps(result, indent=2, allow_nan=False), flush=True)
    else:
        print(*(summary or value_lines)(result), sep="\n", flush=True)
    for warning in result.get("warnings", ()):
        print(f"Warning: {warning}", file=sys.stderr)


def value_lines(values: Mapping[str, Any]) -> list[str]:
    """Aligned ``name  value`` lines for the entries that are neither lists nor tables."""
    plain = {
        name: _as_text(value)
        for name, value in values.items()
        if not isinstance(value, Mapping | list) and name != "format_version"
    }
    width = max(map(len, plain), default=0)
    return [f"{name:<{width}}  {text}" for name, text in plain.items()]


def _as_text(value: object) -> str:
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value + 0.0:.6g}" if isinstance(value, float) else str(value)
