import csv
import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import scaleplate
from scaleplate import InputError
from scaleplate.analytical.constants import PAPER_LAWS, Constants
from scaleplate.analytical.theory import Theory
from scaleplate.cli.app import app
from scaleplate.comparison.figures.table_overlay import overlay_figure, split_into_series
from scaleplate.comparison.fits.engagement import fit_before_engagement
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.geometry.design import Design

EXAMPLES = Path(__file__).parents[3] / "examples"
RAMP = np.linspace(0, 0.03, 61)
PSI, OMEGA = np.r_[RAMP, 0 * RAMP], np.r_[0 * RAMP, -RAMP]
FACTORS = Constants(1.2, 2.2, 14.0)


def table(design=None, constants=FACTORS, refined=True, psi=PSI, omega=OMEGA):
    theory = Theory(design or Design(), constants, refined)
    return theory.state(np.pi * psi, np.pi * omega).columns()


@pytest.fixture
def compare(tmp_path, monkeypatch):
    monkeypatch.setattr("scaleplate.comparison.figures.style.save", lambda figure, stem: None)

    def compare(data, *case, **options):
        write_csv(tmp_path / "data.csv", data)
        return scaleplate.compare(tmp_path / "data.csv", *case, out=tmp_path / "out", **options)

    return compare


def test_rows_where_thick_scales_already_touch_are_not_fitted(compare):
    data = table()
    result = compare({name: data[name] for name in ("psi_bar", "omega_bar", "moment_z_bar")})
    assert result["cf_x"] == pytest.approx(1.2, rel=1e-5) and result["cf_z"] is None
    assert "neither the paper's theory nor the refined" in result["engagement_rule"]
    assert result["reasons"]["cf_z"] in result["warnings"]


@pytest.mark.parametrize("name", ["energy", "moment_z_bar"])
def test_data_that_stiffen_sooner_than_the_theory_narrow_the_fit(compare, name):
    data = table(Design().with_values({"scales.inclination_deg": 2}))
    result = compare({key: data[key] for key in ("psi_bar", "omega_bar", name)})
    assert result["cf_x"] == pytest.approx(1.2, rel=0.005)
    assert any("stiffen before the theory engages" in text for text in result["warnings"])


def test_noise_is_seldom_taken_for_stiffening():
    data, rng, unstated = table(), np.random.default_rng(0), np.full(len(PSI), np.nan)
    shares = []
    for _ in range(40):
        energy = data["energy"] * (1 + 0.03 * rng.standard_normal(len(PSI)))
        columns = {"psi_bar": PSI, "omega_bar": OMEGA, "energy": energy}
        shares.append(fit_before_engagement(Design(), columns, unstated).share)
    assert shares.count(1.0) >= 39


def test_a_row_whose_scales_have_turned_is_not_fitted(compare):
    columns = {"psi_bar": [0.004, 0.008], "omega_bar": [0, 0], "delta_theta": [-0.002, 0.05]}
    result = compare({**columns, "moment_z_bar": [1.2 * 64 * 0.004 * np.pi / 5, 9.0]})
    assert result["rows_fitted"] == 1 and result["cf_x"] == pytest.approx(1.2, rel=1e-5)


def test_an_engaged_column_overrules_the_theory(compare):
    data = table(Design().with_values({"scales.exposed_length": 0}))
    result = compare({**data, "engaged": (PSI > 0.02).astype(int)})
    assert (result["rows_fitted"], result["engagement_rule"]) == (100, "the engaged column is 0")
    assert (result["cf_x"], result["cf_z"]) == pytest.approx((1.2, 2.2), rel=1e-5)


def test_curvatures_of_another_plate_are_converted_with_its_dimensions(compare):
    case = {"scales.spacing": 4, "scales.half_width": 5, "substrate.width": 50}
    energy = table(Design().with_values(case))["energy"]
    columns = {"Kappa": np.pi * PSI / 4, "Tau": np.pi * OMEGA / 5.5, "U": energy}
    result = compare(columns, case, columns={"energy": "U"})
    assert (result["cf_x"], result["cf_z"]) == pytest.approx((1.2, 2.2), rel=1e-4)


@pytest.mark.parametrize("refined", [False, True])
def test_the_theory_differs_from_itself_only_by_rounding(compare, refined):
    data = table(constants=PAPER_LAWS.constants(Design()), refined=refined)
    data["delta_theta (deg)"] = np.degrees(data.pop("delta_theta"))
    same, other = (compare(data, refined=r)["differences"] for r in (refined, not refined))
    assert max(gap["relative"] for gap in same.values()) < 1e-5
    assert other["delta_theta"]["relative"] > 0.1


