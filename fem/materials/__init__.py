"""Elastic materials: energy, stress and tangent at a point, with no knowledge of meshes."""
