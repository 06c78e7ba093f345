"""Seeded random plates, and small specimens on rollers, for the runs that look for failures."""

from dataclasses import replace
from typing import Any

import numpy as np

from scaleplate.geometry.design import LAYOUTS, Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.layout import Model
from scaleplate.input.offered import require_offered
from scaleplate.specimen.rig_case import rig_of, specimen_case


def random_design(seed: int) -> Design:
    """A valid small plate. Odd seeds are in metres and pascals."""
    generator = np.random.default_rng(seed)

    def spread(low: float, high: float) -> float:
        return float(np.exp(generator.uniform(np.log(low), np.log(high))))

    while True:
        d, b, a = spread(2, 20) * (1e-3 if seed % 2 else 1), spread(0.4, 3), spread(0.03, 0.8)
        lengths = {
            "substrate.length": generator.uniform(2.5, 8),
            "substrate.width": generator.uniform(1.2, 5) * (a + b),
            "substrate.thickness": spread(0.15, 4),
            "scales.spacing": 1.0,
            "scales.exposed_length": max(generator.uniform(-0.3, 6), 0.0),
            "scales.embedded_length": spread(0.04, 1.5),
            "scales.half_width": b,
            "scales.half_gap": a,
            "scales.thickness": spread(0.002, 0.15),
        }
        others = {
            "substrate.youngs_modulus": spread(0.1, 100) * (1e6 if seed % 2 else 1),
            "substrate.poisson_ratio": min(generator.uniform(0, 0.55), 0.499),
            "scales.inclination_deg": spread(1, 45),
        }
        try:
            return Design().with_values({key: d * v for key, v in lengths.items()} | others)
        except InputError:
            continue


def varied_design(seed: int, model: Model) -> Design:
    """`random_design`, with each further choice drawn until the combination is offered.

    Elastic scales are 1,000 to 1,000,000 times as stiff as the substrate.
    """
    base, generator = random_design(seed), np.random.default_rng([seed, 1])
    while True:
        elastic, rough, free = generator.random(3) < [0.7, 0.3, 0.25]
        modulus = base.substrate.youngs_modulus * 10 ** generator.uniform(3, 6)
        try:
            scales = replace(
                base.scales,
                layout=LAYOUTS[generator.integers(len(LAYOUTS))],
                friction=rough * generator.uniform(0, 0.6),
                youngs_modulus=modulus if elastic else np.inf,
                poisson_ratio=generator.uniform(0, 0.45),
            )
            require_offered(design := Design(base.substrate, scales, bool(free)), model)
        except InputError:
            continue
        return design


def random_rig(seed: int) -> dict[str, Any]:
    """A valid case of a small silicone specimen on rollers, in millimetres and megapascals.

    It is four to six row spacings long, and is pressed by a tenth to a fifth of its span. Its
    scales are rigid, or as stiff as anything from a printed plastic to steel.
    """
    generator = np.random.default_rng([seed, 2])

    def draw(low: float, high: float) -> float:
        return float(f"{np.exp(generator.uniform(np.log(low), np.log(high))):.3g}")

    while True:
        elastic, rough, free = generator.random(3) < [0.7, 0.6, 0.3]
        d, poisson_ratio = draw(6, 15), 0.5 - draw(0.001, 0.03)
        length, half_width, half_gap = d * draw(4, 6), d * draw(0.7, 1.6), d * draw(0.1, 0.3)
        span = length * draw(0.65, 0.75)
        case = {
            "substrate": {
                "length": length,
                "width": 2 * (half_width + half_gap) * draw(1, 1.5) if free else length,
                "thickness": d * draw(0.4, 0.9),
                "youngs_modulus": draw(0.05, 2),
                "poisson_ratio": poisson_ratio,
                "material": "neo-hookean",
            },
            "scales": {
                "spacing": d,
                "exposed_length": d * draw(1.3, 2.6),
                "embedded_length": d * draw(0.25, 0.6),
                "half_width": half_width,
                "half_gap": half_gap,
                "thickness": d * draw(0.03, 0.08),
                "inclination_deg": draw(8, 25),
                "youngs_modulus": draw(1e3, 2e5) if elastic else "rigid",
                "layout": LAYOUTS[generator.integers(len(LAYOUTS))],
                "friction": draw(0.1, 0.6) if rough else 0.0,
            },
            "loads": {"sides": "free" if free else "prescribed"},
            "mesh": {"size": "coarse"},
            "three_point": {
                **{"span": span, "band_width": span / 30, "travel": span * draw(0.1, 0.2)},
                **{
                    "roller_radius": span * draw(0.03, 0.08),
                    "nose_radius": span * draw(0.03, 0.08),
                },
                **{"increments": 6, "density": 1080, "scale_density": draw(1200, 7800)},
            },
            "units": {"length": "mm", "force": "N"},
            "output": {"frames": 0},
        }
        try:
            rig_of(specimen_case(case, None, None))
        except InputError:
            continue
        return case
