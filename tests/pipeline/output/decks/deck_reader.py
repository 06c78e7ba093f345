"""Reads the cards of a deck, for the tests of `export`."""

import numpy as np

CASE = {
    "substrate": {"length": 16, "width": 8, "thickness": 2},
    "scales": {"exposed_length": 12, "embedded_length": 2, "half_width": 3, "half_gap": 1},
    "mesh": {"size": "draft"},
}


def read_cards(text):
    """Each card's keyword line, with the entries of its data lines."""
    cards = []
    for line in text.splitlines():
        if not line.startswith("*"):
            cards[-1][1].append([entry.strip() for entry in line.split(",")])
        elif not line.startswith("**"):
            cards.append((line, []))
    return cards


def data(cards, keyword):
    return [line for name, lines in cards if name == keyword for line in lines]


def members(cards, name):
    return [int(entry) for line in data(cards, f"*NSET, NSET={name}") for entry in line]


def points_of(cards):
    return {int(line[0]): np.array(line[1:], float) for line in data(cards, "*NODE")}


def equations_of(cards):
    equations = []
    for line in data(cards, "*EQUATION"):
        if len(line) == 1:
            equations.append([])
        else:
            equations[-1].append((int(line[0]), int(line[1]), float(line[2])))
    return equations
