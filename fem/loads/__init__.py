"""Load cases: how the substrate is held, and what drives it."""
