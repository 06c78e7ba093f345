"""Fits the inclusion factors to a plate's response before its scales engage.

The inclusion factors C_f,x and C_f,z say how many times stiffer in bending the embedded parts of
the scales make the plate, along the scales and across them. Let κ and τ be the curvatures in those
directions, D the plain plate's bending rigidity, L_sub and W_sub its length and width, and c the
coupling of the two curvatures, which the paper takes as Poisson's ratio. The strain energy U and
the two dimensionless moments are then linear in C_f,x, C_f,z and c:

    U = ½·D·L_sub·W_sub·(C_f,x·κ² + 2c·κτ + C_f,z·τ²)
    M̄_z = L_sub·(C_f,x·κ + c·τ)
    M̄_x = W_sub·(C_f,z·τ + c·κ)
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scaleplate.geometry.arrays import Bools, Floats
from scaleplate.geometry.design import Design

FACTORS = ("cf_x", "cf_z", "coupling")

_NEGLIGIBLE = 1e-4
_COLLINEAR = 1e-2
_MAX_RELATIVE_ERROR = 1 / 3
_MAX_COUPLING_LEVERAGE = 10.0
_NEEDS = {
    "cf_x": "energy or moment_z_bar where psi_bar is not zero",
    "cf_z": "energy or moment_x_bar where omega_bar is not zero",
    "coupling": "both curvatures at once, or the moment across a curvature",
}


@dataclass(frozen=True)
class InclusionFit:
    """The factors, each None where the data cannot fix it, with why in `reasons`.

    `standard_errors` has all three keys, and None where it cannot be estimated. `residuals` has
    data minus fit for each quantity given, row by row and in its own units. `relative_residual`
    is their overall root mean square over the data's, and None if there were no data.
    """

    cf_x: float | None
    cf_z: float | None
    coupling: float | None
    standard_errors: dict[str, float | None]
    reasons: dict[str, str]
    residuals: dict[str, Floats]
    relative_residual: float | None
    rows: int

    def as_dict(self) -> dict[str, Any]:
        """Everything but the row-by-row residuals, ready for JSON."""
        return {key: value for key, value in vars(self).items() if key != "residuals"}


def fit_inclusion_factors(
    design: Design,
    psi_bar: ArrayLike,
    omega_bar: ArrayLike,
    energy: ArrayLike | None = None,
    moment_z_bar: ArrayLike | None = None,
    moment_x_bar: ArrayLike | None = None,
    fit_coupling: bool = False,
) -> InclusionFit:
    """Fit C_f,x and C_f,z by least squares to every value given, from rows before engagement.

    The equations are divided by their size at the largest curvature, so that energy and moments
    weigh alike. The coupling is held at ν unless `fit_coupling`. Standard errors come from leaving
    out one row at a time, so they allow for noise that differs from row to row.

    Args:
        design: The plate that the data come from.
        psi_bar: The curvature along the scales as κ·d/π, with d the row spacing, shape (n_rows,).
        omega_bar: The curvature across them as τ·(a + b)/π, with a + b the stagger of the rows.
        energy: The strain energy U in each row. Here and in the moments, NaN is no value.
        moment_z_bar: The moment that goes with κ, (∂U/∂κ)/(D·W_sub).
        moment_x_bar: The moment that goes with τ, (∂U/∂τ)/(D·L_sub).
        fit_coupling: Whether to fit the coupling c too.

    >>> fit = fit_inclusion_factors(Design(), [0.005], [0], moment_z_bar=[0.0768 * np.pi])
    >>> round(fit.cf_x, 6), fit.cf_z
    (1.2, None)
    """
    given = {"energy": energy, "moment_z_bar": moment_z_bar, "moment_x_bar": moment_x_bar}
    terms, units = _equations(design, np.asarray(psi_bar, float), np.asarray(omega_bar, float))
    data = np.full(terms.shape[:2], np.nan)
    for i, values in enumerate(given.values()):
        if values is not None:
            data[:, i] = np.asarray(values, float) / units[i]
    present = np.isfinite(data) & terms.any(axis=2)
    terms = terms * present[..., None]
    held = np.array([0.0, 0.0, 0.0 if fit_coupling else design.substrate.poisson_ratio])
    target = np.where(present, data, 0.0) - terms @ held

    size = np.linalg.norm(terms, axis=(0, 1))
    active = (size > _NEGLIGIBLE * size.max()) & [True, True, fit_coupling]
    scale = np.where(active, 1 / np.where(active, size, 1.0), 0.0)
    change, errors, separable = _solve(terms * scale, target)
    values, errors = held + change * scale, errors * scale
    # How far each factor moves for a unit change in the coupling that was assumed.
    leverage = 0.0 if fit_coupling else np.abs(_solve(terms * scale, terms[..., 2])[0] * scale)
    fragile = leverage > _MAX_COUPLING_LEVERAGE * np.abs(values)

    reasons = {}
    for i, name in enumerate(FACTORS[: 2 + fit_coupling]):
        if reason := _objection(name, values[i], errors[i], active[i], separable[i], fragile[i]):
            reasons[name] = f"The data cannot fix {name}: {reason}."
    cf_x, cf_z, coupling = (
        None if name in reasons else float(value)
        for name, value in zip(FACTORS, values, strict=True)
    )
    misfit = data - terms @ values
    total = np.linalg.norm(data[present])
    return InclusionFit(
        cf_x,
        cf_z,
        coupling,
        standard_errors={
            name: float(errors[i]) if name not in reasons and active[i] and errors[i] >= 0 else None
            for i, name in enumerate(FACTORS)
        },
        reasons=reasons,
        residuals={
            name: misfit[:, i] * units[i] for i, name in enumerate(given) if given[name] is not None
        },
        relative_residual=float(np.linalg.norm(misfit[present]) / total) if total else None,
        rows=int(present.any(axis=1).sum()),
    )


def _equations(design: Design, psi_bar: Floats, omega_bar: Floats) -> tuple[Floats, Floats]:
    """The linear equations for (C_f,x, C_f,z, c), scaled to be of order one.

    Returns:
        The coefficients, shape (n_rows, 3, 3), by row, by quantity (U, M̄_z, M̄_x) and by factor.
        Then the size by which each quantity must be divided to match them, shape (3,).
    """
    plate = design.substrate
    kappa, tau = np.pi * psi_bar / design.scales.spacing, np.pi * omega_bar / design.stagger
    largest = np.hypot(kappa, tau).max(initial=0.0) or 1.0
    k, t, zero = kappa / largest, tau / largest, np.zeros_like(kappa)
    terms = np.array([[k * k, t * t, 2 * k * t], [k, zero, t], [zero, t, k]]).transpose(2, 0, 1)
    energy = design.rigidity * plate.length * plate.width * largest / 2
    return terms, largest * np.array([energy, plate.length, plate.width])


def _solve(terms: Floats, target: Floats) -> tuple[Floats, Floats, Bools]:
    """The least-squares solution, its jackknife errors, and which of its entries are unique."""
    normal = np.einsum("rqi,rqj->rij", terms, terms)
    right = np.einsum("rqi,rq->ri", terms, target)
    solution, unique = _normal_solution(normal.sum(axis=0), right.sum(axis=0))
    rows = terms.any(axis=(1, 2))
    if rows.sum() < 2:
        return solution, np.full(3, np.nan), unique
    without, still_unique = _normal_solution(
        normal.sum(axis=0) - normal[rows], right.sum(axis=0) - right[rows]
    )
    errors = np.sqrt((rows.sum() - 1) * without.var(axis=0))
    return solution, np.where(still_unique.all(axis=0), errors, np.nan), unique


def _normal_solution(normal: Floats, right: Floats) -> tuple[Floats, Bools]:
    """Solve AᵀA·x = Aᵀb for columns of A near unit length, leaving out what they barely span."""
    squares, axes = np.linalg.eigh(normal)
    spanned = squares > _COLLINEAR**2
    along = np.einsum("...ij,...i->...j", axes, right) * spanned / np.where(spanned, squares, 1.0)
    free = (axes**2 * ~spanned[..., None, :]).sum(axis=-1)
    return np.einsum("...ij,...j->...i", axes, along), free < _COLLINEAR**2


def _objection(
    name: str, value: float, error: float, active: bool, separable: bool, fragile: bool
) -> str | None:
    """Why a fitted factor should not be reported, or None if it can be."""
    if not active:
        return f"that needs rows before engagement with {_NEEDS[name]}"
    if not separable:
        return "the rows before engagement have too few ratios of omega_bar to psi_bar"
    if fragile:
        return "its curvature is so small that the result would hang on the coupling assumed"
    # The coupling may well be near zero, so its error is judged against a plain plate's C_f.
    if error > _MAX_RELATIVE_ERROR * (1.0 if name == "coupling" else abs(value)):
        return "the scatter is too large beside its effect"
    if name != "coupling" and value <= 0:
        return "it comes out as zero or less, so check the signs of the columns"
    return None
