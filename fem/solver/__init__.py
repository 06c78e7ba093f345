"""Newton's method, load increments and the search for locks."""
