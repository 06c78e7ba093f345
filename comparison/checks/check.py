"""One check: a measured value against its limit, and how that value is reported."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

RESOLUTION = 1e-3
"""A value is reported to this fraction of its limit, which leaves round-off out of result files."""

CONVERGENCE = "convergence"


@dataclass(frozen=True)
class Check:
    """A measure of a solution's error, which passes if its value is no more than its limit.

    Attributes:
        name: A word or two, such as "equilibrium".
        measure: What the value is, as a phrase for the report.
        value: The worst value that was found. One that is not a number fails.
        limit: The largest value that passes.
        where: The path or quantity that gave the value.
    """

    name: str
    measure: str
    value: float
    limit: float
    where: str

    @property
    def passed(self) -> bool:
        return bool(self.value <= self.limit)

    def as_dict(self) -> dict[str, Any]:
        """The check as a result holds it, with its value rounded to the `RESOLUTION`."""
        value, step = self.value, RESOLUTION * self.limit
        if step and math.isfinite(value / step):
            value = round(value / step) * step
        where = self.where if value else ""
        return {**vars(self), "value": value, "where": where, "passed": self.passed}


def worst(checks: Iterable[Check]) -> Check:
    """The failed check with the largest value, or if none failed, the largest of all.

    A value that is not a number is worse than any other.
    """
    return max(checks, key=lambda check: (not check.passed, math.isnan(check.value), check.value))


def merged(checks: Iterable[Check]) -> list[Check]:
    """The `worst` check of each name among several paths. Failures to converge are added up."""
    by_name: dict[str, list[Check]] = {}
    for check in checks:
        by_name.setdefault(check.name, []).append(check)
    if counts := by_name.get(CONVERGENCE):
        where = "; ".join(check.where for check in counts if check.where)
        total = sum(check.value for check in counts)
        by_name[CONVERGENCE] = [replace(counts[0], value=total, where=where)]
    return [worst(same) for same in by_name.values()]


def value_text(check: Mapping[str, Any]) -> str:
    """A reported value in words. One that was rounded to 0 is only known to be small.

    >>> value_text({"value": 0.0, "limit": 1e-6}), value_text({"value": 0, "limit": 0})
    ('under 1e-09', '0')
    """
    if check["value"] is None:
        return "no number"
    if check["limit"] and check["value"] == 0:
        return f"under {RESOLUTION * check['limit']:g}"
    return f"{check['value']:.3g}"
