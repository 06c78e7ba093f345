"""Closed-form theories of an infinite scale-covered plate in bending.

`theory` is the entry point. It turns the inclination of the scales into energy and moments, with
stiffness constants from `constants` or `law_forms`. The inclination comes from one of two kinematic
models: the published one (`paper`, or `beam` if the sides are free), or `refined`, which rests on
the exact geometry in `pair`. `substrate` and `springs` hold the two parts of the energy, and
`punch` and `yaw` add how the roots give way in twist. Nothing here uses finite elements.

The loads are angles in radians. ψ = κ·d is the angle between one row and the next, where κ is the
curvature along the scales and d the row spacing. ω = τ·(a + b) is the angle between a scale and its
staggered neighbour, where τ is the curvature across, b a scale's half width and a the half gap.
With ψ > 0 the scales are on the concave side, and ω > 0 is then synclastic (bowl-shaped). The
argument `chi` is the angle of twist χ·d between rows, where the deflection has a term χxz.
"""
