"""Fitting the mesh to a design: an estimate of its error, and refinement where that is."""
