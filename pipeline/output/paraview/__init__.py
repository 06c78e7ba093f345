"""Load paths as files for ParaView, and the pictures and the window that show those files.

A *series* is one load path, a *frame* is one increment of it, and a *block* is one part of a
frame: the substrate, the scales, the contacts or the rig.

- `series` chooses the frames and writes them, through `vtk_files`.
- `content` builds a frame from the modules named for its blocks, with fields from `recovery`.
  `bent_scales` gives the shape and the stress of elastic scales.
- `solved_shape` and `display_shape` say where the bodies are drawn, as a `configuration`.
- `frames` reads a series back, and `surfaces`, `scenes`, `pictures` and `viewer` draw it. Writing
  a series needs none of these, and does not import VTK.
"""
