"""What a run writes: result files, ParaView series, renders and solver decks."""
