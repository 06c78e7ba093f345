"""The data of the paper's figures 5 to 16, panel by panel, for any design."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from scaleplate.analytical.locks import MAX_ANGLE
from scaleplate.analytical.paper import beam_angle
from scaleplate.analytical.theory import Ramped, Theory
from scaleplate.analytical.validity import state_warnings
from scaleplate.comparison.paper.maps import baselines, energy_maps, lock_map
from scaleplate.comparison.paper.panels import Line, Map, Panel
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError

Figures = Mapping[int, Sequence[Panel | Map]]

_OMEGA_BAR, _PSI_BAR, _LOCKING_OMEGA_BAR = 0.03, 0.02, 0.08
_LOCKING_ETAS = (2.0, 3.0, 4.0, 5.0)
_STUDY_ETAS = (2.0, 2.5, 3.0, 3.5, 4.0)
_GAP_SHARES = np.array([0.05, 0.1, 0.2, 0.3, 0.4]) / 1.5  # a/(a+b): these δ at the paper's pitch.
_HELD = {"psi": "omega_bar", "omega": "psi_bar"}


@dataclass(frozen=True)
class Ramps:
    """The loads of the figures, as positive angles over π.

    ψ bends the plate along the scales and ω across them. A curve ramps one and holds the other.

    Attributes:
        held_omega_bar: The values at which ω̄ is held, a curve for each. Both signs are drawn.
        held_psi_bar: The values at which ψ̄ is held.
        max_psi_bar: The end of a ramp of ψ̄.
        max_omega_bar: The end of a ramp of ω̄. Both signs are drawn.
    """

    held_omega_bar: tuple[float, ...]
    held_psi_bar: tuple[float, ...]
    max_psi_bar: float
    max_omega_bar: float


def paper_figures(theory: Theory, ramps: Ramps, theory_of: Callable[[Design], Theory]) -> Figures:
    """Compute the data of the paper's figures 5 to 16.

    Args:
        theory: The design, its stiffness constants and the choice of kinematics.
        ramps: The loads.
        theory_of: Gives the theory of another design. Figure 16 varies the gap between scales,
            which changes the stiffness constants too.

    Returns:
        Each figure's panels, under its number in the paper.
    """
    locking = _with_etas(theory, _LOCKING_ETAS)
    figures: Figures = {
        **response_figures(theory, ramps),
        7: [_psi_locks(locking, sign * _LOCKING_OMEGA_BAR) for sign in (0, 1, -1)],
        8: [lock_map(theory, "omega_bar", value) for value in (0.0, _LOCKING_OMEGA_BAR)],
        9: _omega_locks(locking, ramps),
        10: [lock_map(theory, "psi_bar", value) for value in (0.0, 0.03, 0.05)],
        12: energy_maps(theory, ramps.max_psi_bar, ramps.max_omega_bar),
        15: _study("eta", _with_etas(theory, _STUDY_ETAS), ramps),
        16: _study("delta", _with_gaps(theory.design, theory_of), ramps),
    }
    return dict(sorted(figures.items()))


def response_figures(theory: Theory, ramps: Ramps) -> dict[int, list[Panel]]:
    """Compute the figures of the design's own response, on which FE results can be overlaid.

    Returns:
        The panels of figures 5 and 6 (rotation), 11 (energy) and 13 and 14 (moments), by number.
    """

    def family(ramped: Ramped, y: str, held: Iterable[float], end: float) -> Panel:
        lines = tuple(_line(value + 0.0, theory, ramped, value, end) for value in held)
        return Panel(f"{ramped}_bar", y, _HELD[ramped], lines)

    def moments(panel: Panel, ramped: Ramped, y: str, end: float) -> Panel:
        plain, inclusions = (_line(0, model, ramped, 0, end) for model in baselines(theory))
        extra = replace(plain, style="plain plate"), replace(inclusions, style="inclusions")
        return replace(panel, y=y, lines=panel.lines + extra)

    psi_end, omega_ends = ramps.max_psi_bar, (ramps.max_omega_bar, -ramps.max_omega_bar)
    held_omegas = ([sign * value for value in ramps.held_omega_bar] for sign in (1, -1))
    along = [family("psi", "delta_theta_bar", held, psi_end) for held in held_omegas]
    across = [family("omega", "delta_theta_bar", ramps.held_psi_bar, end) for end in omega_ends]
    # The paper's figure 11(b) shows the lateral lock, which lies just past its usual range.
    lock_is_near = theory.omega_lock(np.pi * _PSI_BAR) < 2 * np.pi * ramps.max_omega_bar
    return {
        5: [replace(along[0], lines=(*along[0].lines, _beam(theory, psi_end))), along[1]],
        6: across,
        11: [
            family("psi", "energy", [_OMEGA_BAR], psi_end),
            family("omega", "energy", [_PSI_BAR], 0.5 if lock_is_near else omega_ends[0]),
            family("omega", "energy", [_PSI_BAR], omega_ends[1]),
        ],
        13: [moments(panel, "psi", "moment_z_bar", psi_end) for panel in along],
        14: [
            moments(panel, "omega", "moment_x_bar", end)
            for panel, end in zip(across, omega_ends, strict=True)
        ],
    }


def figure_warnings(theory: Theory, figures: Figures) -> list[str]:
    """Warn of designs left out of the figures, and of ramps that leave the theory's range."""
    warnings = []
    counts = {7: _LOCKING_ETAS, 9: _LOCKING_ETAS, 15: _STUDY_ETAS, 16: _GAP_SHARES.tolist()}
    for number, values in counts.items():
        panel = figures[number][0]
        if isinstance(panel, Panel) and (missing := len(values) - len(panel.styled())):
            warnings.append(
                f"Figure {number} leaves out {missing} of its {len(values)} designs, whose scales "
                "would overlap at rest or not fit the plate."
            )
    panels = [panel for panel in (*figures[5], *figures[6]) if isinstance(panel, Panel)]
    psi, omega = (
        np.pi * np.concatenate([line.columns[name] for panel in panels for line in panel.styled()])
        for name in ("psi_bar", "omega_bar")
    )
    limits = state_warnings(theory, theory.state(psi, omega))
    return warnings + [f"At the ends of the ramps: {text}" for text in limits]


