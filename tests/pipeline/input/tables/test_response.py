"""Tables of a plate's response: their units, and which blocks belong together."""

import numpy as np
import pytest

from scaleplate import InputError
from scaleplate.geometry.design import Design
from scaleplate.input.tables.response import read_response
from scaleplate.input.units import Units

HEADER = "psi_bar,omega_bar,energy\n"


def ramp(omega, steps=4, end=0.03):
    return "".join(f"{psi},{omega},1\n" for psi in np.linspace(0, end, steps))


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "data.csv").write_text(text, "utf-8")
        return read_response(tmp_path / "data.csv", Design(), Units(), **options)

    return read


@pytest.mark.parametrize("between", ["", "\n", HEADER])
def test_ramps_at_other_loads_are_one_table(read, between):
    text = HEADER + between.join([ramp(0), ramp(0.01), ramp(0, end=-0.03)])
    assert len(read(text).lines) == 12


@pytest.mark.parametrize("between", ["\n", HEADER])
def test_a_run_over_the_same_loads_is_another_table_whatever_its_increments(read, between):
    response = read(HEADER + ramp(0) + between + ramp(0, steps=6, end=0.07))
    assert len(response.lines) == 6 and "only table 2" in response.warnings[-1]


@pytest.mark.parametrize(
    ("curvature", "energy", "per_mm", "in_n_mm"),
    [
        ("1/m", "J", 1e-3, 1e3),
        ("1/M", "N M", 1e-3, 1e3),
        ("mm⁻¹", "Nmm", 1, 1),
        ("1/in", "lbf-in", 1 / 25.4, 112.984829),
        ("1/in", "in lbf", 1 / 25.4, 112.984829),
    ],
)
def test_units_become_the_cases(read, curvature, energy, per_mm, in_n_mm):
    text = f"kappa,tau,energy,delta_theta\n{curvature},{curvature},{energy},mrad\n0.01,0,2,30\n"
    found = [values[0] for values in read(text).columns.values()]
    assert found == pytest.approx([0.01 * per_mm * 5 / np.pi, 0, 0.03, 2 * in_n_mm])


@pytest.mark.parametrize("heading", ["moment_z_bar (N mm)", "delta_theta (Grad)", "energy (N)"])
def test_a_unit_that_does_not_fit_is_refused(read, heading):
    with pytest.raises(InputError, match="Correct the unit"):
        read(f"psi_bar,omega_bar,{heading}\n0.01,0,1\n")


def test_sources_stay_apart_when_columns_are_given_by_number(read):
    text = "source,a,b,c\nplate,0.01,0,1\ncell,0.01,0,2\n"
    response = read(text, columns={"psi_bar": 2, "omega_bar": 3, "energy": 4}, source="cell")
    assert response.columns["energy"].tolist() == [2]


def test_a_hash_before_every_label_is_no_comment(read):
    assert len(read(f"run,{HEADER}#1,0.01,0,1\n#2,0.02,0,4\n").lines) == 2


def test_the_end_of_a_longer_name_is_not_taken_for_a_unit(read):
    response = read("psi_bar,omega_bar,delta_theta_min,energy,energy_m\n0.01,0,1,2,3\n")
    assert "delta_theta" not in response.columns and response.columns["energy"].tolist() == [2]
