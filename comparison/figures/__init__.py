"""The plots of FE results beside the theories."""
