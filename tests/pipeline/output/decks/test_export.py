"""The text of the decks, and the command that writes them."""

import json

import numpy as np
import pytest
from deck_reader import CASE, data, members, points_of, read_cards
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from typer.testing import CliRunner

import scaleplate
from scaleplate import InputError
from scaleplate.analytical.pair import pair_angle
from scaleplate.cli.app import app
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh
from scaleplate.input.case import load_case
from scaleplate.output.decks.cards import NUMBER, comment

OPTIONS = {"format": "calculix", "psi_bar": 0.004, "omega_bar": -0.002}


def cards_of(tmp_path, case=CASE, **options):
    scaleplate.export(case, out=tmp_path / "deck.inp", **OPTIONS | options)
    return read_cards((tmp_path / "deck.inp").read_text("ascii"))


@given(st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300))
def test_a_number_survives_in_twenty_characters(value):
    assert float((NUMBER % value)[:20]) == pytest.approx(value, rel=1e-12, abs=1e-320)


@given(st.text(max_size=200))
def test_any_title_stays_a_short_ascii_comment(title):
    for line in "".join(comment(title)).splitlines():
        assert line.startswith("** ") and len(line) <= 80 and line.isascii() and line.isprintable()


@pytest.mark.parametrize("solver", ["calculix", "abaqus"])
def test_lines_keep_within_what_the_solvers_read(tmp_path, solver):
    cards = cards_of(tmp_path, format=solver, psi_bar=-1.2345678901234567e-120)
    lines = [line for name, lines in cards if name != "*HEADING" for line in lines]
    assert max(map(len, lines)) <= 16
    assert max(len(entry) for line in lines for entry in line) == 20


@pytest.mark.parametrize(
    ("options", "loads"),
    [
        ({}, [(0, 0), (0, -0.002), (0.004, -0.002)]),
        ({"first": "longitudinal"}, [(0, 0), (0.004, 0), (0.004, -0.002)]),
        ({"omega_bar": None}, [(0, 0), (0.004, 0)]),
        ({"linear": True}, [(0.004, -0.002)]),
    ],
)
def test_steps_apply_the_curvatures_in_order(tmp_path, options, loads):
    cards = cards_of(tmp_path, **options)
    given = [lines for name, lines in cards if name == "*BOUNDARY" and lines[0][0] == "PSI_BAR"]
    assert [(float(psi[3]), float(omega[3])) for psi, omega in given] == loads
    assert any(name.startswith("*CONTACT PAIR") for name, _ in cards) == (len(loads) > 1)


def test_named_sets_lie_on_their_faces(tmp_path):
    cards = cards_of(tmp_path, linear=True)
    points = points_of(cards)
    tetrahedra = [lines for name, lines in cards if "TYPE=C3D10" in name]
    meshed = {int(node) for lines in tetrahedra for line in lines for node in line[1:]}
    faces = {"X_MIN": (0, -8), "X_MAX": (0, 8), "BOTTOM": (1, -1), "TOP": (1, 1)}
    for name, (axis, place) in (faces | {"Z_MIN": (2, 0), "Z_MAX": (2, 4)}).items():
        expected = [node for node in meshed if abs(points[node][axis] - place) < 1e-9]
        assert sorted(members(cards, name)) == sorted(expected) != []


@pytest.mark.parametrize("model", ["plate", "cell"])
def test_every_scale_can_touch_the_substrate_beneath_it(tmp_path, model):
    """The area of the faces that are paired with scales is that of the scales' shadows."""
    cards = cards_of(tmp_path, model=model, mesh="coarse")
    points = points_of(cards)
    soft = {line[0]: line[1:5] for line in data(cards, "*ELEMENT, TYPE=C3D10, ELSET=SUBSTRATE")}
    pairs = [lines[0] for name, lines in cards if "INTERACTION=ON_SUBSTRATE" in name]
    area = 0.0
    for beneath, _ in pairs:
        for element, _ in data(cards, f"*SURFACE, NAME={beneath}, TYPE=ELEMENT"):
            corners = np.array([points[int(node)] for node in soft[element]])
            a, b, c = corners[np.argsort(corners[:, 1])[1:]]
            area += np.linalg.norm(np.cross(b - a, c - a)) / 2
    mesh = build_mesh(load_case(CASE).design, model, 0)
    layout, size = mesh.layout, mesh.design.scales
    width = layout.z_max.clip(0, 4) - layout.z_min.clip(0, 4)
    length = np.minimum(size.exposed_length, layout.x + 8 if model == "plate" else np.inf)
    assert 0.75 < area / (width * length).sum() < 1.1


def test_both_formats_have_the_same_substrate_contact_pairs_and_steps(tmp_path):
    kinds = ("*ELEMENT, TYPE=C3D10", "*SURFACE BEHAVIOR", "*CONTACT", "*ELASTIC", "*STATIC")
    calculix, abaqus = (
        [card for card in cards_of(tmp_path, format=solver) if card[0].startswith(kinds)]
        for solver in ("calculix", "abaqus")
    )
    assert calculix == abaqus != []


