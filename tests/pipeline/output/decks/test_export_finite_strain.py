"""Finite-strain decks: exact rolled shapes satisfy them, and what they cannot state is refused."""

import numpy as np
import pytest
from deck_reader import CASE, data, equations_of, members, points_of, read_cards

import scaleplate
from scaleplate import InputError
from scaleplate.geometry.mesh import build_mesh
from scaleplate.input.case import load_case
from scaleplate.output.decks.deck import deck_text
from scaleplate.output.decks.loading import Loading

OPTIONS = {"format": "calculix", "material": "neo-hookean", "psi_bar": 0.01, "omega_bar": 0}


@pytest.mark.parametrize(
    ("model", "psi_bar", "omega_bar"), [("plate", 0.2, -0.15), ("plate", 0, 0.2), ("cell", 0.1, 0)]
)
def test_a_body_rolled_about_one_axis_satisfies_every_equation(model, psi_bar, omega_bar):
    mesh = build_mesh(load_case(CASE).design, model, -1)
    loading = Loading(psi_bar, omega_bar, "transverse", linear=False, finite_strain=True)
    cards = read_cards("".join(deck_text(mesh, loading, "abaqus", "")))
    kappa, beta = np.pi * psi_bar / 5 or 1e-7, np.pi * omega_bar
    stretch, e_z = 0.97, 0.02

    def rolled(x, y, z):
        radius = stretch / kappa - 1.1 * y - 0.01 * (z - 3) ** 2
        lift = stretch / kappa - radius * np.cos(kappa * x)
        u_z = (e_z - y * np.sin(beta) / 4) * z
        return np.array([radius * np.sin(kappa * x) - x, lift - y, u_z, 0, 0, kappa * x])

    points = points_of(cards)
    motion = {node: rolled(*point) for node, point in points.items()}
    # The plate's e_x places its end planes, which meet on the axis.
    e_x = stretch * np.tan(8 * kappa) / (8 * kappa) - 1 if model == "plate" else stretch - 1
    values = [e_x, e_z, psi_bar, omega_bar]
    motion |= {n: [value] for n, value in zip(members(cards, "PARAMETERS"), values, strict=True)}
    parameters = set(members(cards, "PARAMETERS"))

    def is_a_pin(terms):
        alone = all(node in parameters for node, _, _ in terms[1:])
        return alone and (terms[0][1] == 2 or (terms[0][1] == 1 and model == "cell"))

    equations = [terms for terms in equations_of(cards) if not is_a_pin(terms)]
    assert len(equations_of(cards)) - 2 <= len(equations) > 100
    assert max(abs(sum(c * motion[n][i - 1] for n, i, c in terms)) for terms in equations) < 1e-5


@pytest.mark.parametrize("solver", ["calculix", "abaqus"])
def test_the_deck_has_the_material_and_rigid_bodies_and_our_energy(tmp_path, solver):
    options = OPTIONS | {"format": solver, "model": "cell", "mesh": "coarse"}
    case = CASE | {"loads": {"finite_strain_increments": 2}}
    result = scaleplate.export(case, out=tmp_path / "deck.inp", **options)
    cards = read_cards((tmp_path / "deck.inp").read_text())
    [[c10, d1]] = np.array(data(cards, "*HYPERELASTIC, NEO HOOKE"), float)
    shear, bulk = 2 * c10, 2 / d1
    assert 9 * bulk * shear / (3 * bulk + shear) == pytest.approx(2.5)
    assert (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear) == pytest.approx(0.25)
    assert ["NLGEOM" in name for name, _ in cards if name.startswith("*STEP")] == [True] * 3
    assert sum(name.startswith("*RIGID BODY") for name, _ in cards) == len(members(cards, "ROOTS"))
    assert result["material"] == "neo-hookean" and result["energy"] > 0


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"model": "cell", "omega_bar": 0.01}, "no periodic state"),
        ({"case": {"scales": {"friction": 0.2}}}, "depends on the path"),
        ({"psi_bar": -0.075}, "through 86°"),
        ({"model": "cell", "case": {"loads": {"sides": "free"}}}, "on the centre line"),
        ({"linear": True}, "small-strain step"),
        ({"material": "rubber"}, "material must be"),
    ],
)
def test_a_loading_that_no_deck_can_state_is_refused(tmp_path, change, reason):
    with pytest.raises(InputError, match=reason):
        scaleplate.export(out=tmp_path / "deck.inp", **OPTIONS | change)
    assert list(tmp_path.iterdir()) == []


def test_a_mesh_too_large_to_solve_here_still_gets_its_deck(tmp_path, monkeypatch):
    monkeypatch.setattr("scaleplate.runtime.memory.available_memory", lambda: 1e6)
    result = scaleplate.export(CASE, out=tmp_path / "deck.inp", mesh="coarse", **OPTIONS)
    assert result["energy"] is None and "not solved here" in result["warnings"][0]
    assert "NLGEOM" in (tmp_path / "deck.inp").read_text()
