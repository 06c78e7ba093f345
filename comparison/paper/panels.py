"""What one panel of the paper's figures holds: curves, or a map. Nothing here draws."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from string import ascii_lowercase
from typing import Any, Literal

import numpy as np

from scaleplate.analytical.locks import Lock
from scaleplate.analytical.theory import Curve
from scaleplate.geometry.arrays import Bools, Floats

Style = Literal["solid", "plain plate", "inclusions", "beam", "past lateral lock"]


@dataclass(frozen=True)
class Line:
    """One curve of a panel.

    Attributes:
        value: Its value of the quantity that the panel varies from curve to curve.
        columns: The loads and results at its points, by name, each of shape (n_points,).
        lock: The lock at which it ends, if any.
        style: "solid" for the theory's own curve. The others are curves to compare with.
    """

    value: float
    columns: dict[str, Floats]
    lock: Lock | None = None
    style: Style = "solid"

    @classmethod
    def of(cls, value: float, curve: Curve, style: Style = "solid") -> "Line":
        """Make a line from a ramp of the theory, adding the column ``delta_theta_bar``, Δθ/π."""
        columns = curve.state.columns() | {"delta_theta_bar": curve.state.delta_theta / np.pi}
        return cls(value, columns, curve.lock, style)


@dataclass(frozen=True)
class Panel:
    """A plot with one line for each value of some quantity.

    Attributes:
        x: The name of the column on the horizontal axis, which is the ramped load.
        y: The name of the column on the vertical axis.
        varied: The name of the quantity that differs between the lines.
        lines: The curves.
        held: The loads that all lines share, by name.
        locks: For a line's value, the load over π at the lock that its legend quotes.
    """

    x: str
    y: str
    varied: str
    lines: tuple[Line, ...]
    held: dict[str, float] = field(default_factory=dict)
    locks: dict[float, float] = field(default_factory=dict)

    def styled(self, style: Style = "solid") -> list[Line]:
        """The lines of one style, in rising size of their value."""
        lines = (line for line in self.lines if line.style == style)
        return sorted(lines, key=lambda line: abs(line.value))

    def table(self) -> dict[str, list[Any]]:
        """One row for each point. The last point of a line names its lock."""
        extra = [] if self.varied in ("psi_bar", "omega_bar") else [self.varied]
        numbers = ["psi_bar", "omega_bar", self.y]
        table: dict[str, list[Any]] = {name: [] for name in ("curve", *extra, *numbers, "lock")}
        for line in self.lines:
            count = len(line.columns[self.x])
            table["curve"] += ["theory" if line.style == "solid" else line.style] * count
            table["lock"] += [line.lock if i == count - 1 else None for i in range(count)]
            for name in extra:
                table[name] += [line.value] * count
            for name in numbers:
                table[name] += line.columns[name].tolist()
        return table


@dataclass(frozen=True)
class Map:
    """A contour plot.

    Attributes:
        x: The name of the column on the horizontal axis.
        y: The name of the column on the vertical axis.
        z: The name of the column that is coloured.
        columns: The values on the grid, by name, each of shape (n_y, n_x).
        hatched: The grid points to hatch, shape (n_y, n_x).
        hatch_name: What the hatching means, as the name of a CSV column.
        held: The loads that are the same everywhere, by name.
        title: The panel's title. If it is empty, `held` is shown.
    """

    x: str
    y: str
    z: str
    columns: dict[str, Floats]
    hatched: Bools
    hatch_name: str
    held: dict[str, float] = field(default_factory=dict)
    title: str = ""

    def table(self) -> dict[str, list[Any]]:
        """One row for each grid point."""
        table = {name: [value] * self.hatched.size for name, value in self.held.items()}
        columns = self.columns | {self.hatch_name: self.hatched}
        return table | {name: values.ravel().tolist() for name, values in columns.items()}


def figure_table(panels: Sequence[Panel | Map]) -> dict[str, list[Any]]:
    """The panels' tables one under the other, with empty cells where a panel lacks a column."""
    tables = [panel.table() for panel in panels]
    names = sorted(dict.fromkeys(name for table in tables for name in table), key="lock".__eq__)
    joined: dict[str, list[Any]] = {name: [] for name in ("panel", *names)}
    for letter, panel, table in zip(ascii_lowercase, panels, tables, strict=False):
        count = len(table[panel.x])
        joined["panel"] += [letter] * count
        for name in names:
            joined[name] += table.get(name, [None] * count)
    return joined
