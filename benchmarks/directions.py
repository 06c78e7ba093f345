"""Bending stiffness against the direction of bending, for staggered and aligned rows.

python benchmarks/directions.py OUT [MESH]

The paper's periodic cell is bent into a cylinder of curvature k, with the scales on the concave
side. The curved direction lies at the angle φ to the scales, so

    κ = k·cos²φ,   τ = k·sin²φ,   χ = k·sinφ·cosφ,

and all three grow together. The moment per unit length that does work on k is m = dU/dk, for the
energy U per unit area. The figure shows the secant stiffness m/(D·k), which is 1 in every direction
for a plain plate. The energy is even in χ, so the angles from 0° to 90° cover every direction.
"""

import sys

import numpy as np

from scaleplate import Cell
from scaleplate.comparison.figures import style
from scaleplate.comparison.findings.tables import as_columns
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.geometry.design import LAYOUTS, Design
from scaleplate.output.files import staged_folder

ANGLES = np.arange(0, 91, 2.5)
CURVATURES = (0.02, 0.04)
"""The values of k·d/π at which the stiffness is drawn, for the row spacing d."""
LAST, INCREMENTS = 0.06, 12
"""Each path aims for this k·d/π, in increments that land on `CURVATURES`."""
BISECTIONS = 9
DESIGN = Design()
_CONTACT = "First contact, with a scale or the substrate"


def shares(degrees: float) -> np.ndarray:
    """κ, τ and χ over k. Round-off is removed, so that the principal directions have no twist."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.round([cos * cos, sin * sin, sin * cos], 14)


def direction(cell: Cell, degrees: float) -> dict:
    """One row of the table: the stiffnesses in one direction, and where it engages and locks."""
    plate, spacing = DESIGN.substrate, DESIGN.scales.spacing
    along, across, twist = shares(degrees)
    unit = np.array([along, across * DESIGN.stagger / spacing, twist])

    def follow(k_bar: float, increments: int) -> tuple[np.ndarray, np.ndarray, dict]:
        """k·d/π and m/(D·k) at each loaded increment, and the path."""
        path = cell.bend([k_bar * unit], increments=increments)
        assert path.passed, (degrees, path.checks)
        reached = path["psi_bar"] + path["omega_bar"] * spacing / DESIGN.stagger
        moment = (
            along * path["moment_z_bar"] + 2 * twist * path["moment_twist_bar"]
        ) / plate.length
        moment += across * path["moment_x_bar"] / plate.width
        return reached[1:], moment[1:] * spacing / (np.pi * reached[1:]), path

    k_bar, stiffness, path = follow(LAST, INCREMENTS)
    engages, apart = None, k_bar[0]
    if path["engaged"].any():
        first = path["engaged"].argmax()
        apart, engages = np.append(0, k_bar)[first - 1 : first + 1]
        for _ in range(BISECTIONS):
            middle = (apart + engages) / 2
            touches = follow(middle, 1)[2]["engaged"][-1]
            apart, engages = (apart, middle) if touches else (middle, engages)
    locked = path.stop != "target"
    row = {"degrees": degrees, "stiffness_before_contact": follow(apart / 2, 1)[1][0]}
    for wanted in CURVATURES:
        at = np.isclose(k_bar, wanted)
        row[f"stiffness_at_{wanted:g}"] = stiffness[at][0] if at.any() else None
    return row | {
        "engages_at": engages,
        "locks_at": k_bar[-1] if locked else None,
        "stiffness_at_lock": stiffness[-1] if locked else None,
        "stop": path.stop,
    }


@style.own_settings()
def draw(tables: dict[str, list[dict]]):
    """The stiffness above, and the curvatures of first contact and of the lock below."""
    figure, panels = style.new_figure(2, 2, height=2.8)
    k_bar, dots = r"\bar{k}", {"marker": "o", "markersize": 2.2, "linewidth": 1.0}
    crosses = {"marker": "x", "markersize": 3.5, "markeredgewidth": 0.9, "linestyle": ""}
    for index, (layout, rows) in enumerate(tables.items()):
        above, below = panels[index], panels[index + 2]
        table = {k: np.array(v, float) for k, v in as_columns(rows).items() if k != "stop"}
        for axes in (above, below):
            axes.set_xlim(-2, 92)
            axes.set_xticks(range(0, 91, 15))
        above.axhline(1, color=style.GREY, linestyle=":", linewidth=0.9, label="Plain plate")
        before = table["stiffness_before_contact"]
        above.plot(ANGLES, before, color="black", linewidth=1.3, label="Before contact")
        for wanted, colour in zip(CURVATURES, style.COLOURS, strict=False):
            label = f"At ${k_bar} = {wanted:g}$"
            above.plot(ANGLES, table[f"stiffness_at_{wanted:g}"], color=colour, label=label, **dots)
            below.axhline(wanted, color=colour, linewidth=0.7)
            first = table["locks_at"] < wanted
            label = f"At a lock before ${k_bar} = {wanted:g}$" if first.any() else None
            at_lock = table["stiffness_at_lock"][first]
            above.plot(ANGLES[first], at_lock, color=colour, label=label, **crosses)
        below.plot(ANGLES, table["engages_at"], color=style.COLOURS[2], label=_CONTACT, **dots)
        stops = sorted({row["stop"] for row in rows} - {"target"})
        label = " or ".join(stops).capitalize()
        below.plot(ANGLES, table["locks_at"], color="black", label=label, **crosses)
        below.set_ylim(0, LAST)
        style.title_panel(above, index, f"{layout.capitalize()} rows")
        style.title_panel(below, index + 2, f"{layout.capitalize()} rows: contact and locks")
        style.label_axes(above, "", "Secant stiffness $m/(Dk)$")
        angle = r"Direction $\varphi$ (0° is along the scales)"
        style.label_axes(below, angle, rf"Curvature ${k_bar} = kd/\pi$")
    highest = max(axes.get_ylim()[1] for axes in panels[:2])
    for axes in panels[:2]:
        axes.set_ylim(0, highest)
    note = "Periodic cell, linear substrate, rigid frictionless scales on the concave side"
    figure.suptitle(note, fontsize=style.FONT_SIZE - 1, color=style.GREY)
    style.legend_below(figure, 3)
    return figure


def main(out: str, mesh: str = "standard") -> None:
    tables = {}
    for layout in LAYOUTS:
        cell = Cell({"scales": {"layout": layout}, "output": {"frames": 0}}, mesh=mesh)
        tables[layout] = [direction(cell, float(degrees)) for degrees in ANGLES]
    rows = [{"layout": layout, "mesh": mesh, **row} for layout in tables for row in tables[layout]]
    with staged_folder(out) as folder:
        style.save(draw(tables), folder / "directions", ["png"])
        write_csv(folder / "directions.csv", as_columns(rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
