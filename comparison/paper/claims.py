"""The qualitative claims of the paper's results section, each as a number with a criterion.

The numbers are read off the figures' own data. One threshold serves for every claim that an
effect is small or large, and a tighter one for curves said to coincide.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from scaleplate.analytical.theory import Theory
from scaleplate.comparison.paper import claim_measures as read
from scaleplate.comparison.paper.curves import Figures
from scaleplate.comparison.paper.maps import baselines
from scaleplate.comparison.paper.panels import Line, Map, Panel


class _Criterion(NamedTuple):
    """A claim holds if its value is on this `side`, "below" or "above", of the `limit`."""

    side: str
    limit: float


SMALL, LARGE = _Criterion("below", 0.1), _Criterion("above", 0.1)
NEGATIVE, POSITIVE = _Criterion("below", 0.0), _Criterion("above", 0.0)
COINCIDENT = _Criterion("below", 0.01)

_Claim = tuple[int, str, str, float, _Criterion]


def check_claims(theory: Theory, figures: Figures) -> list[dict[str, Any]]:
    """Judge each of the paper's claims on the data of its figures.

    Args:
        theory: The theory from which the figures were computed.
        figures: The result of `curves.paper_figures`.

    Returns:
        A record for each claim, in the order of the figures: ``figure``, the ``claim`` in words,
        the ``measure`` chosen for it, its ``value``, the ``criterion``, and whether it ``holds``.
        That is None where the figures cannot test the claim, as when the scales never engage.
    """
    panels = {n: [p for p in figure if isinstance(p, Panel)] for n, figure in figures.items()}
    maps = {n: [p for p in figure if isinstance(p, Map)] for n, figure in figures.items()}
    claims = [
        *_rotation(*panels[5], *panels[6]),
        *_locking(theory, panels, maps),
        *_energy(theory, maps[12][2]),
        *_moments(theory, *panels[13], *panels[14]),
        *_geometry(*panels[15], *panels[16]),
    ]
    return [_judged(*claim) for claim in sorted(claims, key=lambda claim: claim[0])]


def _judged(
    figure: int, claim: str, measure: str, value: float, test: _Criterion
) -> dict[str, Any]:
    value = round(float(value), 9) + 0.0  # Round-off must not decide a comparison with zero.
    holds = value < test.limit if test.side == "below" else value > test.limit
    return {
        "figure": figure,
        "claim": claim,
        "measure": measure,
        "value": value,
        "criterion": f"{test.side} {test.limit:g}",
        "holds": None if math.isnan(value) else holds,
    }


def _with_held_load(panel: Panel) -> list[Line]:
    """The lines whose held curvature is not zero."""
    return [line for line in panel.styled() if line.value]


def _without_held_load(panel: Panel) -> list[Line]:
    return [line for line in panel.styled() if not line.value]


def _rotation(syn: Panel, anti: Panel, *across: Panel) -> Iterator[_Claim]:
    """The claims about the scales' rotation, from figures 5 (`syn`clastic, `anti`clastic) and 6."""
    engaging = ([read.engagement(p, line) for line in p.styled()] for p in (syn, anti))
    value = read.largest(map(read.largest_step, engaging))
    claim = "Cross-curvature of either sign brings engagement earlier."
    yield 5, claim, "largest step in the engaging ψ̄ as ω̄ grows in size", value, NEGATIVE

    value = read.largest(read.spread(read.slopes(p, p.styled())) for p in (syn, anti))
    yield 5, "ω̄ hardly changes the slope of Δθ against ψ̄.", "spread of slopes", value, SMALL

    pairs = zip(_with_held_load(syn), _with_held_load(anti), strict=True)
    value = read.largest(read.difference(syn, pair) for pair in pairs)
    yield 5, "The scales turn alike in both modes.", "difference of curves", value, SMALL

    value = read.difference(syn, _without_held_load(syn) + syn.styled("beam"))
    yield 5, "At ω̄ = 0 the plate matches the beam.", "difference of curves", value, COINCIDENT

    value = read.largest(read.spread(read.slopes(p, _with_held_load(p))) for p in across)
    yield 6, "ψ̄ hardly changes the slope of Δθ against ω̄.", "spread of slopes", value, SMALL

    value = read.largest(read.nonlinearity(p, line) for p in across for line in _with_held_load(p))
    yield 6, "Δθ is linear in ω̄.", "bow of the curves", value, SMALL

    rotations = (line.columns["delta_theta"] for p in across for line in _without_held_load(p))
    value = read.largest(rotation.max(initial=0) for rotation in rotations)
    claim = "The scales never engage at ψ̄ = 0."
    yield 6, claim, "largest Δθ at ψ̄ = 0, in rad", value, _Criterion("below", 1e-9)