@pytest.mark.parametrize(("solver", "low", "high"), [("abaqus", 0, 0.02), ("calculix", 0.5, 1.5)])
def test_only_abaqus_needs_and_gets_a_tip_node_where_two_edges_cross(tmp_path, solver, low, high):
    """At ω < 0 the exact pair touches there. The gap at the tip's nodes is what Abaqus feels."""
    psi, omega, design = 0.06, -0.09, Design()
    cards = cards_of(tmp_path, None, format=solver, model="cell", mesh="coarse")
    points = points_of(cards)
    bricks = {line[0]: line[1:5] for line in data(cards, "*ELEMENT, TYPE=C3D8, ELSET=EXPOSED")}
    faces = data(cards, "*SURFACE, NAME=TIP_1, TYPE=ELEMENT")
    tip = np.array([points[int(node)] for brick, _ in faces for node in bricks[brick]]) - [
        0,
        2.5,
        0,
    ]
    theta = float(pair_angle(design, psi, omega, 1.0, 1.0))
    upper, lower = (
        Rotation.from_euler("zx", [k * psi / 2 - theta + rest, -k * omega / 2])
        for k, rest in ((1, design.theta0), (-1, 0.0))
    )
    _, height, across = lower.inv().apply(upper.apply(tip) + np.array([5, 0, 7.5])).T
    assert low < height[across < 7].min() - 0.025 < high


@pytest.mark.parametrize("solver", ["calculix", "abaqus"])
def test_every_contact_has_the_cases_friction(tmp_path, solver):
    for friction, expected in ((0.3, ["0.3", "0.3"]), (0, [])):
        case = CASE | {"scales": CASE["scales"] | {"friction": friction}}
        cards = cards_of(tmp_path, case, format=solver, model="cell", mesh="coarse")
        assert [lines[0][0] for name, lines in cards if name.startswith("*FRICTION")] == expected


def test_a_nearly_incompressible_substrate_gets_hybrid_elements_and_a_warning(tmp_path):
    case = CASE | {"substrate": CASE["substrate"] | {"poisson_ratio": 0.499}}
    options = OPTIONS | {"format": "abaqus", "model": "cell", "mesh": "coarse", "linear": True}
    result = scaleplate.export(case, out=tmp_path / "deck.inp", **options)
    assert "TYPE=C3D10H," in (tmp_path / "deck.inp").read_text()
    assert "selectively" in result["warnings"][0]


def test_scales_with_no_exposed_length_have_no_contact(tmp_path):
    cards = cards_of(tmp_path, CASE | {"scales": CASE["scales"] | {"exposed_length": 0}})
    assert not any("CONTACT" in name or "C3D8" in name for name, _ in cards)
    assert sum(name == "*END STEP" for name, _ in cards) == 3


def test_a_load_past_a_lock_has_no_energy_and_says_why(tmp_path):
    load = {"psi_bar": 0.3, "omega_bar": 0.0, "model": "cell"}
    result = scaleplate.export(CASE, out=tmp_path / "deck.txt", **OPTIONS | load)
    assert result["energy"] is None and result["deck_energy"] is None
    for word, warning in zip(("lock", "Rotations", ".inp"), result["warnings"], strict=True):
        assert word in warning


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "nastran"}, "format must be calculix or abaqus"),
        ({"psi_bar": float("nan")}, "psi_bar"),
        ({"psi_bar": None, "omega_bar": None}, "at least one load"),
        ({"case": {"loads": {"sides": "free"}}}, "omega_bar must be 0"),
        ({"chi_bar": 0.01, "material": "neo-hookean"}, "only chi_bar = 0"),
        ({"first": "both"}, "first"),
        ({"model": "beam"}, "model"),
        ({"mesh": "fine", "case": {"substrate": {"length": 3000}}}, "limit for a deck"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        scaleplate.export(out=tmp_path / "new" / "deck.inp", **{"case": CASE} | OPTIONS | change)
    assert list(tmp_path.iterdir()) == []


def test_a_failure_while_writing_leaves_the_earlier_deck(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError("No space left")

    deck = tmp_path / "deck.inp"
    deck.write_text("earlier")
    monkeypatch.setattr("scaleplate.output.decks.deck.steps", fail)
    with pytest.raises(OSError, match="No space"):
        scaleplate.export(CASE, out=deck, **OPTIONS)
    assert list(tmp_path.iterdir()) == [deck] and deck.read_text() == "earlier"


def test_the_command_line_writes_a_deck_and_gives_its_share(tmp_path, monkeypatch):
    monkeypatch.setenv("SCALEPLATE_CACHE", str(tmp_path / "cache"))
    deck = tmp_path / "mes données" / "deck.inp"
    flags = "--format Abaqus --psi-bar 0.02 --omega-bar -0.03 --model cell --mesh draft --linear"
    run = CliRunner().invoke(
        app, ["export", *flags.split(), "--no-cache", "--json", "--out", str(deck)]
    )
    result = json.loads(run.stdout)
    assert result["energy_factor"] == pytest.approx(64 * 64 / (10 * 7.5))
    assert result["energy"] == pytest.approx(result["deck_energy"] * result["energy_factor"])
    assert "54.61333333" in deck.read_text() and not (tmp_path / "cache").exists()
