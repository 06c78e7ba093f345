"""The error estimate against errors found by finer meshes, and the refinement that follows it."""

import numpy as np
import pytest
from random_cases import random_design

import scaleplate
from scaleplate.fem.adaptivity import refine
from scaleplate.fem.adaptivity.estimate import estimate_error
from scaleplate.fem.adaptivity.refine import adapt, adapted_mesh
from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.grading import UNREFINED
from scaleplate.geometry.mesh import build_mesh
from scaleplate.runtime import models
from scaleplate.verification import mesh_study

THIN_FILMS = random_design(14)
SILICONE = {"substrate": {"poisson_ratio": 0.499}}


@pytest.fixture
def afresh():
    adapt.cache_clear()
    yield
    adapt.cache_clear()


def stiffness(mesh):
    return stiffness_of(reduce_model(substructure(mesh)))


def test_the_estimate_is_within_a_factor_of_two_of_the_papers_errors():
    """The converged K*θ, C_f,x and C_f,z are reference values.

    They come from a separate implementation of the same finite-element model, which is not in this
    repository, so they cannot be regenerated from it. tests/fem/solver/test_reference.py describes
    it.
    """
    converged = np.array([14.74, 1.0484, 2.879])
    draft = stiffness(build_mesh(Design(), "cell", 0))
    errors = 1 - converged / [draft.k_theta, draft.cf_x, draft.cf_z]
    effectivity = adapt(Design()).errors / errors
    assert 1 < effectivity.min() <= effectivity.max() < 2
    assert adapt(Design()).refinement == UNREFINED


def test_a_field_that_the_elements_hold_exactly_has_no_error():
    cell = build_mesh(Design(), "cell", -1)
    gradient = np.random.default_rng(0).normal(size=(3, 3))
    fields = [(strip.points() @ gradient)[..., None] for strip in cell.strips]
    assert estimate_error(cell, fields).total < 1e-20


@pytest.mark.parametrize("axis", [1, 2], ids=["through the thickness", "across the plate"])
def test_the_error_is_laid_to_the_direction_in_which_the_field_varies(axis):
    cell = build_mesh(Design(), "cell", 0, plain=True)
    fields = [(strip.points()[:, [axis] * 3] ** 4)[..., None] for strip in cell.strips]
    estimate = estimate_error(cell, fields)
    assert estimate.in_layers.sum() / estimate.total[0] == pytest.approx(axis - 1, abs=0.05)


def test_refinement_resolves_thin_films_that_the_starting_mesh_misses():
    draft, standard = (stiffness(adapted_mesh(THIN_FILMS, "cell", level)) for level in (0, 1))
    assert stiffness(build_mesh(THIN_FILMS, "cell", 0)).k_theta / standard.k_theta > 1.35
    assert 1 < draft.k_theta / standard.k_theta < 1.06
    assert adapt(THIN_FILMS).within_tolerance


def test_a_change_of_units_gives_the_same_refinement():
    factors = {"poisson_ratio": 1, "inclination_deg": 1, "youngs_modulus": 145.04}
    values = THIN_FILMS.values().items()
    inches = THIN_FILMS.with_values(
        {k: v * factors.get(k.split(".")[1], 1 / 25.4) for k, v in values}
    )
    assert adapt(inches).refinement == adapt(THIN_FILMS).refinement != UNREFINED


def test_refined_inner_rows_share_one_section_and_the_layers_mirror():
    longer = THIN_FILMS.with_values({"substrate.length": 9 * THIN_FILMS.scales.spacing})
    strips = adapted_mesh(longer, "plate", 0).strips
    assert len(strips) > 3
    assert len({strip.section for strip in strips[1:-1]}) == 1
    layers = np.diff(adapted_mesh(longer, "cell", 0).planes)
    assert layers == pytest.approx(layers[::-1], rel=1e-9)


@pytest.mark.parametrize(
    ("budget", "words"), [(12_000, "k_theta is still 27"), (100, "not adapted")]
)
def test_a_spent_budget_gives_a_warning(monkeypatch, afresh, budget, words):
    monkeypatch.setattr(refine, "MAX_UNKNOWNS", budget)
    result = scaleplate.stiffness(SILICONE, model="cell", mesh="coarse", cache=False)
    [warning] = result["warnings"]
    assert words in warning
    assert f"{budget:,} unknowns" in warning


def test_a_stored_refinement_gives_the_same_mesh_without_a_solve(monkeypatch, tmp_path):
    monkeypatch.setenv("SCALEPLATE_CACHE", str(tmp_path))
    cold = models.mesh_for(THIN_FILMS, "cell", 0, cache=True)
    monkeypatch.setattr(models, "adapt", None)
    warm = models.mesh_for(THIN_FILMS, "cell", 0, cache=True)
    assert np.array_equal(warm.strips[0].points(), cold.strips[0].points())


@pytest.mark.parametrize("model", ["cell", "plate"])
@pytest.mark.parametrize("level", [-1, 0, 1, 2])
@pytest.mark.parametrize("budget", [0, np.inf])
def test_a_study_holds_the_runs_own_mesh_and_keeps_to_its_memory(monkeypatch, model, level, budget):
    monkeypatch.setattr(mesh_study, "STUDY_BYTES", budget)
    levels = mesh_study.study_levels(Design(), model, level, cache=False)
    assert level in levels
    assert levels[1] - levels[0] == levels[2] - levels[1] > 0
    assert (levels[2] > max(level, 0)) == (budget > 0 and model == "cell" and level < 2)
