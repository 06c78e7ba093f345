"""The dimensions of a design, the layout of its scales and its meshes."""
