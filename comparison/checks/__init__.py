"""Whether a computation can be trusted, whatever the theory says."""
