"""What is read off a solved model: stiffnesses, rotations and moments."""
