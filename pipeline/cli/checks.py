"""How a command prints its checks, and its exit status when one fails."""

from collections.abc import Iterator, Mapping
from typing import Any

import typer

from scaleplate.comparison.checks.check import value_text


def check_lines(result: Mapping[str, Any]) -> Iterator[str]:
    """A heading, then one line for each of the result's ``checks``."""
    yield "Checks"
    for check in result["checks"]:
        verdict = "passed" if check["passed"] else "FAILED"
        where = f" ({check['where']})" if check["where"] and not check["passed"] else ""
        yield f"  {verdict}  {check['name']}: {value_text(check)}, limit {check['limit']:g}{where}"


def exit_unless_passed(result: Mapping[str, Any]) -> None:
    """End with status 1 if a check failed."""
    if not result["passed"]:
        raise typer.Exit(1)
