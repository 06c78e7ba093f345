import math
from dataclasses import replace

import numpy as np
import pytest

from scaleplate.analytical.constants import PAPER_LAWS, Constants
from scaleplate.analytical.theory import Theory
from scaleplate.comparison.figures import style
from scaleplate.comparison.paper import claim_measures as read
from scaleplate.comparison.paper.claims import check_claims
from scaleplate.comparison.paper.curves import Ramps, figure_warnings, paper_figures
from scaleplate.comparison.paper.maps import lock_map
from scaleplate.comparison.paper.panels import Line, Panel, figure_table
from scaleplate.comparison.paper.plots import draw_figure, write_figure
from scaleplate.geometry.design import Design

RAMPS = Ramps((0.0, 0.01, 0.02, 0.03), (0.0, 0.02, 0.04, 0.06), 0.06, 0.06)


def theory_of(design):
    return Theory(design, PAPER_LAWS.constants(design))


def verdicts(theory, figures):
    return {claim["claim"]: claim["holds"] for claim in check_claims(theory, figures)}


@pytest.fixture(scope="module")
def figures():
    return paper_figures(theory_of(Design()), RAMPS, theory_of)


def test_every_panel_of_the_paper_is_there(figures):
    counts = {number: len(panels) for number, panels in figures.items()}
    assert counts == dict(zip(range(5, 17), [2, 2, 3, 2, 3, 3, 3, 3, 2, 2, 2, 2], strict=True))
    assert figures[11][1].lines[0].lock == "lateral"


def test_three_of_the_papers_claims_fail_on_its_own_plate(figures):
    found = verdicts(theory_of(Design()), figures)
    assert [claim for claim, holds in found.items() if not holds] == [
        "The scales never engage at ψ̄ = 0.",
        "Anticlastic ω̄ strongly raises the longitudinal rigidity.",
        "At ψ̄ = 0, M̄_x is that of the inclusions alone.",
    ]


def test_verdicts_follow_the_design():
    design = Design().with_values({"scales.inclination_deg": 15})
    theory = Theory(design, Constants(3.0, 1.5, 10.0))
    found = verdicts(theory, paper_figures(theory, RAMPS, theory_of))
    assert found["The scales never engage at ψ̄ = 0."] is True
    assert found["Inclusions stiffen the plate more across than along."] is False


def test_the_measures_read_known_curves():
    x = np.linspace(0, 1, 101)
    curves = (2 * np.maximum(x - 0.253, 0), 3 * x, x**2)
    lines = [Line(i, {"psi_bar": x, "delta_theta": y}) for i, y in enumerate(curves)]
    panel = Panel("psi_bar", "delta_theta", "eta", tuple(lines))
    assert read.engagement(panel, lines[0]) == pytest.approx(0.253)
    assert read.slopes(panel, lines) == pytest.approx([2, 3, 1.26])
    assert read.nonlinearity(panel, lines[2], engaged=False) == pytest.approx(0.25)
    assert read.difference(panel, lines[1:]) == pytest.approx(2 / 3)
    assert (read.spread([2, 3]), read.rise([2, 3]), read.largest_step([5, 3, 2])) == (0.4, 0.5, -1)
    assert math.isnan(read.spread([2, math.nan]))


def test_the_delta_study_keeps_the_pitch_and_changes_the_constants(figures):
    line = figures[16][1].styled()[-1]
    wide = theory_of(Design().with_values({"scales.half_gap": 2, "scales.half_width": 5.5}))
    expected = wide.state(0.02 * np.pi, 0.06 * np.pi).moment_x_bar
    assert (line.value, line.columns["moment_x_bar"][-1]) == pytest.approx((0.4, expected))


@pytest.mark.parametrize("refined", [False, True])
def test_a_point_of_a_locking_map_is_the_lock_of_that_design(refined):
    theory = replace(theory_of(Design()), refined=refined)
    columns = lock_map(theory, "psi_bar", 0.03).columns
    eta, delta, lock = (values[20, 25] for values in columns.values())
    design = Design().with_values({"scales.exposed_length": 5 * eta, "scales.half_gap": 5 * delta})
    assert lock == pytest.approx(replace(theory, design=design).omega_lock(0.03 * np.pi) / np.pi)


def test_a_table_names_the_lock_on_the_last_point_of_its_curve(figures):
    table = figure_table(figures[6])
    rows = [i for i, lock in enumerate(table["lock"]) if lock]
    assert [table["psi_bar"][i] for i in rows] == pytest.approx([0.04, 0.06])
    assert [table["panel"][i] for i in rows] == ["a", "a"]


@pytest.mark.parametrize("number", [7, 14])
def test_no_legend_covers_a_panel_or_leaves_the_page(figures, number):
    figure = draw_figure(figures[number])
    figure.draw_without_rendering()
    for legend in (axes.get_legend().get_window_extent() for axes in figure.axes):
        assert not any(legend.overlaps(axes.bbox) for axes in figure.axes)
        assert all(figure.bbox.contains(*corner) for corner in legend.corners())


def test_a_rerun_writes_the_same_bytes(figures, tmp_path):
    for name in "ab":
        write_figure(tmp_path / name, figures[8])
    for suffix in ("png", "pdf", "csv"):
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()
    assert b"CreationDate" not in (tmp_path / "a.pdf").read_bytes()


def test_a_users_text_is_not_read_as_mathematics():
    figure, (axes,) = style.new_figure()
    title = axes.set_title(style.plain(r"$\nonsense$"))
    figure.draw_without_rendering()
    assert title.get_window_extent().width > 0


# Older matplotlibs call names that pyparsing has deprecated.
@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning")
def test_scales_too_thick_to_overlap_leave_their_studies_empty(tmp_path):
    theory = theory_of(Design().with_values({"scales.exposed_length": 0, "scales.thickness": 0.45}))
    figures = paper_figures(theory, RAMPS, theory_of)
    write_figure(tmp_path / "fig15", figures[15])
    assert "Figure 15 leaves out 5 of its 5" in " ".join(figure_warnings(theory, figures))
    assert verdicts(theory, figures)["η strongly raises the longitudinal rigidity."] is None