def _locking(
    theory: Theory, panels: dict[int, list[Panel]], maps: dict[int, list[Map]]
) -> Iterator[_Claim]:
    """The claims about the two locks, from figures 6 to 10."""
    locks = theory.omega_lock([np.pi * line.value for line in panels[6][0].styled()]) / np.pi
    measure = "largest step in ω̄_lock as ψ̄ grows"
    yield 6, "ψ̄ brings the lateral lock earlier.", measure, read.largest_step(locks), NEGATIVE

    flat, syn, anti = (np.array(list(panel.locks.values())) for panel in panels[7])
    value = read.largest(map(read.largest_step, (flat, syn, anti)))
    claim = "The longitudinal lock comes earlier as η grows."
    yield 7, claim, "largest step in ψ̄_lock", value, NEGATIVE

    value = read.largest([*(syn - flat), *(anti - flat)])
    claim = "Cross-curvature of either sign brings the longitudinal lock earlier."
    yield 7, claim, "largest shift of ψ̄_lock", value, NEGATIVE

    value = read.largest(read.largest_step(flat - bent) for bent in (syn, anti))
    yield 7, "That advance shrinks as η grows.", "largest step in the advance", value, NEGATIVE

    value = read.largest(map(read.spread, zip(syn, anti, strict=True)))
    yield 7, "The sign of ω̄ hardly moves the longitudinal lock.", "spread of ψ̄_lock", value, SMALL

    def over_delta(figure: int) -> float:
        return read.largest(read.spread(c) for m in maps[figure] for c in m.columns[m.z].T)

    claim = "δ hardly moves the longitudinal lock."
    yield 8, claim, "largest spread of ψ̄_lock over δ", over_delta(8), SMALL

    value = read.largest(read.largest_step(list(p.locks.values())) for p in panels[9][:2])
    yield 9, "The lateral lock comes earlier as η grows.", "largest step in ω̄_lock", value, NEGATIVE

    anticlastic = [line.columns for line in panels[6][1].styled()]
    psi, omega = (
        np.pi * np.concatenate([c[n] for c in anticlastic]) for n in ("psi_bar", "omega_bar")
    )
    value = -read.largest(-theory.kinematics.lateral_margin(theory.ratios, psi, omega))
    claim = "There is no lateral lock for ω̄ < 0."
    yield 9, claim, "least half gap between the tips in a row, over d", value, POSITIVE

    claim = "δ strongly moves the lateral lock."
    yield 10, claim, "largest spread of ω̄_lock over δ", over_delta(10), LARGE

    free = [m.hatched.mean() for m in maps[10]]
    claim = "Short scales with wide gaps never lock laterally."
    yield 10, claim, "lock-free share of the map at ψ̄ = 0", free[0], POSITIVE
    claim = "ψ̄ shrinks the lock-free region."
    yield 10, claim, "largest step in the lock-free share", read.largest_step(free), NEGATIVE


def _energy(theory: Theory, scales: Map) -> Iterator[_Claim]:
    """The claims about the symmetry of the energy, from figure 12."""
    design, curvature = theory.design, 1e-3 / theory.design.scales.spacing
    psi, omega = [curvature * design.scales.spacing, 0], [0, curvature * design.stagger]
    value = read.spread(baselines(theory)[1].state(psi, omega).energy)
    claim = "Inclusions break the symmetry between κ and τ."
    yield 12, claim, "spread of U when the two are swapped", value, LARGE

    energy = np.where(scales.hatched, np.nan, scales.columns["energy"]).ravel()
    value = read.ratio(read.largest(np.abs(energy - energy[::-1])), read.largest(energy))
    claim = "Sliding breaks the symmetry between a load and its reverse."
    yield 12, claim, "largest change of U on reversal, over the largest U", value, LARGE


def _moments(
    theory: Theory, z_syn: Panel, z_anti: Panel, x_syn: Panel, x_anti: Panel
) -> Iterator[_Claim]:
    """The claims about the moments M̄_z and M̄_x in both modes, from figures 13 and 14."""
    before = read.slopes(z_syn, z_syn.styled("inclusions"), engaged=False)
    value = read.rise([*before, read.largest(read.slopes(z_syn, z_syn.styled()))])
    yield 13, "Engagement stiffens the plate lengthwise.", "rise of the slope", value, LARGE

    value = read.spread(read.slopes(z_syn, z_syn.styled()))
    claim = "Synclastic ω̄ hardly changes the longitudinal rigidity."
    yield 13, claim, "spread of slopes", value, SMALL

    value = read.rise(read.slopes(z_anti, z_anti.styled()))
    claim = "Anticlastic ω̄ strongly raises the longitudinal rigidity."
    yield 13, claim, "rise of the slope", value, LARGE

    value = read.largest(
        read.nonlinearity(x_syn, line, engaged=False) for line in _with_held_load(x_syn)
    )
    yield 14, "M̄_x is linear in ω̄ up to the lock.", "bow of the curves", value, SMALL

    value = read.spread(read.slopes(x_syn, x_syn.styled(), engaged=False))
    yield 14, "ψ̄ hardly changes the transverse rigidity.", "spread of slopes", value, SMALL

    claim = "Inclusions stiffen the plate more across than along."
    yield 14, claim, "C_f,z − C_f,x", theory.constants.cf_z - theory.constants.cf_x, POSITIVE

    unbent = _without_held_load(x_syn) + x_syn.styled("inclusions")
    claim = "At ψ̄ = 0, M̄_x is that of the inclusions alone."
    yield 14, claim, "difference of curves", read.difference(x_syn, unbent), COINCIDENT

    value = read.difference(x_anti, x_anti.styled())
    yield 14, "ψ̄ hardly changes the anticlastic M̄_x.", "difference of curves", value, SMALL


def _geometry(eta_z: Panel, eta_x: Panel, delta_z: Panel, delta_x: Panel) -> Iterator[_Claim]:
    """The claims about the overlap ratio η and the gap ratio δ, from figures 15 and 16."""
    value = read.rise(read.slopes(eta_z, eta_z.styled()))
    yield 15, "η strongly raises the longitudinal rigidity.", "rise of the slope", value, LARGE

    value = read.spread(read.slopes(eta_x, eta_x.styled(), engaged=False))
    yield 15, "η hardly changes the transverse rigidity.", "spread of slopes", value, SMALL

    along, across = (-read.rise(read.slopes(p, p.styled(), False)) for p in (delta_z, delta_x))
    yield 16, "δ strongly lowers the longitudinal rigidity.", "fall of the slope", along, LARGE
    yield 16, "δ strongly lowers the transverse rigidity.", "fall of the slope", across, LARGE
    claim = "δ matters more across than along."
    yield 16, claim, "transverse fall less longitudinal fall", across - along, POSITIVE
