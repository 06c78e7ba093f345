"""The paths and stages of a verification run."""
