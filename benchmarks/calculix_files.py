"""Reads what CalculiX printed for an exported deck, which is deck.inp in some folder."""

import re
from pathlib import Path

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design


def step_count(deck: Path) -> int:
    """The number of a deck's steps, which is the time at which ccx should end."""
    return deck.read_text().count("\n*END STEP\n")


def append_steps(deck: Path, loads: list[float]) -> None:
    """Repeat a deck's last step for each of these values of ψ̄."""
    text = deck.read_text()
    last = text[text.rindex("*STEP") :]
    steps = (re.sub(r"(?<=PSI_BAR, 1, 1, ).*", f"{load:g}", last) for load in loads)
    deck.write_text(text + "".join(steps))


def energies(folder: Path, elements: str = "(?:SUBSTRATE|STRAINED)") -> Floats:
    """Rows of step time and strain energy, of the whole deck or of one set of its elements."""
    pattern = rf"total internal energy for set {elements} and time\s+(\S+)\s+(\S+)"
    return np.array(re.findall(pattern, (folder / "deck.dat").read_text()), float).reshape(-1, 2)


def end_moments(folder: Path, design: Design) -> Floats:
    """M̄_z of a small-strain plate at each increment, from the forces on its two ends.

    M̄_z = −2·Σ F_x·x·y / (D·W_sub), as the ends move by −κxy and the deck holds half the plate.
    """
    nodes = (folder / "deck.inp").read_text().split("*NODE\n")[1].partition("*")[0]
    _, x, y, _ = np.loadtxt(nodes.splitlines(), delimiter=",").T
    pattern = r"forces \(fx,fy,fz\) for set X_M.*\n\n((?:.+\n)+)"
    moments = []
    for table in re.findall(pattern, (folder / "deck.dat").read_text()):
        node, force = np.loadtxt(table.splitlines(), usecols=(0, 1)).T
        moments.append(-force @ (x * y)[node.astype(int) - 1])
    return 2 * np.reshape(moments, (-1, 2)).sum(axis=1) / (design.rigidity * design.substrate.width)