def test_one_source_is_compared_and_the_others_are_named(compare):
    plate, cell = table(), table(constants=Constants(1.5, 3.0, 14.0))
    columns = {name: np.r_[plate[name], cell[name]] for name in plate}
    columns["source"] = ["plate"] * 122 + ["cell"] * 122
    first = compare(columns)
    assert (first["rows"], first["rows_compared"], first["source"]) == (244, 122, "plate")
    assert first["cf_z"] == pytest.approx(2.2, rel=1e-5) and "'cell'" in first["warnings"][0]
    assert compare(columns, source="Cell")["cf_z"] == pytest.approx(3.0, rel=1e-5)
    with pytest.raises(InputError, match="no source 'rig'"):
        compare(columns, source="rig")


def test_rows_past_a_lock_or_with_gaps_are_kept_and_reported(compare, tmp_path):
    columns = {"psi_bar": [0.02, 0.02, 0.3, 0.06], "omega_bar": [0, 0.01, 0, 0.08]}
    result = compare({**columns, "energy": [10, None, 30, 40]})
    assert result["cf_x"] is None and result["differences"]["energy"]["rows"] == 1
    assert "energy is empty on line 3." in result["warnings"]
    assert any("locked at the loads on lines 4 and 5" in text for text in result["warnings"])
    rows = csv.DictReader((tmp_path / "out" / "comparison.csv").read_text().splitlines())
    assert [row["line"] for row in rows] == ["2", "3", "4", "5"]


def test_columns_in_the_wrong_units_draw_a_warning(compare):
    data = table()
    data["energy"] = data["energy"] / 1000
    assert any("misses its rows" in text for text in compare(data)["warnings"])
    result = compare({name: data[name] for name in ("psi_bar", "omega_bar", "energy")})
    assert any("implausible" in text for text in result["warnings"])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"psi_bar": [0.01], "omega_bar": [0]}, "nothing to compare"),
        ({"psi_bar": [0, 3], "omega_bar": [0, 0], "energy": [0, 1]}, "line 3: psi_bar is 3"),
        ({"psi_bar": [0], "omega_bar": [0], "energy": [0], "engaged": [2]}, "neither 0 nor 1"),
    ],
)
def test_bad_data_write_nothing(compare, tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        compare(columns)
    assert not (tmp_path / "out").exists()


def test_the_results_never_replace_the_data(tmp_path):
    write_csv(tmp_path / "comparison.csv", table())
    with pytest.raises(InputError, match="would replace"):
        scaleplate.compare(tmp_path / "comparison.csv", out=tmp_path)


def test_the_command_reads_a_report_and_a_rerun_changes_no_file(tmp_path):
    data = tmp_path / "$x^$ 板 [b].rpt"
    data.write_bytes((EXAMPLES / "synthetic-report.rpt").read_bytes())
    arguments = ["compare", str(data), "--out", str(tmp_path / "out")]
    for pair in ("kappa=Curvature-X", "tau=Curvature-Z", "energy=ALLSE Whole Model"):
        arguments += ["--column", pair]
    result = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    assert result["rows"] == 13 and result["cf_x"] == pytest.approx(1.05, rel=1e-4)
    before = {path.suffix: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert "cf_z  not determined" in CliRunner().invoke(app, arguments).stdout
    assert before == {path.suffix: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert set(before) == {".png", ".pdf", ".csv", ".json"}


def test_shuffled_rows_are_sorted_into_their_ramps():
    order = np.random.default_rng(0).permutation(len(PSI))
    series = split_into_series(PSI[order], OMEGA[order])
    assert [(one.axis, one.held) for one in series] == [("psi_bar", 0), ("omega_bar", 0)]


def test_every_row_is_drawn_whether_or_not_it_lies_on_a_ramp():
    loose = np.random.default_rng(0).uniform(0, 0.02, (2, 9))
    data = table(psi=np.r_[PSI, loose[0]], omega=np.r_[OMEGA, loose[1]])
    predicted = {"energy": 2 * data["energy"]}
    figure = overlay_figure(Theory(Design(), FACTORS), data, predicted, data["energy"] < 1, "")
    lines = [line for axes in figure.axes for line in axes.lines if line.get_marker() in "os"]
    assert {y for line in lines for y in line.get_ydata()} == set(data["energy"])
