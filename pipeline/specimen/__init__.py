"""The three-point test of a specimen: its rig, its two models, and what is reported of them."""
