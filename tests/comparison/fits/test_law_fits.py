from itertools import product

import numpy as np
import pytest

from scaleplate.analytical.law_forms import FORMS
from scaleplate.comparison.fits.law_fits import Samples, best_fit, fit_law
from scaleplate.comparison.fits.omitted_effects import effect_findings, omitted_effects
from scaleplate.geometry.design import Design

KEYS = ("scales.embedded_length", "scales.thickness", "scales.half_width")
DESIGNS = [
    Design().with_values(dict(zip(KEYS, values, strict=True)))
    for values in product((0.5, 2), (0.025, 0.1), (4, 7))
]


def samples_of(quantity, values, designs=DESIGNS, held_out=()):
    kept_out = np.isin(np.arange(len(designs)), held_out)
    return Samples(quantity, designs, np.array(values), ~kept_out, kept_out)


def written_out(quantity, first, second):
    """The paper's three forms, with d = 5, a = 0.5 and E = 2.5."""
    L, t, b = np.array([[design.values()[key] for key in KEYS] for design in DESIGNS]).T
    size = L / 5 * b / 5 * np.sqrt(t / 5)
    return {
        "cf_x": first + second * size,
        "cf_z": first + second * np.log(size / 0.1),
        "k_theta": 2 * b * 2.5 * t**2 * first * (L / t) ** second,
    }[quantity]


@pytest.mark.parametrize(
    ("quantity", "form", "truth", "trials"),
    [
        ("cf_x", "paper", (0.97, 3.1), 600),
        ("cf_z", "paper", (3.6, 0.55), 600),
        ("k_theta", "paper", (1.4, 1.6), 600),
        ("cf_z", "improved", (0.3, 0.8), 200),
    ],
)
def test_known_constants_are_recovered_and_covered_at_the_stated_rate(
    quantity, form, truth, trials
):
    truth, random = np.array(truth), np.random.default_rng(1)
    if form == "paper":
        exact = written_out(quantity, *truth)
    else:
        exact = FORMS[quantity][form].predictor(DESIGNS)(truth)
    relative = quantity == "k_theta" or form == "improved"
    fits = [
        fit_law(samples_of(quantity, exact * np.exp(noise) if relative else exact + noise), form)
        for noise in random.normal(0, 0.01, (trials, len(DESIGNS)))
    ]
    assert np.mean([fit.constants for fit in fits], axis=0) == pytest.approx(truth, rel=0.01)
    low, high = np.array([fit.intervals for fit in fits]).transpose(2, 0, 1)
    coverage = np.mean((low < truth) & (truth < high), axis=0)
    assert coverage == pytest.approx([0.95, 0.95], abs=3 * np.sqrt(0.95 * 0.05 / trials))


def test_r_squared_is_the_squared_correlation():
    x = written_out("cf_x", 0, 1)
    values = 1 + x**2
    fit = fit_law(samples_of("cf_x", values), "paper")
    assert fit.r_squared == pytest.approx(np.corrcoef(x, values)[0, 1] ** 2)
    assert fit.residuals == pytest.approx(values - np.polyval(np.polyfit(x, values, 1), x))


def test_a_held_out_design_tests_the_law_without_moving_it():
    values = written_out("cf_z", 3.6, 0.55)
    values[3] /= 1.25
    summary = fit_law(samples_of("cf_z", values, held_out=[3]), "paper").summary()
    assert (summary["intercept"], summary["slope"]) == pytest.approx((3.6, 0.55))
    assert summary["held_out"] == pytest.approx({"rms": 0.25, "max": 0.25})
    assert summary["leave_one_out"]["max"] < 1e-12


@pytest.mark.parametrize("form", ["paper", "improved"])
def test_the_form_that_made_the_data_is_chosen(form):
    law = FORMS["cf_z"][form]
    samples = samples_of("cf_z", law.predictor(DESIGNS)(np.array(law.typical)))
    assert best_fit([fit_law(samples, each) for each in FORMS["cf_z"]]).form == form


def test_varying_only_the_width_cannot_fix_the_spring_law():
    fit = fit_law(samples_of("k_theta", [8.0, 14.0], DESIGNS[:2]), "paper")
    assert np.isnan(fit.constants).all() and "L/t_s" in fit.reason
    assert best_fit([fit]) is None


def test_effects_compare_only_designs_that_differ_in_one_dimension():
    designs = [Design().with_values({"scales.inclination_deg": angle}) for angle in (5, 10, 20)]
    designs.append(DESIGNS[0].with_values({"scales.inclination_deg": 30}))
    effects = omitted_effects(
        {
            "cf_x": samples_of("cf_x", [1.0, 1.02, 1.01, 9.0], designs),
            "cf_z": samples_of("cf_z", [2.0, np.nan, 3.0, 9.0], designs),
        }
    )
    expected = {"from": 5, "to": 20, "cf_x": 0.02, "cf_z": 0.5}
    assert effects == {"scales.inclination_deg": pytest.approx(expected)}
    assert "fails here for C_f,z." in effect_findings(effects)[0]
    assert "holds" in effect_findings({"scales.inclination_deg": expected | {"cf_z": 0.04}})[0]
