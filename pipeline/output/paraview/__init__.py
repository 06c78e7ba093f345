"""Fields, the display shape, VTK series and their pictures."""
