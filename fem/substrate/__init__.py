"""The substrate: its stiffness, the ties to the scales, and static condensation."""
