"""The report page and the CSV tables beside it."""
