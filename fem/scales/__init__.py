"""How a scale moves: its degrees of freedom, and the displacements that they give its points."""
