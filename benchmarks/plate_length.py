"""The rotation of the plate's centre scale against its number of rows, beside the cell's.

python benchmarks/plate_length.py OUT
"""

import sys

from scaleplate import solve
from scaleplate.comparison.figures import style
from scaleplate.comparison.findings.tables import as_columns
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.output.files import staged_folder

ROWS = (7, 13, 27, 53, 127)
QUANTITIES = {
    "delta_theta": "Against the local tangent",
    "centre_scale_rotation": "Against the fixed axes",
}


def state(model: str, rows: int) -> dict[str, float]:
    case = {
        "substrate": {"length": 5 * rows - 1},
        "loads": {"increments": 4},
    }
    result = solve(case, psi_bar=0.04, omega_bar=0, model=model, mesh="draft")
    assert result["converged"] and not result["locked"]
    return {name: result[name] for name in QUANTITIES}


@style.own_settings()
def main(out: str) -> None:
    cell = state("cell", 13)
    plates = [state("plate", rows) for rows in ROWS]
    figure, panels = style.new_figure(2)
    for index, (axes, (name, title)) in enumerate(zip(panels, QUANTITIES.items(), strict=True)):
        axes.axhline(cell[name], color="black", linestyle="--", linewidth=1, label="Periodic cell")
        axes.plot(ROWS, [plate[name] for plate in plates], marker="o", ms=4, lw=1, label="Plate")
        axes.set_xscale("log")
        axes.set_xticks(ROWS, [str(rows) for rows in ROWS])
        axes.minorticks_off()
        style.label_axes(axes, "Rows", "Rotation of the centre scale (rad)")
        style.title_panel(axes, index, title)
    style.legend_below(figure)
    table = [{"model": "plate", "rows": n, **plate} for n, plate in zip(ROWS, plates, strict=True)]
    table.append({"model": "cell", "rows": None, **cell})
    with staged_folder(out) as folder:
        style.save(figure, folder / "rows", ["png"])
        write_csv(folder / "rows.csv", as_columns(table))


if __name__ == "__main__":
    main(sys.argv[1])
