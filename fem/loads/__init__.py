"""Load cases: how the substrate is supported, and what drives it."""
