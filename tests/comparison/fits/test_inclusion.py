import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scaleplate.comparison.fits.inclusion import fit_inclusion_factors
from scaleplate.geometry.design import Design

DESIGN = Design().with_values({"substrate.width": 40, "scales.half_width": 6})
RAMP = np.linspace(0.001, 0.008, 8)
PSI, OMEGA = np.r_[RAMP, 0 * RAMP, RAMP], np.r_[0 * RAMP, RAMP, -RAMP[::-1]]


def response(psi, omega, cf_x=1.2, cf_z=2.5, coupling=0.25, design=DESIGN):
    plate = design.substrate
    curvature = np.pi * np.array([psi / design.scales.spacing, omega / design.stagger])
    moment = np.array([[cf_x, coupling], [coupling, cf_z]]) @ curvature
    work = (moment * curvature).sum(axis=0) / 2
    return {
        "energy": design.rigidity * plate.length * plate.width * work,
        "moment_z_bar": plate.length * moment[0],
        "moment_x_bar": plate.width * moment[1],
    }


@given(
    factors=st.tuples(st.floats(1, 5), st.floats(1, 20), st.floats(-0.3, 0.6)),
    names=st.sampled_from(
        [["energy"], ["moment_z_bar", "moment_x_bar"], ["energy", "moment_z_bar"]]
    ),
    unit=st.sampled_from([1.0, 1e-3, 1e3]),
)
def test_exact_data_give_back_their_factors_in_any_units(factors, names, unit):
    lengths = [key for key in DESIGN.values() if not key.endswith(("ratio", "deg", "modulus"))]
    design = DESIGN.with_values({key: DESIGN.values()[key] * unit for key in lengths})
    data = response(PSI, OMEGA, *factors, design)
    fit = fit_inclusion_factors(
        design, PSI, OMEGA, **{n: data[n] for n in names}, fit_coupling=True
    )
    assert (fit.cf_x, fit.cf_z, fit.coupling) == pytest.approx(factors, abs=1e-8)
    assert fit.relative_residual < 1e-10 and fit.reasons == {}


@pytest.mark.parametrize("relative", [True, False])
def test_standard_errors_match_the_scatter_of_repeated_experiments(relative):
    rng, exact = np.random.default_rng(0), response(PSI, OMEGA)
    fits = []
    for _ in range(300):
        noisy = {
            name: v + 0.02 * (v if relative else v.max()) * rng.standard_normal(len(v))
            for name, v in exact.items()
        }
        fits.append(fit_inclusion_factors(DESIGN, PSI, OMEGA, **noisy))
    for name, true in (("cf_x", 1.2), ("cf_z", 2.5)):
        scatter = np.sqrt(np.mean([(getattr(fit, name) - true) ** 2 for fit in fits]))
        stated = np.sqrt(np.mean([fit.standard_errors[name] ** 2 for fit in fits]))
        assert 0.85 < stated / scatter < 1.3


@pytest.mark.parametrize(
    ("omega", "name", "reason"),
    [
        (0 * RAMP, "energy", "where omega_bar is not zero"),
        (0 * RAMP + 1e-17, "moment_x_bar", "where omega_bar is not zero"),
        (RAMP[::-1], "moment_z_bar", "energy or moment_x_bar"),
        (RAMP * 1e-3, "moment_x_bar", "hang on the coupling"),
    ],
)
def test_a_factor_that_the_data_cannot_fix_is_none_with_a_reason(omega, name, reason):
    data = response(RAMP, omega)
    given = {key: data[key] for key in (name, "moment_z_bar")}
    fit = fit_inclusion_factors(DESIGN, RAMP, omega, **given)
    assert fit.cf_x == pytest.approx(1.2) and fit.cf_z is None
    assert reason in fit.reasons["cf_z"] and fit.standard_errors["cf_z"] is None


def test_energy_along_one_ray_fixes_neither_factor_though_rounding_bends_the_ray():
    omega = RAMP * np.sqrt(2)
    energy = response(RAMP, omega)["energy"]
    fit = fit_inclusion_factors(DESIGN, RAMP, omega.round(5), energy)
    assert (fit.cf_x, fit.cf_z) == (None, None) and "ratios" in fit.reasons["cf_x"]


def test_noise_alone_and_wrong_signs_give_no_number():
    noise = np.random.default_rng(0).standard_normal(8)
    for moment in (noise, -response(RAMP, 0 * RAMP)["moment_z_bar"]):
        assert fit_inclusion_factors(DESIGN, RAMP, 0 * RAMP, moment_z_bar=moment).cf_x is None


def test_one_row_gives_a_factor_but_no_error_and_no_rows_give_nothing():
    one = fit_inclusion_factors(DESIGN, PSI[:1], OMEGA[:1], **response(PSI[:1], OMEGA[:1]))
    assert one.cf_x == pytest.approx(1.2) and one.standard_errors["cf_x"] is None
    none = fit_inclusion_factors(DESIGN, [], [], energy=[])
    assert (none.cf_x, none.cf_z, none.relative_residual, none.rows) == (None, None, None, 0)


def test_gaps_are_skipped_and_residuals_are_in_the_units_of_the_data():
    data = response(PSI, OMEGA)
    data["energy"][::2] = np.nan
    data["moment_x_bar"][0] += 0.01  # At ω = 0 this moment holds no factor to absorb it.
    fit = fit_inclusion_factors(DESIGN, PSI, OMEGA, **data)
    assert (fit.cf_x, fit.cf_z) == pytest.approx((1.2, 2.5))
    assert fit.residuals["moment_x_bar"][0] == pytest.approx(0.01)
    assert np.isnan(fit.residuals["energy"][::2]).all()
