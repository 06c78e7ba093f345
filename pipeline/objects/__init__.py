"""For notebooks: a plate or a cell that is condensed once, and the paths that it follows."""
