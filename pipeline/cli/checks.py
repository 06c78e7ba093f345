"""How a command prints its checks, and its exit status when one fails."""

from collections.abc import Iterator, Mapping
from typing import Any

import typer

from scaleplate.comparison.checks.check import value_text


def check_lines(result: Mapping[str, Any]) -> Iterator[str]:
    """A heading, then one line for each of the result's ``checks``."""
    yield "Checks"
    for check in result["checks"]:
        yield f"  {'passed' if check['passed'] else 'FAILED'}  {check_text(check)}"


def check_text(check: Mapping[str, Any]) -> str:
    """A check's name, value and limit, and if it failed, the path on which it did."""
    where = f" ({check['where']})" if check["where"] and not check["passed"] else ""
    return f"{check['name']}: {value_text(check)}, limit {check['limit']:g}{where}"


def exit_unless_passed(result: Mapping[str, Any]) -> None:
    """End with status 1 if a check failed."""
    if not result["passed"]:
        raise typer.Exit(1)
