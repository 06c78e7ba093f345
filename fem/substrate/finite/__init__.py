"""The finite-strain substrate: neo-Hookean, with scales that rotate exactly."""