def _line(value: float, theory: Theory, ramped: Ramped, held_bar: float, end_bar: float) -> Line:
    return Line.of(value, theory.ramp(ramped, np.pi * held_bar, np.pi * end_bar))


def _beam(theory: Theory, end_bar: float) -> Line:
    psi_bar = np.linspace(0, end_bar, 121)
    rotation = (beam_angle(theory.ratios, np.pi * psi_bar) - theory.design.theta0) / np.pi
    columns = {
        "psi_bar": psi_bar,
        "omega_bar": np.zeros_like(rotation),
        "delta_theta_bar": rotation,
    }
    return Line(0.0, columns, style="beam")


def _with_etas(theory: Theory, etas: Iterable[float]) -> dict[float, Theory]:
    """The theory with other exposed lengths. The inclusions, and so the constants, stay."""
    theories = {}
    for eta in etas:
        with suppress(InputError):
            change = {"scales.exposed_length": eta * theory.design.scales.spacing}
            theories[eta] = replace(theory, design=theory.design.with_values(change))
    return theories


def _with_gaps(design: Design, theory_of: Callable[[Design], Theory]) -> dict[float, Theory]:
    """The theory with other gaps at the same pitch, so that β falls as δ grows."""
    designs = []
    for gap in _GAP_SHARES * design.stagger:
        with suppress(InputError):
            change = {"scales.half_gap": gap, "scales.half_width": design.stagger - gap}
            designs.append(design.with_values(change))
    return {other.delta: theory_of(other) for other in designs}


def _psi_locks(theories: Mapping[float, Theory], omega_bar: float) -> Panel:
    """The paper follows ψ to the longitudinal lock even where the lateral one comes first."""
    lines, locks, omega = [], {}, np.pi * omega_bar
    for eta, theory in theories.items():
        locks[eta] = float(theory.psi_lock(omega)) / np.pi
        lines.append(Line.of(eta, theory.ramp("psi", omega, MAX_ANGLE)))
        if lines[-1].lock == "lateral":
            whole = theory.ramp("psi", omega, MAX_ANGLE, lateral=False)
            lines.append(Line.of(eta, whole, "past lateral lock"))
    held = {"omega_bar": omega_bar}
    return Panel("psi_bar", "delta_theta_bar", "eta", tuple(lines), held, locks)


def _omega_locks(theories: Mapping[float, Theory], ramps: Ramps) -> list[Panel]:
    """Each panel runs a little past the last lateral lock at its ψ̄."""
    panels = []
    for psi_bar, signs in ((0.0, [1]), (_PSI_BAR, [1, -1])):
        locks = {eta: float(t.omega_lock(np.pi * psi_bar)) / np.pi for eta, t in theories.items()}
        finite = [lock for lock in locks.values() if lock > 0]
        end = min(1.15 * max(finite), MAX_ANGLE / np.pi) if finite else ramps.max_omega_bar
        for sign in signs:
            lines = tuple(
                _line(eta, t, "omega", psi_bar, sign * end) for eta, t in theories.items()
            )
            held, quoted = {"psi_bar": psi_bar}, locks if sign > 0 else {}
            panels.append(Panel("omega_bar", "delta_theta_bar", "eta", lines, held, quoted))
    return panels


def _study(varied: str, theories: Mapping[float, Theory], ramps: Ramps) -> list[Panel]:
    """The two moments for each value of the ratio that is `varied`: figure 15 or 16."""

    def panel(ramped: Ramped, y: str, held: float, end: float) -> Panel:
        lines = tuple(_line(value, t, ramped, held, end) for value, t in theories.items())
        return Panel(f"{ramped}_bar", y, varied, lines, {_HELD[ramped]: held})

    return [
        panel("psi", "moment_z_bar", _OMEGA_BAR, ramps.max_psi_bar),
        panel("omega", "moment_x_bar", _PSI_BAR, ramps.max_omega_bar),
    ]
