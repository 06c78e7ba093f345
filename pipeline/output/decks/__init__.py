"""Input decks for CalculiX and Abaqus."""
