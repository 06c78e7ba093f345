"""The dimensions of a design, the layout of its scales, and its meshes.

`design` holds the dimensions and `layout` places the scales. `grading` chooses element sizes,
`section` meshes the x–y section round one row of scales, and `mesh` sweeps that section along z
into tetrahedra. `joined` renumbers the result for other programs.

x runs along the scales, whose tips point to −x. y is up, and z is across the plate. Lengths and
moduli may be in any consistent units.
"""
