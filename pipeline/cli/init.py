"""``scaleplate init``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import scaleplate
from scaleplate.cli.options import JsonOption, print_result


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="The file to write.")] = Path("case.toml"),
    as_json: JsonOption = False,
) -> None:
    """Write a commented case file with the defaults."""
    # Going through the package keeps the command's imports out of --help.
    print_result(scaleplate.init(file), as_json, _summary)


def _summary(result: dict[str, Any]) -> list[str]:
    return [f"Wrote {result['file']}. Edit it, then give it to any command as its CASE."]
