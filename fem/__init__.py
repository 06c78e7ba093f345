"""Finite elements: assembly, ties, condensation, contact, load paths, fields and decks."""
